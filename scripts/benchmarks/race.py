"""Runs the set-ups of one workload in turn, and checks each run against the sequential output."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks import neighbour
from benchmarks.workloads import Workload
from pagewarp import measure, units
from pagewarp.errors import UserError, warn
from pagewarp.measure import Run, Side, Spread
from pagewarp.stats import Stats

# The models built for ROOT-Sim 3 time themselves, and USE prints its own rate.
OWN_RATE = re.compile(r"(\d+) hops/s|EventsPerSec\s*:\s*([\d.]+)")
OWN_SECONDS = re.compile(r"([\d.]+) s, \d+ hops/s")
# ROOT-Sim 3 now and then hangs in a barrier. Such a run is repeated, and does not count.
PEER_TIMEOUT = ["timeout", "30"]
TIMED_OUT = 124
PEER_TRIES = 4
# A run that is stopped early has had time to warm up.
LEAST_PATIENCE_SECONDS = 0.5


@dataclass(frozen=True)
class Setup:
    label: str
    settings: Mapping[str, str] = field(default_factory=dict)
    flags: str = ""
    preloaded: bool = True
    program: Path | None = None  # in place of the workload's model
    is_peer: bool = False
    share: float = 1  # of the duration, for what would otherwise take minutes
    patience: float = 0  # stops the run after this many times the sequential run's time
    copies: int = 1  # run at once; their rates add up


SEQUENTIAL = Setup("sequential", preloaded=False)
DEFAULT = Setup("default")
ALWAYS = Setup("always", {"SPECULATE": "always"})


@dataclass
class Lane:
    rates: list[float] = field(default_factory=list)  # from the end of INIT
    seconds: list[float] = field(default_factory=list)  # of the whole process
    runs: list[Stats] = field(default_factory=list)  # none from a peer
    is_estimate: bool = False  # some seconds are scaled up from a part of the run

    def rate(self) -> Spread:
        return Spread.of(self.rates)

    def spread(self, metric: Callable[[Stats], float]) -> Spread:
        return Spread.of(map(metric, self.runs))

    def against(self, other: "Lane") -> Spread:
        """Round by round, so that the machine's drift cancels."""
        return Spread.of(ours / theirs for ours, theirs in zip(self.rates, other.rates))

    def whole_against(self, other: "Lane") -> Spread:
        return Spread.of(theirs / ours for ours, theirs in zip(self.seconds, other.seconds))


