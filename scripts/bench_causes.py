#!/usr/bin/env python3
"""Shows why two of the papers' results come out reversed, and prints Markdown tables."""

import subprocess

import bench_papers
from bench_papers import Bench, change, median, rollback_share, speed
from benchmarks.figures import interval, per, print_table
from pagewarp import plan, units
from pagewarp.measure import Result
from pagewarp.stats import Stats

PAPERS_GAIN = 1.22
# Enough that an object's first intervals, which fault on every page, do not decide the result.
CHECKPOINTS_OF_AN_OBJECT = 60
LEAST_WRITES_OF_AN_OBJECT = 400000


def price_columns(buddy: Result, unprotected: Result, rival: Result) -> list[str]:
    """Mode auto copies the same pages but leaves them open, so what buddy takes longer is the whole
    price of protection, with the misses of the TLB that follow it."""
    ours, free, theirs = (median(result, worker_seconds) for result in (buddy, unprotected, rival))
    faults = buddy.spread("faults").median - unprotected.spread("faults").median
    affordable = theirs / PAPERS_GAIN - free
    return [
        units.duration(max(0, per(ours - free, faults))), change(unprotected, rival),
        units.duration(affordable / faults) if min(affordable, faults) > 0 else "none",
    ]


def worker_seconds(run: Stats) -> float:
    return run["wall_seconds"] * run["threads"]


def buddy(bench: Bench) -> None:
    """The baseline is at its best: the macro build, and no full checkpoints on either side."""
    cases = [("PCS", "pcs", "-p 64", 80, 220.0)]
    for size, hot_pages, every in (("96K", 8, 80), ("1M", 64, 80), ("1M", 64, 320),
                                   ("4M", 512, 80), ("16M", 2048, 80)):
        flags = f"-p {2 * bench.threads} --work=1 --state-size={size} --hot-pages={hot_pages}"
        duration = max(every * CHECKPOINTS_OF_AN_OBJECT, LEAST_WRITES_OF_AN_OBJECT / hot_pages)
        cases.append((f"{hot_pages} pages of {size}", "zones", flags, every, duration))
    rows = []
    for label, model, flags, every, length in cases:
        setups = {mode: plan.at_its_best(mode, {"INTERVAL": str(every)})
                  for mode in ("buddy", "auto", "instrumented")}
        results = bench.compare(model, f"{flags} -c {bench.threads}", length, setups,
                                {"instrumented": f"{model}-macro"})
        ours, unprotected, theirs = (results[mode] for mode in setups)
        rows.append([label, str(every), speed(ours), speed(theirs), change(ours, theirs),
                     *price_columns(ours, unprotected, theirs)])
    print_table(
        f"Buddy against instrumented, {bench.threads} threads, events/s",
        ["Each event writes", "Interval", "Buddy", "Instrumented", "Change", "Price of a fault",
         "Change without faults", f"Price for {PAPERS_GAIN - 1:+.0%}"],
        rows,
    )


def ideal_rules(bench: Bench) -> None:
    printed = subprocess.run([bench.build / "tests/ideal_rules", str(bench.scale)],
                             stdout=subprocess.PIPE, text=True, check=True).stdout
    print_table(
        "Event history against ronngren-ayani with exact costs; a save costs one event",
        ["Processors", "Restores per event", "Run", "Interval, event history",
         "Interval, periodic", "Event history's speed"],
        (line.strip("| ").split(" | ") for line in printed.splitlines()),
    )


def real_rules(bench: Bench) -> None:
    """The two causes that the ideal machine shows, varied on the real one."""
    work = f"--work={bench_papers.seconds_of_a_save(bench) * 1e6:.3f}"
    rows = []
    for shuffle in ("0", "0.3"):
        setups = {
            rule: {"MODE": "full", "INTERVAL": rule, "SHUFFLE": shuffle}
            for rule in ("event-history", "ronngren-ayani")
        }
        for events in (125e3, 1e6):
            results = bench.compare("phold", f"{bench_papers.phold_flags(bench)} {work}",
                                    events / bench_papers.PHOLD_OBJECTS, setups)
            ours, theirs = (results[rule] for rule in setups)
            rows.append([
                shuffle, f"{median(theirs, rollback_share):.0%}", f"{events / 1e6:g} M events",
                *(f"{median(result, interval):.1f}" for result in (ours, theirs)),
                change(ours, theirs),
            ])
    print_table(
        f"The same on this machine, {bench.threads} threads",
        ["SHUFFLE", "Rollbacks per event", "Run", "Interval, event history", "Interval, periodic",
         "Event history's speed"],
        rows,
    )


if __name__ == "__main__":
    bench_papers.main(__doc__, (buddy, ideal_rules, real_rules))
