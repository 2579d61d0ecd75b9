"""Where the workers' virtual time went: by heading, and by line of source."""

import re
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.cores.prediction import Cost, Report

HEADINGS = ["events", "engine", "checkpoints", "cache lines", "mprotect", "window", "round work",
            "round wait", "asleep"]
# A load in one of these says little without the code that it is inlined into.
HELPER_FILES = re.compile(r"^/usr/|/tests/cores/|/base/(clock|compiler|spin_lock|system_\w+)\.h")
ROUND_FILES = re.compile(r"/(barrier|crew)\w*\.[ch]")
ROUND_JOB_FILES = re.compile(r"/(gvt|round)\.c")
CHECKPOINT_FILES = re.compile(r"/(tracker|partition|allocator|techniques)/(?!context)|/history")


@dataclass(frozen=True)
class Place:
    function: str
    line: str


def innermost(lines: list[str]) -> Place:
    frames = [Place(*pair) for pair in zip(lines[0::2], lines[1::2])]
    return next((frame for frame in frames if not HELPER_FILES.search(frame.line)), frames[-1])


def locate(costs: Iterable[Cost]) -> dict[tuple[str, str], Place]:
    addresses = defaultdict(set)
    for cost in costs:
        addresses[cost.module].add(cost.address)
    places = {("-", address): Place("", "") for address in addresses.pop("-", ())}
    for module, wanted in addresses.items():
        text = subprocess.run(["addr2line", "-afi", "-e", module], input="\n".join(wanted),
                              capture_output=True, text=True, check=True).stdout
        for address, frames in zip(wanted, re.split(r"(?m)^0x[0-9a-f]+\n", text)[1:]):
            places[module, address] = innermost(frames.splitlines())
    return places


def heading(cost: Cost, place: Place) -> str:
    if cost.kind in ("faults", "mprotect", "mprotect-lock", "interrupts"):
        return "mprotect"
    if ROUND_FILES.search(place.line) or (cost.phase != "free" and cost.kind == "spinning"):
        return "round wait"
    if cost.phase != "free" or ROUND_JOB_FILES.search(place.line):
        return "round work"
    if cost.kind == "spinning":
        return "window"
    if cost.kind == "lines":
        return "cache lines"
    if cost.kind == "work" or re.search("/sim/(models|interfaces)/", place.line):
        return "events"
    return "checkpoints" if CHECKPOINT_FILES.search(place.line) else "engine"


def shares(report: Report) -> dict[str, float]:
    """Of the time of all cores. What was not charged was spent asleep or stalled."""
    places = locate(report.costs)
    total = report["seconds"] * report.cores
    result = dict.fromkeys(HEADINGS, 0.0)
    for cost in report.costs:
        result[heading(cost, places[cost.module, cost.address])] += cost.seconds / total
    result["asleep"] = max(0, 1 - sum(result.values()))
    return result


def dearest(report: Report, count: int, in_rounds: bool) -> list[str]:
    """The leader's work in rounds is set against the wall clock, the rest against all cores."""
    places = locate(report.costs)
    sums: dict[tuple[str, str, str], float] = defaultdict(float)
    for cost in report.costs:
        place = places[cost.module, cost.address]
        if not in_rounds or cost.phase == "leading":
            line = place.line.split(" ")[0].rsplit("/", 1)[-1]
            sums[cost.kind, place.function,
                 line.split(":")[0] if cost.kind == "code" else line] += cost.seconds
    total = report["seconds"] * (1 if in_rounds else report.cores)
    return [f"{seconds / total:7.1%} {seconds * 1e9 / max(1, report['committed']):8.1f} ns/event  "
            f"{kind:13} {function} {line}"
            for (kind, function, line), seconds in sorted(sums.items(),
                                                          key=lambda item: -item[1])[:count]]
