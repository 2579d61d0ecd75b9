#!/usr/bin/env python3
"""Reruns the main comparison of each of the five papers, and prints Markdown tables."""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import options
from benchmarks.figures import (
    Metric, checkpoint_bytes, checkpoint_seconds, checkpoints, interval, per, print_table, show,
)
from pagewarp import units
from pagewarp.errors import UserError
from pagewarp.measure import Result, Side, Spread, alternate
from pagewarp.stats import Stats

Settings = Mapping[str, str]

PHOLD_OBJECTS = 32


@dataclass(frozen=True)
class Bench:
    build: Path
    threads: int
    rounds: int
    scale: float

    @property
    def library(self) -> Path:
        return (self.build / "lib/libpagewarp.so").resolve()

    def compare(
        self, model: str, flags: str, duration: float, setups: Mapping[str, Settings],
        builds: Mapping[str, str] | None = None,
    ) -> dict[str, Result]:
        """Runs the set-ups in turn with a sequential run, whose output each must print. `builds`
        names the set-ups that need another build of the model."""
        def command(name: str) -> list[str]:
            program = str(self.build / "models" / name)
            return [program, *flags.split(), f"--duration={duration * self.scale:g}"]

        sequential = Side("sequential", command(model))
        sides = [
            Side(label, command((builds or {}).get(label, model)), settings, self.library,
                 sequential)
            for label, settings in setups.items()
        ]
        results = alternate([sequential, *sides], self.rounds)
        for result in results:
            fault = result.refusal or result.difference
            if fault:
                raise UserError(f"{model} {flags}, {result.side.label}: {fault}")
        return {result.side.label: result for result in results}


def spread(result: Result, metric: Metric) -> Spread:
    return Spread.of(map(metric, result.runs))


def median(result: Result, metric: Metric) -> float:
    return spread(result, metric).median


def rate(run: Stats) -> float:
    return run["events_per_second"]


def rollback_share(run: Stats) -> float:
    return per(run["rollbacks"], run["processed_events"])


def with_spread(result: Result, metric: Metric, unit: Callable[[float], str]) -> str:
    return show(spread(result, metric), unit)


def speed(result: Result) -> str:
    return with_spread(result, rate, units.count)


def change(result: Result, baseline: Result, metric: Metric = rate) -> str:
    """In brackets where the two ranges overlap."""
    if result is baseline:
        return ""
    ours, theirs = spread(result, metric), spread(baseline, metric)
    text = f"{per(ours.median, theirs.median) - 1:+.0%}"
    return text if ours.clearly_above(theirs) or theirs.clearly_above(ours) else f"({text})"


def buddy(bench: Bench) -> None:
    """A quarter of the paper's cells, so that each takes enough checkpoints for its partition."""
    builds = {
        "instrumented, macro": "pcs-macro", "instrumented, compiler hooks": "pcs-instrumented",
    }
    setups = {
        label: {"MODE": label.partition(",")[0], "INTERVAL": "80", "FULL_PERIOD": "10"}
        for label in ("buddy", "page", *builds, "full", "auto")
    }
    results = bench.compare("pcs", f"-p 64 -c {bench.threads}", 220, setups, builds)

    def incremental(result: Result) -> str:
        size = median(result, lambda run: run.checkpoint_bytes("incremental") or 0)
        return units.size(size) if size else ""

    print_table(
        f"Buddy pages: PCS, 64 cells, interval 80, every 10th full, {bench.threads} threads",
        ["Mode", "Events/s", "Buddy against it", "Incremental checkpoint", "Faults"],
        ([label, speed(result), change(results["buddy"], result), incremental(result),
          units.count(result.spread("faults").median)] for label, result in results.items()),
    )


def phold_flags(bench: Bench) -> str:
    return f"-p {PHOLD_OBJECTS} -c {bench.threads} --remote=1 --state-size=8K"


def seconds_of_a_save(bench: Bench) -> float:
    setups = {"probe": {"MODE": "full", "INTERVAL": "1"}}
    probe = bench.compare("phold", phold_flags(bench), 2000, setups)["probe"]
    return median(probe, checkpoint_seconds)


def event_history(bench: Bench) -> None:
    """The paper fixes the cost of a save and varies that of an event, so ours is measured first."""
    phold = phold_flags(bench)
    save_seconds = seconds_of_a_save(bench)
    rules = ("event-history", "ronngren-ayani", "fleischmann-wilsey")
    setups = {rule: {"MODE": "full", "INTERVAL": rule} for rule in rules}
    rows = []
    for workload, flags in (("PHOLD", ""), ("HOT SPOT", "--hot-spots=4 --hot-share=0.5")):
        # Where saves are dear, alpha needs the paper's million events to grow. Where they are
        # cheap it has less far to go, and the events take ten times as long.
        for ratio, events in ((0.1, 250e3), (1.0, 1e6)):
            work = f"--work={save_seconds * 1e6 / ratio:.3f}"
            results = bench.compare("phold", f"{phold} {flags} {work}", events / PHOLD_OBJECTS,
                                    setups)
            for rule in rules:
                result = results[rule]
                coasted = median(result, lambda run: per(run["coasted_events"], run["restores"]))
                rows.append([
                    workload, f"{ratio:g}", rule, speed(result), change(results[rules[0]], result),
                    f"{median(result, interval):.1f}", f"{coasted:.2f}",
                    f"{median(result, rollback_share):.1%}",
                ])
    print_table(
        f"Interval rules: 32 objects of 8 KiB, {bench.threads} threads, "
        f"a save of {units.duration(save_seconds)}",
        ["Workload", "Save/event", "Rule", "Events/s", "Event history against it", "Interval",
         "Coasted per restore", "Rollbacks per event"],
        rows,
    )


