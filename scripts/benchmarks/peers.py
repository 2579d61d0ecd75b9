"""Other simulators, whose binaries the caller builds and passes in."""

from __future__ import annotations

import re
import subprocess
from dataclasses import replace

from benchmarks.figures import print_table, show, show_ratio
from benchmarks.race import DEFAULT, SEQUENTIAL, Bench, Setup
from benchmarks.whole_runs import show_whole
from benchmarks.workloads import Workload
from pagewarp import units
from pagewarp.errors import UserError

BINARIES = {
    "rootsim3-phold": "our phold, built against ROOT-Sim 3",
    "rootsim3-zones": "our zones, built against ROOT-Sim 3",
    "devastator-phold": "a PHOLD for Devastator with the flags of our phold, and the output of our "
                        "phold-rootsim3",
    "use-pcs": "USE's pcs, built against USE",
    "use-pcs-here": "USE's pcs, built against Pagewarp",
}
COMPARED = ("fine", "short", "coarse", "skew", "many", "tight", "large")
GVT_MICROSECONDS = (100, 1000, 10000)
PILOT_SHARE = 0.2


def rootsim3_at_its_best(bench: Bench, workload: Workload) -> Setup | None:
    """A short pilot picks the GVT period. Its automatic interval does not finish large, and unbound
    threads slow it down."""
    program = bench.peers.get(f"rootsim3-{workload.model}")
    if program is None:
        return None
    share, flags = (0.05, "--ckpt-period=80") if workload.name == "large" else (1, "")
    tried = [
        Setup(f"ROOT-Sim 3, pilot {period}", flags=f"--bind --gvt-period={period} {flags}",
              program=program, is_peer=True, share=share * PILOT_SHARE)
        for period in GVT_MICROSECONDS
    ]
    lanes = replace(bench, rounds=1).race(workload, tried)
    best = max(tried, key=lambda setup: lanes[setup.label].rate().median)
    return replace(best, label="ROOT-Sim 3", share=share)


def devastator(bench: Bench, workload: Workload) -> Setup | None:
    program = bench.peers.get(f"devastator-{workload.model}")
    return Setup("Devastator", program=program, is_peer=True) if program else None


def peers(bench: Bench) -> None:
    """Each peer must print our result."""
    def row(workload: Workload) -> list[str]:
        theirs = [rootsim3_at_its_best(bench, workload), devastator(bench, workload)]
        lanes = bench.race(workload, [SEQUENTIAL, DEFAULT, *filter(None, theirs)])
        plain, ours = lanes["sequential"], lanes["default"]
        return [workload.name, show_whole(ours, plain),
                *(show_whole(lanes[peer.label], plain) if peer else "" for peer in theirs),
                *(show_whole(ours, lanes[peer.label]) if peer else "" for peer in theirs)]

    models = {name.partition("-")[2] for name in bench.peers}
    chosen = [each for each in bench.workloads if each.name in COMPARED and each.model in models]
    if chosen:
        print_table(f"Whole processes on {bench.threads} threads, as a multiple of our sequential "
                    "run, and then against one another",
                    ["Workload", "Pagewarp", "ROOT-Sim 3", "Devastator", "Ours against ROOT-Sim 3",
                     "Ours against Devastator"], map(row, chosen))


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
