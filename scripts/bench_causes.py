#!/usr/bin/env python3
"""Shows why two of the papers' results come out reversed, and prints Markdown tables."""

import subprocess
from collections.abc import Mapping

import bench_papers
from bench_papers import Bench, change, median, rate, rollback_share, speed
from benchmarks.figures import interval, per, print_table
from pagewarp import library, plan, units
from pagewarp.measure import Result
from pagewarp.stats import Stats

PAPERS_GAIN = 1.22
# Enough that an object's first intervals, which fault on every page, do not decide the result.
CHECKPOINTS_OF_AN_OBJECT = 120

Costs = Mapping[str, float]


def protection_seconds(run: Stats, costs: Costs) -> float:
    """The faults are timed with the calls that open their pages. Closing them again is priced."""
    calls = max(0, run["mprotect_calls"] - run["faults"])
    pages = run["bytes_incremental"] / costs["page_bytes"]
    closing = calls * costs["protect_call"] + pages * costs["protect_page"]
    return run.time_seconds["faults"] + closing / 1e9


def busy_seconds(run: Stats) -> float:
    return sum(run.time_seconds.values()) - run.time_seconds["waiting"]


def price_columns(buddy: Result, rival: Result, costs: Costs) -> list[str]:
    """Takes the speed to be inverse to the busy time, and the groups to stay as they are."""
    protection = median(buddy, lambda run: protection_seconds(run, costs))
    busy = median(buddy, busy_seconds)
    faults = buddy.spread("faults").median
    ratio = per(median(buddy, rate), median(rival, rate))
    affordable = busy * ratio / PAPERS_GAIN - (busy - protection)
    return [
        units.duration(per(protection, faults)),
        f"{ratio * per(busy, busy - protection) - 1:+.0%}",
        units.duration(per(affordable, faults)) if affordable > 0 else "none",
    ]


def buddy(bench: Bench) -> None:
    """The baseline is at its best: the macro build, and no full checkpoints on either side."""
    costs = library.costs(bench.library)
    cases = [("PCS", "pcs", "-p 64", 80, 220.0)]
    for size, hot_pages, every in (("96K", 8, 80), ("1M", 64, 80), ("1M", 64, 640),
                                   ("4M", 512, 10), ("4M", 512, 80), ("16M", 2048, 80)):
        flags = f"-p {2 * bench.threads} --work=1 --state-size={size} --hot-pages={hot_pages}"
        duration = every * CHECKPOINTS_OF_AN_OBJECT * max(1, 20000 // (hot_pages * every))
        cases.append((f"{hot_pages} pages of {size}", "zones", flags, every, duration))
    rows = []
    for label, model, flags, every, length in cases:
        setups = {
            mode: {"MODE": mode, "INTERVAL": str(every), "FULL_PERIOD": plan.NO_FULL_CHECKPOINTS}
            for mode in ("buddy", "instrumented")
        }
        results = bench.compare(model, f"{flags} -c {bench.threads}", length, setups,
                                {"instrumented": f"{model}-macro"})
        ours, theirs = results["buddy"], results["instrumented"]
        rows.append([label, str(every), speed(ours), speed(theirs), change(ours, theirs),
                     *price_columns(ours, theirs, costs)])
    print_table(
        f"Buddy against instrumented, {bench.threads} threads, events/s",
        ["Each event writes", "Interval", "Buddy", "Instrumented", "Change", "Price of a fault",
         "Change if faults were free", f"Price for {PAPERS_GAIN - 1:+.0%}"],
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
