"""The engine with default settings: against the sequential run, fixed intervals and the peers."""

import re
import subprocess
from dataclasses import replace

from benchmarks import figures, workloads
from benchmarks.figures import per_event, print_table, show, show_ratio
from benchmarks.race import SEQUENTIAL, Bench, Setup
from benchmarks.workloads import Workload
from pagewarp import units
from pagewarp.errors import UserError

WORKLOADS = (workloads.FINE, workloads.COARSE, workloads.PCS, workloads.SKEW, workloads.LARGE)
DEFAULT = Setup("default")


def speedup(bench: Bench) -> None:
    """Sequential runs side by side show what the cores can give when nothing is shared."""
    crowd = 4 * bench.threads
    setups = [SEQUENTIAL, DEFAULT, replace(SEQUENTIAL, label="side by side", copies=bench.threads),
              Setup("alone", flags="-c 1"), Setup("crowded", flags=f"-c {crowd}")]
    ratios, costs = [], []
    for workload in WORKLOADS:
        lanes = bench.race(workload, setups)
        ours, sequential = lanes["default"], lanes["sequential"]
        ratios.append([
            workload.name, show(sequential.rate(), units.count),
            *(show_ratio(lanes[label].against(sequential))
              for label in ("default", "alone", "side by side")),
        ])
        costs.append([
            workload.name, f"{ours.spread(per_event('undone_events')).median:.1%}",
            *(f"{ours.spread(per_event(key)).median:.1g}" for key in ("faults", "mprotect_calls")),
            show_ratio(ours.against(lanes["crowded"])),
        ])
    print_table("Default settings, against the sequential run",
                ["Workload", "Sequential, events/s", f"{bench.threads} threads", "1 thread",
                 f"{bench.threads} sequential runs at once"], ratios)
    print_table(f"The same runs on {bench.threads} threads",
                ["Workload", "Undone", "Faults per event", "mprotect per event",
                 f"Time with {crowd} threads"], costs)


def intervals(bench: Bench) -> None:
    fixed = [Setup(str(every), {"INTERVAL": str(every)}) for every in (2, 5, 10, 20, 40, 80)]
    rows = []
    for workload in WORKLOADS:
        lanes = bench.race(workload, [DEFAULT, *fixed])
        best = max((setup.label for setup in fixed), key=lambda label: lanes[label].rate().median)
        rows.append([workload.name, f"{lanes['default'].spread(figures.interval).median:.0f}", best,
                     show_ratio(lanes["default"].against(lanes[best]))])
    print_table(f"The default interval against {', '.join(setup.label for setup in fixed)}",
                ["Workload", "Mean interval chosen", "Best fixed", "Default against it"], rows)


def rootsim3(bench: Bench) -> None:
    """The peer gets the fastest of three GVT periods. Its automatic interval does not finish
    large, and unbound threads slow it down."""
    rows = []
    for workload in WORKLOADS:
        peer = bench.peers.get(f"rootsim3-{workload.model}")
        if peer is None:
            continue
        ours = bench.model(f"{workload.model}-rootsim3")
        share, flags = (0.03, "--ckpt-period=80") if workload is workloads.LARGE else (1, "")
        theirs = [
            Setup(f"peer {period}", flags=f"--bind --gvt-period={period} {flags}", program=peer,
                  is_peer=True, share=share) for period in (100, 1000, 10000)
        ]
        lanes = bench.race(workload, [
            replace(SEQUENTIAL, program=ours), replace(DEFAULT, program=ours),
            Setup("peer serial", flags="--serial", program=peer, is_peer=True), *theirs,
        ])
        best = max((lanes[setup.label] for setup in theirs), key=lambda lane: lane.rate().median)
        rows.append([
            workload.name, show(lanes["peer serial"].rate(), units.count),
            show_ratio(lanes["sequential"].against(lanes["peer serial"])),
            show(best.rate(), units.count), show_ratio(lanes["default"].against(best)),
        ])
    if rows:
        print_table("ROOT-Sim 3, with the same model source",
                    ["Workload", "Its serial run, events/s", "Our sequential run against it",
                     f"Its {bench.threads} threads", "Ours against them"], rows)


def use(bench: Bench) -> None:
    """Events grow dearer as the cells fill up, so we run as far as USE gets in its time."""
    if not {"use-pcs", "use-pcs-here"} <= bench.peers.keys():
        return
    flags = "-p 256 --ta=0.24 --enable-fading --num-calls=1000000"
    workload = Workload("USE's PCS", str(bench.peers["use-pcs-here"]), flags, 0)
    peer = Setup("USE", flags=f"--ckpt-period=80 -w {max(1, round(8 * bench.scale))}",
                 program=bench.peers["use-pcs"], is_peer=True)
    pilot = subprocess.run(bench.side(workload, peer).command, capture_output=True, text=True,
                           check=False)
    reached = re.search(r"Last gvt: ([\d.]+)", pilot.stdout)
    if reached is None:
        raise UserError(f"USE did not say how far it got:\n{pilot.stderr[-500:]}")
    lanes = bench.race(replace(workload, end_time=reached[1]), [DEFAULT, peer])
    print(f"\nUSE's PCS up to time {float(reached[1]):.0f}: USE commits "
          f"{show(lanes['USE'].rate(), units.count)} events/s, and we commit "
          f"{show_ratio(lanes['default'].against(lanes['USE']))} times that.")
