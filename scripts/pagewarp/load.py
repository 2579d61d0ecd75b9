"""Tells whether other programs took the cores that a measurement needed."""

from __future__ import annotations

import os
import time
from pathlib import Path

# In cores. Less than this is the kernel's own work, and the rounding to clock ticks.
LEAST_SHORTAGE = 0.25
SHORTEST_SECONDS = 0.3


def others_seconds() -> float:
    """Since boot, the time that our CPUs were neither idle nor working for us and our children."""
    ours = {f"cpu{number}" for number in os.sched_getaffinity(0)}
    ticks = 0
    table = Path("/proc/stat")
    for name, *counts in map(str.split, table.read_text().splitlines() if table.exists() else []):
        if name in ours:
            user, nice, system, _idle, _waiting, _hard, _soft, stolen = map(int, counts[:8])
            ticks += user + nice + system + stolen
    return ticks / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


class Meter:
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.others_before = others_seconds()

    def complaint(self, threads: int) -> str | None:
        seconds = time.monotonic() - self.started
        taken = (others_seconds() - self.others_before) / seconds
        cores = len(os.sched_getaffinity(0))
        if seconds < SHORTEST_SECONDS or taken - max(0, cores - threads) < LEAST_SHORTAGE:
            return None
        return (
            f"The machine was busy: other programs took {taken:.1f} of its {cores} cores. "
            "That slows parallel runs most, so compare again when it is idle."
        )