@dataclass(frozen=True)
class Bench:
    build: Path
    threads: int
    rounds: int
    scale: float
    charts: Path
    peers: Mapping[str, Path]
    workloads: Sequence[Workload]  # of the sections that time whole processes
    columns: Sequence[str]
    work_per_microsecond: float = 1

    def calibrated(self) -> "Bench":
        """The models' --work counts turns of a loop, whose speed is this machine's."""
        probe = Workload("calibration", "phold", "-p 16", 30, 50)
        rates = replace(self, rounds=5, scale=1).race(probe, [SEQUENTIAL])["sequential"].rates
        return replace(self, work_per_microsecond=max(rates) * probe.event_microseconds / 1e6)

    def model(self, name: str) -> Path:
        return self.build / "models" / name

    def side(self, workload: Workload, setup: Setup) -> Side:
        command = [str(setup.program or self.model(workload.model)), *workload.flags.split()]
        if workload.duration:
            command.append(f"--duration={workload.duration * self.scale * setup.share:g}")
        if workload.event_microseconds:
            command.append(f"--work={workload.event_microseconds * self.work_per_microsecond:.3f}")
        if setup.is_peer:
            command = PEER_TIMEOUT + command
        if setup.preloaded or setup.is_peer:
            command += ["-c", str(self.threads)]
        preloads = setup.preloaded and not setup.is_peer
        library = (self.build / "lib/libpagewarp.so").resolve() if preloads else None
        return Side(f"{workload.name}, {setup.label}", command + setup.flags.split(),
                    {"END_TIME": workload.end_time, **setup.settings}, library)

    def race(self, workload: Workload, setups: Sequence[Setup]) -> dict[str, Lane]:
        with tempfile.TemporaryDirectory(prefix="pagewarp-") as scratch:
            race = Race(self, workload, Path(scratch))
            lanes = {setup.label: Lane() for setup in setups}
            for step in range(self.rounds * len(setups)):
                setup = setups[(step + step // len(setups)) % len(setups)]
                race.run(setup, lanes[setup.label])
        return lanes


@dataclass
class Race:
    bench: Bench
    workload: Workload
    scratch: Path
    references: dict[float, Run] = field(default_factory=dict)  # by share

    def start(self, side: Side, name: str, copies: int = 1) -> list[Run]:
        outputs = [self.scratch / f"{name}-{copy}" for copy in range(copies)]
        with neighbour.beside(self.workload.neighbour), ThreadPoolExecutor(copies) as pool:
            return list(pool.map(measure.run_once, [side] * copies, outputs))

    def reference(self, share: float) -> Run:
        if share not in self.references:
            side = self.bench.side(self.workload, replace(SEQUENTIAL, share=share))
            self.references[share], = self.start(side, f"reference-{len(self.references)}")
            measure.usable_stats(side, self.references[share])
        return self.references[share]

    def run(self, setup: Setup, lane: Lane) -> None:
        is_reference = setup == SEQUENTIAL and not self.references
        side = self.bench.side(self.workload, setup)
        measure.show_progress(side.label, finished=False)
        expected = self.reference(setup.share)
        if setup.patience:
            seconds = max(LEAST_PATIENCE_SECONDS, setup.patience * expected.seconds)
            side.command = [*side.command, f"--wall-timeout={seconds:.3f}"]
        runs = [expected] if is_reference else self.start(side, "latest", setup.copies)
        for _ in range(PEER_TRIES - 1):
            if setup.is_peer and runs[0].status == TIMED_OUT:
                warn(f"{side.label} did not end, and runs again")
                runs = self.start(side, "latest")
        lane.rates.append(sum(record(lane, setup, side, run) for run in runs))
        lane.seconds.append(max(whole_seconds(run, expected, setup.share) for run in runs))
        lane.is_estimate |= setup.share < 1 or runs[0].timed_out
        for run in runs:
            # USE draws other random numbers, so its answer is another.
            if not (run.timed_out or setup.is_peer and not self.workload.duration):
                check(side, expected, run)
        measure.show_progress(f"{side.label}: {units.duration(runs[0].seconds)}", finished=True)


def record(lane: Lane, setup: Setup, side: Side, run: Run) -> float:
    """Keeps the statistics, and returns the rate."""
    own = OWN_RATE.search(run.errors + run.output.read_text(errors="replace"))
    if setup.is_peer and (own is None or run.status != 0):
        raise UserError(f"{side.label} {run.describe_end()} without a rate:\n{run.errors[-500:]}")
    if not setup.is_peer:
        lane.runs.append(measure.usable_stats(side, run))
    return float(own[1] or own[2]) if own else lane.runs[-1]["events_per_second"]


def whole_seconds(run: Run, expected: Run, share: float) -> float:
    """Of a run that did only a part of the events, the time after INIT is scaled up."""
    if run.stats is None or expected.stats is None:
        own = OWN_SECONDS.search(run.errors)
        after_init = float(own[1]) if own else run.seconds
    else:
        after_init = run.stats["wall_seconds"]
        if run.timed_out:
            share *= max(1, run.stats["committed_events"]) / expected.stats["committed_events"]
    return run.seconds + after_init * (1 / share - 1)


def check(side: Side, expected: Run, run: Run) -> None:
    difference = measure.first_difference(expected, run)
    if difference is None and run.stats and expected.stats:
        counts = (run.stats["committed_events"], expected.stats["committed_events"])
        if counts[0] != counts[1]:
            difference = f"it committed {counts[0]:.0f} events instead of {counts[1]:.0f}"
    if difference is not None:
        raise UserError(f"{side.label} differs from the sequential run: {difference}")
