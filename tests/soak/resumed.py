#!/usr/bin/env python3
"""Stops and kills the soak's cases at random moments, resumes them on other threads, and compares
each with its sequential run."""

import argparse
import json
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import cases
import soak

SAVED = 75
WAYS = ["save_at", "sigterm", "sigkill", "sigkill"]
COUNTS = ["cases", "failures", "resumed_after_save_at", "resumed_after_sigterm",
          "resumed_after_sigkill", "rollbacks"]


class Run:
    """One case, through all of its processes. They append to the same standard output."""

    def __init__(self, case: cases.Case, options: argparse.Namespace, folder: Path) -> None:
        self.dice = random.Random(f"resumed {case.number}")
        self.case = case
        self.options = options
        self.folder = folder
        self.history: list[str] = []
        self.counts: Counter[str] = Counter()
        self.last_way = ""

    def next_command(self) -> soak.Command:
        image = self.folder / "image"
        command = soak.command_for(self.case, self.options, True)
        if image.exists():
            threads = self.dice.choice([1, 2, 2, 3, 8])
            command = soak.Command({}, [f"{self.options.build}/bin/pagewarp-resume", str(image),
                                        "-c", str(threads)])
            self.counts[f"resumed_after_{self.last_way}"] += 1
        else:
            (self.folder / "out").write_bytes(b"")
        command.variables.update(PAGEWARP_SAVE=str(image), PAGEWARP_SAVE_AT="none",
                                 PAGEWARP_SAVE_EVERY="none",
                                 PAGEWARP_STATS=str(self.folder / "stats"))
        return command

    def await_new_image(self, process: subprocess.Popen[bytes]) -> None:
        def version() -> int:
            image = self.folder / "image"
            return image.stat().st_mtime_ns if image.exists() else 0

        before = version()
        deadline = time.monotonic() + soak.HANG_SECONDS
        while version() == before and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.002)

    def send(self, process: subprocess.Popen[bytes], number: int) -> None:
        """Most kills come after one image, while the next is being written."""
        if number == signal.SIGKILL and self.dice.random() < 0.7:
            self.await_new_image(process)
        time.sleep(self.dice.uniform(0, self.options.milliseconds / 1000))
        if process.poll() is None:
            self.dice.choice([os.kill, os.killpg])(process.pid, number)

    def step(self, way: str) -> int | str | None:
        """Returns the status, or None if the run is not over."""
        command = self.next_command()
        number = {"sigterm": signal.SIGTERM, "sigkill": signal.SIGKILL}.get(way)
        if way == "save_at":
            moment = self.dice.uniform(0, 0.7 * float(self.case.shape["last"]))
            command.variables["PAGEWARP_SAVE_AT"] = repr(moment)
        if way == "sigkill" or self.dice.random() < 0.3:
            command.variables["PAGEWARP_SAVE_EVERY"] = "0.005"
        self.history.append(f"{command}  # {way}")
        self.last_way = way
        (self.folder / "stats").write_bytes(b"")
        inherited = {name: value for name, value in os.environ.items()
                     if not name.startswith("PAGEWARP_")}
        with open(self.folder / "out", "ab") as out, open(self.folder / "err", "wb") as err, \
            subprocess.Popen(command.words, env={**inherited, **command.variables}, stdout=out,
                             stderr=err, stdin=subprocess.DEVNULL,
                             start_new_session=True) as process:
            try:
                if number:
                    self.send(process, number)
                status = process.wait(soak.HANG_SECONDS)
            except subprocess.TimeoutExpired:
                return f"no end after {soak.HANG_SECONDS} s"
            finally:
                process.kill()
        if b"PAGEWARP_SAVE:" in (self.folder / "err").read_bytes():
            return "a failed save"
        return None if status == SAVED or (number and status == -number) else status

    def finish(self) -> soak.Outcome:
        status = None
        for way in self.dice.choices(WAYS, k=self.dice.choice([1, 2, 3])) + ["to the end"]:
            status = self.step(way)
            if status is not None:
                break
        return soak.Outcome("no end" if status is None else status,
                            (self.folder / "out").read_bytes(),
                            (self.folder / "err").read_text(errors="replace"),
                            json.loads((self.folder / "stats").read_bytes() or "{}"))


def try_case(case: cases.Case, options: argparse.Namespace) -> Counter[str]:
    case.wall_timeout = 0
    sequential = soak.command_for(case, options, False)
    with tempfile.TemporaryDirectory(prefix="pagewarp-soak-") as folder:
        run = Run(case, options, Path(folder))
        actual = run.finish()
    fault = soak.difference(case, soak.run(sequential), actual)
    if fault:
        print(f"case {case.number}: {fault}\n{actual.err[:6000]}it ran:", *run.history,
              f"compare with:\n    {sequential}\n", sep="\n    ", flush=True)
    run.counts.update(cases=1, failures=int(fault is not None),
                      rollbacks=actual.stats.get("rollbacks", 0))
    return run.counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=lambda text: Path(text).resolve(), default="build")
    parser.add_argument("--first", type=int, default=1, help="the first case's number")
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--milliseconds", type=float, default=160, help="a case's rough length")
    parser.set_defaults(linked=None)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    totals: Counter[str] = Counter()
    for number in range(options.first, options.first + options.cases):
        totals.update(try_case(cases.draw(number, options.milliseconds * 1000, sharing=True),
                               options))
        if totals["cases"] % 100 == 0 or totals["cases"] == options.cases:
            print(", ".join(f"{totals[name]:,} {name.replace('_', ' ')}" for name in COUNTS),
                  flush=True)
    if not (totals["resumed_after_sigkill"] and totals["rollbacks"]):
        print("no killed run was resumed, or nothing was rolled back")
        return 1
    return 1 if totals["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())
