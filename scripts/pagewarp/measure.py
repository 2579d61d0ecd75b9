"""Runs several set-ups in turn, so that a machine's drift falls on all of them alike.

    sequential = Side("sequential", command)
    buddy = Side("buddy", command, {"MODE": "buddy"}, library, reference=sequential)
    for result in alternate([sequential, buddy], rounds=5):
        print(result.side.label, result.spread("events_per_second").median, result.difference)
"""

from __future__ import annotations

import fnmatch
import itertools
import os
import re
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from pagewarp import launch, stats, units, workspace
from pagewarp.errors import UserError

# How a run that has not begun says that its settings do not go together.
REFUSAL = re.compile(r"pagewarp: (PAGEWARP_(?:MODE|INTERVAL|COPIER)\b.*)\n\Z")


@dataclass(eq=False)
class Side:
    label: str
    command: Sequence[str]
    settings: Mapping[str, str] = field(default_factory=dict)  # named without PAGEWARP_
    library: Path | None = None  # None runs sequentially
    reference: "Side | None" = None  # an earlier side, whose output this one must print

    @property
    def must_speculate(self) -> bool:
        return bool(self.library) and self.settings.get("SPECULATE", "always") == "always"


@dataclass(frozen=True)
class Spread:
    median: float
    low: float
    high: float

    @staticmethod
    def of(values: Iterable[float]) -> "Spread":
        ordered = sorted(values)
        return Spread(statistics.median(ordered), ordered[0], ordered[-1])

    @property
    def relative(self) -> float:
        """Half the range, as a share of the median."""
        return (self.high - self.low) / 2 / self.median if self.median else 0

    def clearly_above(self, other: "Spread") -> bool:
        return self.low > other.high


@dataclass(frozen=True)
class Run:
    status: int  # negative after a signal
    output: Path
    errors: str
    stats: stats.Stats | None
    seconds: float  # from the start of the process to its end
    files: Mapping[str, Path] = field(default_factory=dict)  # that it wrote in a workspace

    @property
    def has_result(self) -> bool:
        written = [self.output, *self.files.values()]
        return bool(self.stats and self.stats.tallies) or any(p.lstat().st_size for p in written)

    @property
    def timed_out(self) -> bool:
        return self.stats is not None and self.stats.ended_by == "wall-timeout"

    @property
    def never_began(self) -> bool:
        return self.status == 1 and self.stats is None and self.output.stat().st_size == 0

    def describe_speed(self) -> str:
        if self.stats is None:
            return "did not finish"
        return f"{units.count(self.stats['events_per_second'])} events/s"

    def describe_end(self) -> str:
        if self.status < 0:
            return f"was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        return f"ended with status {self.status}"


@dataclass
class Result:
    side: Side
    runs: list[stats.Stats] = field(default_factory=list)
    unchecked: int = 0  # runs whose output a wall timeout made incomparable
    silent: int = 0  # runs that left nothing to compare
    difference: str | None = None  # how a run first differed from the reference
    refusal: str | None = None  # why the engine does not take these settings; there are no runs

    def spread(self, key: str) -> Spread:
        return Spread.of(run[key] for run in self.runs)


def replayed_input() -> BinaryIO:
    """Each run reads standard input from the start if it is a file, and reads nothing otherwise."""
    return open("/dev/stdin" if os.path.isfile("/dev/stdin") else os.devnull, "rb")


def run_once(side: Side, output: Path, place: workspace.Workspace | None = None) -> Run:
    """Standard output goes to that file, and the statistics and the run's files beside it."""
    stats_path = output.with_suffix(".json")
    stats_path.unlink(missing_ok=True)
    environment = launch.with_preload(launch.callers_environment(), side.library)
    environment.update({f"PAGEWARP_{name}": value for name, value in side.settings.items()})
    environment["PAGEWARP_STATS"] = str(stats_path)
    shutil.rmtree(output.with_suffix(".files"), ignore_errors=True)
    if place:
        place.prepare()
        environment["PWD"] = str(place.folder)
    program = workspace.executable(side.command) if place else None
    with output.open("wb") as file, replayed_input() as stdin:
        started = time.perf_counter()
        process = subprocess.run(
            side.command, executable=program, cwd=place.folder if place else None, env=environment,
            stdin=stdin, stdout=file, stderr=subprocess.PIPE, check=False,
        )
        seconds = time.perf_counter() - started
    written = stats_path.exists() and stats_path.stat().st_size > 0
    errors = process.stderr.decode(errors="replace")
    return Run(process.returncode, output, errors, stats.load(stats_path) if written else None,
               seconds, place.collect(output.with_suffix(".files")) if place else {})


