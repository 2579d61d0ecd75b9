"""Speculation with default settings, from the end of INIT: by threads, and against intervals."""

from dataclasses import replace

from benchmarks import figures, workloads
from benchmarks.figures import per_event, print_table, show, show_ratio
from benchmarks.race import ALWAYS, SEQUENTIAL, Bench, Setup
from pagewarp import units

WORKLOADS = (workloads.FINE, workloads.COARSE, workloads.PCS, workloads.SKEW, workloads.LARGE)


def threads(bench: Bench) -> None:
    """Sequential runs side by side show what the cores can give when nothing is shared."""
    crowd = 4 * bench.threads
    setups = [SEQUENTIAL, ALWAYS, replace(SEQUENTIAL, label="side by side", copies=bench.threads),
              replace(ALWAYS, label="alone", flags="-c 1"),
              replace(ALWAYS, label="crowded", flags=f"-c {crowd}")]
    ratios, costs = [], []
    for workload in WORKLOADS:
        lanes = bench.race(workload, setups)
        ours, sequential = lanes["always"], lanes["sequential"]
        ratios.append([
            workload.name, show(sequential.rate(), units.count),
            *(show_ratio(lanes[label].against(sequential))
              for label in ("always", "alone", "side by side")),
        ])
        costs.append([
            workload.name, f"{ours.spread(per_event('undone_events')).median:.1%}",
            *(f"{ours.spread(per_event(key)).median:.1g}" for key in ("faults", "mprotect_calls")),
            show_ratio(ours.against(lanes["crowded"])),
        ])
    print_table("SPECULATE=always, against the sequential run",
                ["Workload", "Sequential, events/s", f"{bench.threads} threads", "1 thread",
                 f"{bench.threads} sequential runs at once"], ratios)
    print_table(f"The same runs on {bench.threads} threads",
                ["Workload", "Undone", "Faults per event", "mprotect per event",
                 f"Time with {crowd} threads"], costs)


def intervals(bench: Bench) -> None:
    fixed = [Setup(str(every), {"INTERVAL": str(every)}) for every in (2, 5, 10, 20, 40, 80)]
    rows = []
    for workload in WORKLOADS:
        lanes = bench.race(workload, [ALWAYS, *fixed])
        best = max((setup.label for setup in fixed), key=lambda label: lanes[label].rate().median)
        rows.append([workload.name, f"{lanes['always'].spread(figures.interval).median:.0f}", best,
                     show_ratio(lanes["always"].against(lanes[best]))])
    print_table(f"The default interval against {', '.join(setup.label for setup in fixed)}",
                ["Workload", "Mean interval chosen", "Best fixed", "Default against it"], rows)
