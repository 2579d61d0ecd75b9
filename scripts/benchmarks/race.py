"""Runs the set-ups of one workload in turn, and checks each run against the sequential output."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.workloads import Workload
from pagewarp import measure, units
from pagewarp.errors import UserError
from pagewarp.measure import Run, Side, Spread
from pagewarp.stats import Stats

# The models built for ROOT-Sim 3 time themselves, and USE prints its own rate.
OWN_RATE = re.compile(r"(\d+) hops/s|EventsPerSec\s*:\s*([\d.]+)")
PEER_TIMEOUT = ["timeout", "300"]


@dataclass(frozen=True)
class Setup:
    label: str
    settings: Mapping[str, str] = field(default_factory=dict)
    flags: str = ""
    preloaded: bool = True
    program: Path | None = None  # in place of the workload's model
    is_peer: bool = False
    share: float = 1  # of the duration, for what would otherwise take minutes
    copies: int = 1  # run at once; their rates add up


SEQUENTIAL = Setup("sequential", preloaded=False)


@dataclass
class Lane:
    rates: list[float] = field(default_factory=list)
    runs: list[Stats] = field(default_factory=list)  # none from a peer

    def rate(self) -> Spread:
        return Spread.of(self.rates)

    def spread(self, metric: Callable[[Stats], float]) -> Spread:
        return Spread.of(map(metric, self.runs))

    def against(self, other: "Lane") -> Spread:
        """Round by round, so that the machine's drift cancels."""
        return Spread.of(ours / theirs for ours, theirs in zip(self.rates, other.rates))


@dataclass(frozen=True)
class Bench:
    build: Path
    threads: int
    rounds: int
    scale: float
    charts: Path
    peers: Mapping[str, Path]
    work_per_microsecond: float = 1

    def calibrated(self) -> "Bench":
        """The models' --work counts turns of a loop, whose speed is this machine's."""
        probe = Workload("calibration", "phold", "-p 16", 200, 50)
        rates = replace(self, rounds=3, scale=1).race(probe, [SEQUENTIAL])["sequential"].rates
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
        lanes = {setup.label: Lane() for setup in setups}
        with tempfile.TemporaryDirectory(prefix="pagewarp-") as scratch:
            expected = {
                share: measure.run_once(
                    self.side(workload, Setup("reference", preloaded=False, share=share)),
                    Path(scratch, f"expected-{index}"))
                for index, share in enumerate({setup.share for setup in setups})
            }
            for step in range(self.rounds * len(setups)):
                setup = setups[(step + step // len(setups)) % len(setups)]
                side = self.side(workload, setup)
                measure.show_progress(side.label, finished=False)
                outputs = [Path(scratch, f"latest-{copy}") for copy in range(setup.copies)]
                with ThreadPoolExecutor(setup.copies) as pool:
                    runs = list(pool.map(measure.run_once, [side] * setup.copies, outputs))
                lane = lanes[setup.label]
                lane.rates.append(sum(record(lane, setup, side, run) for run in runs))
                # USE draws other random numbers, so its answer is another.
                if not (setup.is_peer and not workload.duration):
                    for run in runs:
                        check(side, expected[setup.share], run)
                rate = units.count(lane.rates[-1])
                measure.show_progress(f"{side.label}: {rate} events/s", finished=True)
        return lanes


def record(lane: Lane, setup: Setup, side: Side, run: Run) -> float:
    """Keeps the statistics, and returns the rate."""
    own = OWN_RATE.search(run.errors + run.output.read_text(errors="replace"))
    if setup.is_peer and (own is None or run.status != 0):
        raise UserError(f"{side.label} {run.describe_end()} without a rate:\n{run.errors[-500:]}")
    if not setup.is_peer:
        lane.runs.append(measure.usable_stats(side, run))
    return float(own[1] or own[2]) if own else lane.runs[-1]["events_per_second"]


def check(side: Side, expected: Run, run: Run) -> None:
    difference = measure.first_difference(expected, run)
    if difference is None and run.stats and expected.stats:
        counts = (run.stats["committed_events"], expected.stats["committed_events"])
        if counts[0] != counts[1]:
            difference = f"it committed {counts[0]:.0f} events instead of {counts[1]:.0f}"
    if difference is not None:
        raise UserError(f"{side.label} differs from the sequential run: {difference}")