def non_blocking(bench: Bench) -> None:
    """Half the cores are left to the copiers. A lone worker has no rollbacks unless forced."""
    workers = max(1, bench.threads // 2)
    common = {"MODE": "full", "SHUFFLE": "0.1" if workers == 1 else "0"}
    periodic = {f"periodic, {every}": {**common, "INTERVAL": str(every)} for every in (1, 2, 4, 8)}
    copying = {
        f"copier, {threshold}": {**common, "INTERVAL": "1", "COPIER": threshold}
        for threshold in ("0", "0.4", "adaptive")
    }
    flags = f"-p 32 -c {workers} --remote=1 --state-size=8K --work=2"
    results = bench.compare("phold", flags, 4000, periodic | copying)
    best = max((results[label] for label in periodic), key=lambda result: median(result, rate))

    def aborted(run: Stats) -> float:
        return per(run["copier_aborts"], run["copier_aborts"] + checkpoints(run))

    print_table(
        f"Non-blocking checkpoints: PHOLD, 32 objects of 8 KiB, 2 µs events, workers: {workers}",
        ["Saving", "Events/s", "Against the best periodic", "Interval", "Aborted",
         "Rollbacks per event"],
        ([label, speed(results[label]), change(results[label], best),
          f"{median(results[label], interval):.1f}", f"{median(results[label], aborted):.0%}",
          f"{median(results[label], rollback_share):.1%}"] for label in periodic | copying),
    )


def backtrail(bench: Bench) -> None:
    setups = {
        "backtrail": {"MODE": "backtrail"},
        "each event": {"MODE": "full", "INTERVAL": "1"},
        "periodic": {"MODE": "full", "INTERVAL": "auto"},
    }
    rows = []
    for size, duration in (("128", 8000), ("8K", 8000), ("128K", 2000)):
        flags = f"-p 32 -c {bench.threads} --remote=1 --state-size={size} --work=1"
        results = bench.compare("phold", flags, duration, setups,
                                {"backtrail": "phold-instrumented"})
        rows.append([size, *(speed(results[label]) for label in setups),
                     change(results["backtrail"], results["periodic"])])
    print_table(
        f"Backtrail: PHOLD, 32 objects, 1 µs events, {bench.threads} threads, events/s",
        ["State, bytes", "Backtrail", "Copy before each event", "Copy at the automatic interval",
         "Backtrail against the last"],
        rows,
    )


def save_if_modified(bench: Bench) -> None:
    setups = {mode: {"MODE": mode, "INTERVAL": "8"} for mode in ("full", "auto")}
    rows = []
    for network, facilities, density, duration in (
        ("torus", 8, 1, 20000), ("torus", 8, 16, 3000), ("cqn", 64, 1, 1500),
        ("cqn", 64, 16, 600),
    ):
        flags = (f"-p 8 -c {bench.threads} --network={network} --facilities={facilities} "
                 f"--density={density}")
        results = bench.compare("queueing", flags, duration, setups)
        pair = [results["full"], results["auto"]]
        rows.append([
            network.upper(), str(facilities), str(density),
            *(with_spread(result, checkpoint_seconds, units.duration) for result in pair),
            change(pair[1], pair[0], checkpoint_seconds),
            *(units.size(median(result, checkpoint_bytes)) for result in pair),
        ])
    print_table(
        f"Save-if-modified: 8 rows, interval 8, {bench.threads} threads, for one checkpoint",
        ["Network", "Facilities a row", "Customers a facility", "Cost, full", "Cost, auto",
         "Change", "Size, full", "Size, auto"],
        rows,
    )


def main(purpose: str | None, parts: Sequence[Callable[[Bench], None]]) -> None:
    sections = {part.__name__.replace("_", "-"): part for part in parts}
    chosen = options.parse(argparse.ArgumentParser(description=purpose), list(sections))
    bench = Bench(chosen.build, chosen.threads, chosen.rounds, chosen.scale)
    print(f"Medians of {bench.rounds} runs, ± half their range. A change in brackets is within "
          "that spread.")
    try:
        for name in chosen.sections:
            sections[name](bench)
    except (UserError, OSError) as error:
        sys.exit(f"{Path(sys.argv[0]).stem}: {error}")
    print("\nEvery run printed what the sequential run did.")


if __name__ == "__main__":
    main(__doc__, (buddy, event_history, non_blocking, backtrail, save_if_modified))
