"""Measures the example models under ROSS: on Pagewarp, and with their own reverse handlers."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pagewarp.measure import Spread

EVENT_SECONDS = 4e-6
TOKENS = 4
# A neuron's events are cheaper, so its runs have more.
NEURONS_LENGTH = 3
TUNING = Path(__file__).resolve().with_name("one-machine.mca")


@dataclass
class Run:
    result: str
    rate: float
    undone: float


def find(pattern: str, text: str) -> str:
    match = re.search(pattern, text)
    if match is None:
        sys.exit(f"bench-ross: the output lacks {pattern!r}:\n{text}")
    return match.group(1)


def run(ranks: int, program: Path, flags: list[str], preload: Path | None = None) -> Run:
    command = ["mpirun", "--tune", str(TUNING), "--allow-run-as-root", "-np", str(ranks)]
    if preload is not None:
        command += ["-x", f"LD_PRELOAD={preload}", "-x", "PAGEWARP_ROSS_REVERSE=ignore"]
    command += [str(program), f"--synch={1 if ranks == 1 else 3}", *flags]
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, timeout=600)
    if done.returncode != 0:
        sys.exit(f"bench-ross: {' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    events = int(find(r"result: (\d+) events", done.stdout))
    return Run(
        result=find(r"(result: .*)", done.stdout),
        rate=events / float(find(r"Running Time = ([\d.]+)", done.stdout)),
        undone=int(find(r"Events Rolled Back\s+(\d+)", done.stdout)) / events,
    )


def calibrate(program: Path) -> int:
    """The rounds of arithmetic that take EVENT_SECONDS here."""
    rounds = 20000
    rate = max(run(1, program, [f"--work={rounds}", "--end=100"]).rate for _ in range(3))
    return round(rounds * rate * EVENT_SECONDS)


def describe(name: str, runs: list[Run]) -> str:
    rate = Spread.of(each.rate / 1e3 for each in runs)
    undone = Spread.of(each.undone for each in runs).median
    return (
        f"  {name:<16}{rate.median:6.0f} k events/s"
        f" ({rate.low:.0f}-{rate.high:.0f}), {undone:.2f} undone for each"
    )


def compare(plain: Path, title: str, flags: list[str], options: argparse.Namespace) -> None:
    flags = [*flags, *options.flags]
    by_hand, library = Path(f"{plain}-by-hand"), plain.parent.parent / "lib/libpagewarp.so"
    print(f"{title}, {options.ranks} ranks: {' '.join(flags)}", flush=True)
    sequential = run(1, plain, flags)
    theirs, ours = [], []
    for _ in range(options.runs):
        theirs.append(run(options.ranks, by_hand, flags))
        ours.append(run(options.ranks, plain, flags, library))
    for each in theirs + ours:
        if each.result != sequential.result:
            sys.exit(f"bench-ross: {each.result}, but sequentially {sequential.result}")
    share = Spread.of(100 * our.rate / their.rate for our, their in zip(ours, theirs))
    print(describe("sequential", [sequential]))
    print(describe("reverse handler", theirs))
    print(describe("Pagewarp", ours))
    print(
        f"  Pagewarp reaches {share.median:.0f}% ({share.low:.0f}-{share.high:.0f})"
        " of the reverse handler's speed; all results are the sequential one",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build directory")
    parser.add_argument("--lps", type=int, nargs="*", default=[16, 256])
    parser.add_argument("--neurons", type=int, nargs="*", default=[8192])
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--events", type=int, default=400_000, help="in each run of the ledger")
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="for both models")
    options = parser.parse_args()
    if options.ranks < 2 or options.runs < 1:
        parser.error("it takes at least 2 ranks and 1 run")
    build = Path(os.path.abspath(options.build))
    work = calibrate(build / "examples/ledger")
    for lps in options.lps:
        flags = [f"--lps={lps}", f"--tokens={TOKENS}", f"--work={work}"]
        # ROSS rolls a whole KP back, so both models get one for each LP.
        flags += [f"--end={options.events / (lps * TOKENS)}", f"--nkp={lps // options.ranks}"]
        compare(build / "examples/ledger", f"{lps} LPs of 1 MiB, 8 hot pages", flags, options)
    for count in options.neurons:
        flags = [f"--neurons={count}", f"--end={2 + NEURONS_LENGTH * options.events // count}"]
        compare(build / "examples/neurons", f"{count} neurons in arrays from main", flags, options)


if __name__ == "__main__":
    main()
