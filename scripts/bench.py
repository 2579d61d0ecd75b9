#!/usr/bin/env python3
"""Measures the modes and the engine, prints Markdown tables and draws the charts."""

import argparse
import sys
from pathlib import Path

from benchmarks import checkpointing, engine, options
from benchmarks.race import Bench
from pagewarp.errors import UserError

SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (
        engine.speedup, engine.intervals, engine.rootsim3, engine.use, checkpointing.modes,
        checkpointing.alone, checkpointing.cold_state, checkpointing.paper, checkpointing.crossover,
    )
}
PEERS = {
    "rootsim3-phold": "our phold, built against ROOT-Sim 3",
    "rootsim3-zones": "our zones, built against ROOT-Sim 3",
    "use-pcs": "USE's pcs, built against USE",
    "use-pcs-here": "USE's pcs, built against Pagewarp",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--charts", type=Path, help="where charts go (default: BUILD/charts)")
    for name, meaning in PEERS.items():
        parser.add_argument(f"--{name}", type=Path, dest=name, metavar="BINARY", help=meaning)
    chosen = options.parse(parser, list(SECTIONS))
    peers = {name: path.resolve() for name in PEERS if (path := getattr(chosen, name))}
    bench = Bench(chosen.build, chosen.threads, chosen.rounds, chosen.scale,
                  chosen.charts or chosen.build / "charts", peers)
    print(f"Medians of {bench.rounds} alternating runs. A rate is ± half its range; a ratio is "
          "taken round by round, with its range in brackets.")
    try:
        bench = bench.calibrated()
        for name in chosen.sections:
            SECTIONS[name](bench)
    except (UserError, OSError) as error:
        sys.exit(f"bench: {error}")
    print("\nEvery run of Pagewarp gave the sequential result.")


if __name__ == "__main__":
    main()