def usable_stats(side: Side, run: Run) -> stats.Stats:
    """Fails unless the run ended as the model meant it to, on the engine that was asked for."""
    last_words = "".join(f"\n  {line}" for line in run.errors.splitlines()[-10:])
    if run.stats is None or (run.status != 0 and run.stats.ended_by != "exit"):
        missing = " and wrote no statistics; is it a Pagewarp model?" if run.status == 0 else ""
        raise UserError(f"the run \"{side.label}\" {run.describe_end()}{missing}{last_words}")
    if run.stats.ended_by == "signal":
        raise UserError(f"the run \"{side.label}\" was interrupted")
    if side.must_speculate and run.stats.engine == "sequential":
        raise UserError(f"the run \"{side.label}\" lost its preload{last_words}")
    return run.stats


def first_other_line(expected: Path, actual: Path) -> str | None:
    def show(line: bytes | None, start: int) -> str:
        return "nothing" if line is None else repr(line[start:start + 80].decode(errors="replace"))

    with expected.open("rb") as left, actual.open("rb") as right:
        for line, (wanted, got) in enumerate(itertools.zip_longest(left, right), start=1):
            if wanted != got:
                start = max(0, len(os.path.commonprefix([wanted or b"", got or b""])) - 60)
                return f"line {line} is {show(got, start)} instead of {show(wanted, start)}"
    return None


def first_difference(expected: Run, actual: Run) -> str | None:
    if line := first_other_line(expected.output, actual.output):
        return line
    if expected.status != actual.status:
        return f"it {actual.describe_end()} instead of {expected.status}"
    for name in sorted({*expected.files, *actual.files}):
        if name not in expected.files or name not in actual.files:
            return f"it {'wrote' if name in actual.files else 'did not write'} the file {name}"
        if line := first_other_line(expected.files[name], actual.files[name]):
            return f"in the file {name}, {line}"
    wanted, got = (run.stats.tallies if run.stats else {} for run in (expected, actual))
    for name in {**wanted, **got}:
        if actual.stats and wanted.get(name) != got.get(name):
            return f"the tally {name!r} is {got.get(name)} instead of {wanted.get(name)}"
    return None


def show_progress(text: str, finished: bool) -> None:
    """One changing line on a terminal, and a line for each finished run elsewhere."""
    if sys.stderr.isatty():
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print("\r\033[K", "" if finished else text[:width - 1], sep="", end="", file=sys.stderr)
    elif finished:
        print(text, file=sys.stderr)
    sys.stderr.flush()


def record(result: Result, run: Run, expected: Run) -> None:
    refusal = REFUSAL.search(run.errors)
    if refusal and result.side.library and run.never_began and not result.runs:
        result.refusal = refusal[1]
        return
    result.runs.append(usable_stats(result.side, run))
    if run.timed_out or expected.timed_out:
        result.unchecked += 1
    elif result.difference is None:
        result.silent += not run.has_result
        result.difference = first_difference(expected, run)


def without_ignored(run: Run, patterns: Sequence[str]) -> Run:
    """Also without links and pipes, which have no content of their own."""
    return replace(run, files={
        name: path for name, path in run.files.items()
        if not path.is_symlink() and path.is_file()
        and not any(fnmatch.fnmatchcase(name, os.path.normpath(each)) for each in patterns)
    })


def alternate(sides: Sequence[Side], rounds: int, inputs: workspace.Inputs | None = None,
              ignored: Sequence[str] = ()) -> list[Result]:
    """Checks each run against its reference's first run or, without one, against its own.
    With inputs, the runs work on a copy of them, and the files that they write are checked too."""
    results = [Result(side) for side in sides]
    first_runs: dict[Side, Run] = {}
    with tempfile.TemporaryDirectory(prefix="pagewarp-") as scratch:
        place = workspace.Workspace(inputs, Path(scratch, "work")) if inputs else None
        for step in range(rounds * len(sides)):
            # Each round starts one side later, so that none always runs first.
            index = (step + step // len(sides)) % len(sides)
            result, side = results[index], sides[index]
            if result.refusal:
                continue
            progress = f"[{step + 1}/{rounds * len(sides)}] {side.label}"
            show_progress(progress, finished=False)
            is_first = side.reference is None and side not in first_runs
            output = Path(scratch, f"first-{index}" if is_first else "latest")
            run = without_ignored(run_once(side, output, place), ignored)
            if is_first:
                first_runs[side] = run
            try:
                record(result, run, first_runs[side.reference or side])
            finally:
                show_progress(f"{progress}: {run.describe_speed()}", finished=True)
    return results
