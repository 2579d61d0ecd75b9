"""Runs a workload on the simulated machine, and reads its report."""

import functools
import os
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.cores.workloads import Workload

# A sequential run is steady at once, but an object prints only after its tenth event.
SEQUENTIAL_EVENTS_PER_OBJECT = 12
LEAST_SEQUENTIAL_EVENTS = 50000


@dataclass(frozen=True)
class Cost:
    kind: str
    phase: str  # free, or in a round: following or leading
    count: int
    seconds: float
    address: str
    module: str


@dataclass
class Report:
    cores: int
    samples: list[dict[str, float]] = field(default_factory=list)
    warm: int = 0  # the sample with which the span begins
    costs: list[Cost] = field(default_factory=list)

    def __getitem__(self, key: str) -> float:
        """How much the count grew over the span."""
        return self.samples[-1][key] - self.samples[self.warm][key]

    @property
    def rate(self) -> float:
        return self["committed"] / self["seconds"]

    @property
    def start_up_seconds(self) -> float:
        """What the warm-up took beyond the time that its events would take later."""
        warm = self.samples[self.warm]
        return warm["seconds"] - warm["committed"] / self.rate if self.rate else warm["seconds"]


def parse(text: str, cores: int) -> Report:
    report = Report(cores)
    for line in text.splitlines():
        label, *words = line.split(maxsplit=6 if line.startswith("cost") else -1)
        if label == "sample":
            pairs = (word.split("=") for word in words)
            report.samples.append({key: float(value) for key, value in pairs})
        elif label == "warm":
            report.warm = len(report.samples) - 1
        else:
            kind, phase, count, seconds, address, module = words
            report.costs.append(Cost(kind, phase, int(count), float(seconds), address, module))
    return report


@functools.cache
def fixed_addresses() -> list[str]:
    """A container may forbid it. A run then repeats only roughly."""
    probe = subprocess.run("setarch -R true", shell=True, capture_output=True, check=False)
    return ["setarch", "-R"] if probe.returncode == 0 else []


def command(build: Path, model: str, arguments: list[str], variables: dict[str, str],
            preloaded: bool) -> list[str]:
    """jemalloc is told not to look at the real clock, nor at the real cores."""
    if preloaded:
        variables = {**variables, "LD_PRELOAD": f"{build}/cores/lib/libpagewarp.so",
                     "MALLOC_CONF": "narenas:256,dirty_decay_ms:-1"}
    return [*fixed_addresses(), "env", "-i",
            *(f"{name}={each}" for name, each in variables.items()),
            f"{build}/cores/models/{model}", *arguments]


@dataclass(frozen=True)
class Machine:
    build: Path
    prices: Path
    scale: float = 1

    def run(self, workload: Workload, cores: int, variables: dict[str, str],
            parallel: bool) -> Report:
        with tempfile.NamedTemporaryFile("r", prefix="pagewarp-cores-") as file:
            inherited = {name: value for name, value in os.environ.items()
                         if name.startswith(("PAGEWARP_", "CORES_"))}
            variables = {"CORES_COUNT": str(cores), "CORES_PRICES": str(self.prices),
                         "CORES_REPORT": file.name, **variables, **inherited}
            arguments = workload.arguments(cores) + (["-c", str(cores)] if parallel else [])
            words = command(self.build, workload.model, arguments, variables, parallel)
            done = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                  text=True, check=False)
            report = parse(file.read(), cores if parallel else 1)
        if done.returncode != 0 or not report.costs:
            raise RuntimeError(f"status {done.returncode} from {' '.join(words)}\n{done.stderr}")
        return report

    def sequential(self, workload: Workload, cores: int) -> Report:
        events = max(LEAST_SEQUENTIAL_EVENTS,
                     SEQUENTIAL_EVENTS_PER_OBJECT * workload.objects_per_core * cores)
        return self.run(workload, cores, {"CORES_WARM_UP_EVENTS": str(events),
                                          "CORES_SPAN_EVENTS": str(events),
                                          "CORES_LONGEST_MS": "1e5"}, False)

    def parallel(self, workload: Workload, cores: int) -> Report:
        """Few cores are cheap to simulate, so they get a longer run. The governor is on."""
        scale = self.scale * max(1, min(8, 16 / cores))
        return self.run(workload, cores, {
            "CORES_WARM_UP_EVENTS": f"{workload.warm_up_events * cores * scale:.0f}",
            "CORES_SPAN_EVENTS": f"{workload.span_events * cores * scale:.0f}",
            "CORES_LONGEST_MS": str(workload.longest_ms * scale),
            "CORES_STALL_MS": str(workload.stall_ms)}, True)
