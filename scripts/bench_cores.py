#!/usr/bin/env python3
"""Predicts speed-ups on simulated cores; see docs/many-cores.md. PAGEWARP_ variables apply."""

import argparse
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.cores import breakdown, measurement
from benchmarks.cores.prediction import Machine, Report
from benchmarks.cores.workloads import WORKLOADS, Workload

PRICES = Path(__file__).resolve().parent.parent / "tests/cores/prices.txt"
MOST_CORES = 128


def core_counts(text: str) -> list[int]:
    words = text.split()
    if not words or not all(word.isdigit() and 1 <= int(word) <= MOST_CORES for word in words):
        raise argparse.ArgumentTypeError(f"expected numbers from 1 to {MOST_CORES}, not {text!r}")
    return [int(word) for word in words]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("workloads", nargs="*", metavar="WORKLOAD",
        help=f"of {', '.join(WORKLOADS)}; all by default")
    add("--build", type=Path, default=Path("build"), help="the build directory")
    add("--cores", type=core_counts, default=[2, 8, 64], help='such as "2 8 64"')
    add("--scale", type=float, default=1, help="multiplies the length of each simulated run")
    add("--prices", type=Path, default=PRICES, help="a file like tests/cores/prices.txt")
    add("--profile", type=int, default=0, metavar="N", help="list the N dearest places")
    add("--samples", action="store_true", help="show how each run settles")
    add("--measure", action="store_true",
        help="use this machine's prices, and measure each pair for which it has the cores")
    add("--seconds", type=float, default=2, help="the length of a measured run")
    add("--rounds", type=int, default=3, help="measured runs of each pair")
    options = parser.parse_args()
    for name in set(options.workloads) - set(WORKLOADS):
        parser.error(f"there is no workload {name!r}; choose from {', '.join(WORKLOADS)}")
    if not (0 < options.scale <= 100 and 0 < options.seconds < 1e6 and options.rounds > 0):
        parser.error("--scale, --seconds and --rounds must be above 0, and --scale at most 100")
    options.build = options.build.resolve()
    return options


def show_samples(report: Report, sequential: Report) -> None:
    samples = report.samples[::max(1, len(report.samples) // 30)]
    for before, after in zip(samples, samples[1:]):
        step = Report(report.cores, [before, after])
        counts = " ".join(f"{key} {step[key]:.0f}" for key in list(after)[3:])
        print(f"    {after['seconds'] * 1e3:8.2f} ms {step.rate / sequential.rate:6.2f}x  {counts}")


def describe(report: Report, options: argparse.Namespace) -> None:
    events = max(1, report["committed"])
    print("  time:", ", ".join(f"{name} {share:.1%}"
                               for name, share in breakdown.shares(report).items()))
    print(f"  {report['seconds'] * 1e3:.1f} ms after a start-up of "
          f"{report.start_up_seconds * 1e3:.1f} ms; {report['rounds']:.0f} rounds, whose leader "
          f"takes {report['in_rounds'] / report['seconds']:.1%} of the wall clock; "
          f"{report['migrations']:.0f} migrations")
    print("  for each committed event:",
          ", ".join(f"{report[key] / events:.3g} {key}"
                    for key in ["undone", "coasted", "checkpoints", "faults", "mprotects"]))
    for title, in_rounds in [("of all cores' time", False), ("the leader, of wall time", True)]:
        if options.profile:
            print(f"  {title}:", *breakdown.dearest(report, options.profile, in_rounds), sep="\n  ")


def predict(machine: Machine, workload: Workload, cores: int, options: argparse.Namespace) -> float:
    sequential = machine.sequential(workload, cores)
    print(f"{workload.name} on {cores} cores: {1e9 / sequential.rate:.1f} ns an event in sequence",
          flush=True)
    report = machine.parallel(workload, cores)
    describe(report, options)
    if options.samples:
        show_samples(report, sequential)
    if workload.stall_ms:
        undisturbed = machine.parallel(replace(workload, stall_ms=0), cores)
        lost = report["seconds"] - report["committed"] / undisturbed.rate
        print(f"  a stall of {workload.stall_ms} ms costs the run {lost * 1e3:.1f} ms")
    return report.rate / sequential.rate


def measure(workload: Workload, cores: int, options: argparse.Namespace) -> str:
    if not options.measure or workload.stall_ms or cores > len(os.sched_getaffinity(0)):
        return "-"
    value = measurement.speed_up(options.build, workload, cores, options.seconds, options.rounds)
    return f"{value:.2f}"


def main() -> None:
    options = parse_options()
    prices = options.prices.resolve()
    if options.measure:
        prices = options.build / "cores/prices.txt"
        measurement.measure_prices(options.build, options.prices, prices)
        print(f"this machine's prices are in {prices}")
    machine = Machine(options.build, prices, options.scale)
    lines = [f"{'workload':10} {'cores':>5} {'measured':>9} {'predicted':>9}"]
    for name in options.workloads or WORKLOADS:
        for cores in options.cores:
            predicted = predict(machine, WORKLOADS[name], cores, options)
            measured = measure(WORKLOADS[name], cores, options)
            lines.append(f"{name:10} {cores:5} {measured:>9} {predicted:9.2f}")
    print("", *lines, sep="\n")


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench_cores: {error}")
