#!/usr/bin/env python3
"""Runs random cases speculatively, and compares each with its sequential run."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import cases

HANG_SECONDS = 120
COUNTS = ["cases", "failures", "cases_that_share", "cases_that_switch", "cases_on_8_threads"]
TOTALS = ["committed_events", "rollbacks", "restores", "faults", "serial_events", "shared_writes",
          "migrations"]


@dataclass
class Command:
    variables: dict[str, str]
    words: list[str]

    def __str__(self) -> str:
        return " ".join([f"{name}={value}" for name, value in self.variables.items()] + self.words)


@dataclass
class Outcome:
    status: int | str
    out: bytes
    err: str
    stats: dict[str, int]  # empty after a crash


def command_for(case: cases.Case, options: argparse.Namespace, speculative: bool) -> Command:
    variables = {f"PAGEWARP_{name}": str(value) for name, value in case.settings.items()
                 if speculative or name in ("SEED", "END_TIME")}
    program = f"{options.build}/tests/models/soak{'-instrumented' if case.is_hooked else ''}"
    flags = ["-p", str(case.objects)]
    if speculative:
        flags += ["-c", str(case.threads)]
        flags += ["-w", str(case.wall_timeout)] if case.wall_timeout else []
        if options.linked:
            program = options.linked
            variables.setdefault("PAGEWARP_AREA_SIZE", "128M")
        else:
            variables["LD_PRELOAD"] = f"{options.build}/lib/libpagewarp.so"
        if getattr(options, "invariants", None) and case.number % 3 == 0:
            variables["LD_LIBRARY_PATH"] = f"{options.invariants.resolve()}/lib"
            variables["LD_PRELOAD"] = f"{variables['LD_LIBRARY_PATH']}/libpagewarp.so"
    shape = [f"{name}={value}" for name, value in case.shape.items()]
    return Command(variables, [program, *flags, *shape])


def run(command: Command) -> Outcome:
    inherited = {name: value for name, value in os.environ.items()
                 if not name.startswith("PAGEWARP_")}
    with tempfile.NamedTemporaryFile(prefix="pagewarp-soak-") as stats:
        environment = {**inherited, **command.variables, "PAGEWARP_STATS": stats.name}
        try:
            done = subprocess.run(command.words, env=environment, capture_output=True,
                                  stdin=subprocess.DEVNULL, timeout=HANG_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            return Outcome(f"no end after {HANG_SECONDS} s", b"", "", {})
        return Outcome(done.returncode, done.stdout, done.stderr.decode(errors="replace"),
                       json.loads(Path(stats.name).read_bytes() or "{}"))


def difference(case: cases.Case, expected: Outcome, actual: Outcome) -> str | None:
    if not expected.stats and case.shape["last_failure"] == cases.NO_FAILURE:
        return f"the sequential run failed: {expected.status}\n{expected.err}"
    if "Sanitizer" in actual.err or "runtime error" in actual.err:
        return "a sanitizer reported"
    if actual.status != expected.status or isinstance(actual.status, str):
        return f"status {actual.status}, not {expected.status}"
    if actual.out != expected.out:
        pairs = zip_longest(expected.out.splitlines(True), actual.out.splitlines(True))
        return next(f"line {number} is {got!r}, not {wanted!r}"
                    for number, (wanted, got) in enumerate(pairs, 1) if wanted != got)
    counts = [each.stats.get("committed_events") for each in (actual, expected)]
    return None if counts[0] == counts[1] else f"committed {counts[0]} events, not {counts[1]}"


def try_case(case: cases.Case, options: argparse.Namespace) -> Counter[str]:
    speculative = command_for(case, options, True)
    sequential = command_for(case, options, False)
    actual = run(speculative)
    if str(actual.stats.get("ended_by")) == "wall-timeout":
        sequential.words.append(f"cut_after={actual.stats['committed_events']}")
    fault = difference(case, run(sequential), actual)
    if fault:
        print(f"case {case.number}: {fault}\n{actual.err[:6000]}"
              f"reproduce with:\n    {speculative}\nand compare with:\n    {sequential}\n",
              flush=True)
    totals = Counter({name: actual.stats.get(name, 0) for name in TOTALS})
    totals.update(cases=1, failures=int(fault is not None),
                  cases_that_share=int(int(case.shape["ways"]) > 1),
                  cases_that_switch=int(case.settings.get("SPECULATE") == "auto"),
                  cases_on_8_threads=int(min(case.threads, case.objects) == 8))
    return totals


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default="build", help="the build folder")
    parser.add_argument("--first", type=int, default=1, help="the first case's number")
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--milliseconds", type=float, default=160, help="a case's rough length")
    parser.add_argument("--least-rollbacks", type=int, default=1, help="fail with fewer")
    parser.add_argument("--linked", metavar="PROGRAM", help="a model with the library linked in")
    parser.add_argument("--invariants", type=Path, metavar="BUILD",
                        help="a build that checks its invariants, for every third case")
    options = parser.parse_args()
    options.build = options.build.resolve()
    return options


def main() -> int:
    options = parse_options()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    totals: Counter[str] = Counter()
    for number in range(options.first, options.first + options.cases):
        case = cases.draw(number, options.milliseconds * 1000, hooks=not options.linked,
                          crashes=not options.linked, sharing=True, locks=not options.linked)
        totals.update(try_case(case, options))
        if totals["cases"] % 100 == 0 or totals["cases"] == options.cases:
            print(", ".join(f"{totals[name]:,} {name.replace('_', ' ')}"
                            for name in COUNTS + TOTALS),
                  flush=True)
    if totals["rollbacks"] < options.least_rollbacks:
        print(f"too few rollbacks: {options.least_rollbacks:,} were asked for")
        return 1
    return 1 if totals["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())
