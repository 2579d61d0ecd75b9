#!/usr/bin/env python3
"""Runs the soak's random cases on up to 128 simulated cores. A case's number is also the seed of
its interleaving, so a failure comes back exactly."""

import argparse
import json
import random
import resource
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent
sys.path += [str(TESTS / "soak"), str(TESTS.parent / "scripts")]

import cases  # noqa: E402
import soak  # noqa: E402
from benchmarks.cores import prediction  # noqa: E402

WORKERS = [2, 3, 5, 8, 8, 16, 33, 64, 128]
# A case that takes more than so many times its length to simulate is compared as far as it got.
EFFORT = 20
HANG_SECONDS = 120
TOTALS = ["committed_events", "rollbacks", "gvt_rounds", "faults", "migrations"]
# Two runs that agree on these have had the same interleaving, as surely as one can tell.
FINGERPRINT = ["wall_seconds", "processed_events", "rollbacks", "gvt_rounds"]


def make_brisk(dice: random.Random, case: cases.Case, microseconds: float) -> None:
    """Many cheap events and few that run in turn, so that most of the effort goes into mail."""
    case.shape.update(ways=0, largest=100, payload=16, read=0, lend=0, print=0.01, fan_out=1,
                      events=0, remote=dice.choice([0.25, 1]), last_failure=cases.NO_FAILURE)
    case.settings.update(MODE="auto", MEMORY_LIMIT="auto", COPIER="off",
                         INTERVAL=dice.choice(["auto", "1", "7"]))
    case.settings.pop("END_TIME", None)
    case.wall_timeout = 0
    hops = max(10, int(microseconds / int(case.shape["tokens"])))
    case.shape["last"] = hops * float(case.shape["unit"])


def draw(number: int, microseconds: float) -> tuple[cases.Case, int]:
    """The ordinary soak's case with as many more objects as the workers need, and the cores."""
    dice = random.Random(f"cores {number}")
    workers = dice.choice(WORKERS)
    objects = cases.draw(number, microseconds, hooks=False, sharing=True).objects
    factor = -(-workers * dice.choice([1, 2, 4]) // objects)
    case = cases.draw(number, microseconds / factor, hooks=False, sharing=True)
    case.threads = workers
    case.objects *= factor
    case.shape["tokens"] = int(case.shape["tokens"]) * factor
    case.shape["largest"] = min(int(case.shape["largest"]), 16 * cases.MIB // case.objects)
    if dice.random() < 0.5:
        make_brisk(dice, case, microseconds)
    # No signal interrupts a simulated core.
    if case.shape["early_failure"] == cases.ENDLESS_LOOP:
        case.shape["early_failure"] = cases.CRASH
    return case, dice.choice([workers] * 5 + [workers // 2])


def run_simulated(case: cases.Case, cores: int, options: argparse.Namespace) -> soak.Outcome:
    ordinary = soak.command_for(case, options, True)
    with tempfile.NamedTemporaryFile(prefix="pagewarp-soak-") as stats:
        variables = {**ordinary.variables, "PAGEWARP_STATS": stats.name,
                     "CORES_SEED": str(case.number), "CORES_COUNT": str(cores),
                     "CORES_EFFORT_MS": str(options.milliseconds * (EFFORT + case.threads / 2)),
                     "LD_LIBRARY_PATH": f"{options.build}/cores/{options.engine}"}
        words = prediction.command(options.build, "soak", ordinary.words[1:], variables, True)
        if options.verbose:
            print(shlex.join(words), flush=True)
        try:
            done = subprocess.run(words, capture_output=True, stdin=subprocess.DEVNULL,
                                  timeout=HANG_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            return soak.Outcome(f"no end after {HANG_SECONDS} s", b"", "", {})
        return soak.Outcome(done.returncode, done.stdout, done.stderr.decode(errors="replace"),
                            json.loads(Path(stats.name).read_bytes() or "{}"))


def try_case(number: int, options: argparse.Namespace) -> Counter[str]:
    case, cores = draw(number, options.milliseconds * 1000)
    actual = run_simulated(case, cores, options)
    sequential = soak.command_for(case, options, False)
    if str(actual.stats.get("ended_by")) == "wall-timeout":
        sequential.words.append(f"cut_after={actual.stats['committed_events']}")
    fault = soak.difference(case, soak.run(sequential), actual)
    if fault:
        print(f"seed {number}, on {case.threads} workers: {fault}\n{actual.err[:6000]}"
              f"the same interleaving comes back with:\n    {sys.argv[0]} --build {options.build} "
              f"--engine {options.engine} --milliseconds {options.milliseconds:g} "
              f"--first {number} --cases 1 --verbose\n", flush=True)
    if options.fingerprints:
        print(f"seed {number}:", *(actual.stats.get(name) for name in FINGERPRINT), flush=True)
    totals = Counter({name: actual.stats.get(name, 0) for name in TOTALS})
    totals.update(cases=1, failures=int(fault is not None),
                  cases_on_128_workers=int(case.threads == 128))
    return totals


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--build", type=Path, default=Path("build"), help="the build folder")
    add("--engine", choices=["checked", "lib", "flawed"], default="checked", help="see mk/cores.mk")
    add("--first", type=int, default=1, help="the first case's number")
    add("--cases", type=int, default=1000)
    add("--milliseconds", type=float, default=10, help="a case's rough length on one real core")
    add("--least-rollbacks", type=int, default=0, help="fail with fewer")
    add("--most-failures", type=int, default=10, help="stop after so many")
    add("--fingerprints", action="store_true", help="print what tells interleavings apart")
    add("--verbose", action="store_true", help="print each command")
    options = parser.parse_args()
    if min(options.first, options.cases, options.most_failures) < 1 or options.milliseconds <= 0:
        parser.error("--first, --cases, --most-failures and --milliseconds must be above 0")
    options.build = options.build.resolve()
    options.linked = None
    if not (options.build / "cores" / options.engine / "libpagewarp-sim.so").exists():
        parser.error(f"the engine {options.engine!r} is not built; run make test-inputs")
    return options


def main() -> int:
    options = parse_options()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    totals: Counter[str] = Counter()
    for number in range(options.first, options.first + options.cases):
        totals.update(try_case(number, options))
        is_last = totals["cases"] == options.cases or totals["failures"] == options.most_failures
        if is_last or totals["cases"] % 100 == 0:
            print(", ".join(f"{totals[name]:,} {name.replace('_', ' ')}" for name in
                            ["cases", "failures", "cases_on_128_workers", *TOTALS]), flush=True)
        if is_last:
            break
    if totals["rollbacks"] < options.least_rollbacks:
        print(f"too few rollbacks: {options.least_rollbacks:,} were asked for")
        return 1
    return 1 if totals["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())
