#!/usr/bin/env python3
"""Measures the engine and the modes, prints Markdown tables and draws the charts."""

import argparse
import sys
from collections.abc import Callable, Collection
from pathlib import Path

from benchmarks import checkpointing, engine, options, peers, whole_runs, workloads
from benchmarks.race import Bench
from pagewarp.errors import UserError

SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (
        whole_runs.speedup, peers.peers, peers.use, engine.threads, engine.intervals,
        checkpointing.modes, checkpointing.alone, checkpointing.cold_state, checkpointing.paper,
        checkpointing.crossover,
    )
}
USUAL_SECTIONS = ("speedup", "peers", "use")
WORKLOADS = {workload.name: workload for workload in workloads.WHOLE_RUNS}


def names_from(known: Collection[str]) -> Callable[[str], list[str]]:
    def read(text: str) -> list[str]:
        names = list(dict.fromkeys(text.split(",")))
        for name in set(names) - set(known):
            raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(known)}")
        return names
    return read


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, known, meaning in (("workloads", list(WORKLOADS), "the rows of speedup and peers"),
                                 ("columns", list(whole_runs.COLUMNS), "the columns of speedup")):
        parser.add_argument(f"-{flag[0]}", f"--{flag}", type=names_from(known), default=known,
                            metavar="NAME,...", help=f"{meaning}, of {', '.join(known)}")
    parser.add_argument("--charts", type=Path, help="where charts go (default: BUILD/charts)")
    for name, meaning in peers.BINARIES.items():
        parser.add_argument(f"--{name}", type=Path, dest=name, metavar="BINARY", help=meaning)
    return options.parse(parser, list(SECTIONS), USUAL_SECTIONS, rounds=3)


def main() -> None:
    chosen = parse()
    binaries = {name: path.resolve() for name in peers.BINARIES if (path := getattr(chosen, name))}
    for path in binaries.values():
        if not path.is_file():
            sys.exit(f"bench: there is no file {path}")
    bench = Bench(chosen.build, chosen.threads, chosen.rounds, chosen.scale,
                  chosen.charts or chosen.build / "charts", binaries,
                  [WORKLOADS[name] for name in chosen.workloads], chosen.columns)
    print(f"Medians of {bench.rounds} alternating runs. A figure is ± half its range; a ratio is "
          "taken round by round, with its range in brackets.")
    try:
        bench = bench.calibrated()
        for name in chosen.sections:
            SECTIONS[name](bench)
    except (UserError, OSError) as error:
        sys.exit(f"bench: {error}")
    print("\nEvery run of Pagewarp that went to its end gave the sequential result.")


if __name__ == "__main__":
    main()
