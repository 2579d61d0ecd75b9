"""Runs the set-ups of one workload in turn, and checks each run against the sequential output."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.workloads import Workload
from pagewarp import measure, units
from pagewarp.errors import UserError
from pagewarp.measure import Run, Side, Spread
from pagewarp.stats import Stats

# The models built for ROOT-Sim 3 time themselves, and USE prints its own rate.
OWN_RATE = re.compile(r"(\d+) hops/s|EventsPerSec\s*:\s*([\d.]+)")


@dataclass(frozen=True)
class Setup:
    label: str
    settings: Mapping[str, str] = field(default_factory=dict)
    flags: str = ""
    preloaded: bool = True
    program: Path | None = None  # in place of the workload's model
    is_peer: bool = False
    share: float = 1  # of the duration, for what would otherwise take minutes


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

    def model(self, name: str) -> Path:
        return self.build / "models" / name

    def side(self, workload: Workload, setup: Setup) -> Side:
        command = [str(setup.program or self.model(workload.model)), *workload.flags.split()]
        if workload.duration:
            command.append(f"--duration={workload.duration * self.scale * setup.share:g}")
        if setup.preloaded or setup.is_peer:
            command += ["-c", str(self.threads)]
        preloads = setup.preloaded and not setup.is_peer
        library = (self.build / "lib/libpagewarp.so").resolve() if preloads else None
        return Side(f"{workload.name}, {setup.label}", command + setup.flags.split(),
                    setup.settings, library)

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
                run = measure.run_once(side, Path(scratch, "latest"))
                record(lanes[setup.label], setup, side, run)
                # USE draws other random numbers, so its answer is another.
                if not (setup.is_peer and not workload.duration):
                    check(side, expected[setup.share], run)
                rate = units.count(lanes[setup.label].rates[-1])
                measure.show_progress(f"{side.label}: {rate} events/s", finished=True)
        return lanes


def record(lane: Lane, setup: Setup, side: Side, run: Run) -> None:
    own = OWN_RATE.search(run.errors + run.output.read_text(errors="replace"))
    if setup.is_peer and (own is None or run.status != 0):
        raise UserError(f"{side.label} {run.describe_end()} without a rate:\n{run.errors[-500:]}")
    if not setup.is_peer:
        lane.runs.append(measure.usable_stats(side, run))
    lane.rates.append(float(own[1] or own[2]) if own else lane.runs[-1]["events_per_second"])


def check(side: Side, expected: Run, run: Run) -> None:
    difference = measure.first_difference(expected, run)
    if difference is None and run.stats and expected.stats:
        counts = (run.stats["committed_events"], expected.stats["committed_events"])
        if counts[0] != counts[1]:
            difference = f"it committed {counts[0]:.0f} events instead of {counts[1]:.0f}"
    if difference is not None:
        raise UserError(f"{side.label} differs from the sequential run: {difference}")
