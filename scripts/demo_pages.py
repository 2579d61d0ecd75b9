#!/usr/bin/env python3
"""The second part of `make run`: the modes side by side, on large state whose hot zone moves."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pagewarp import measure, plan, report, units, verdict
from pagewarp.errors import UserError, warn
from pagewarp.measure import Result, Side
from pagewarp.stats import Stats

COMMAND = ["models/zones", "-p", "16", "--state-size=4M", "--hot-pages=30", "--move-every=2000",
           "--duration=5800", "--work=8"]
MODES = ("full", "buddy", "auto")
REPORTED_MODES = ("buddy", "auto")
EXPLANATION = """
The results agree, byte for byte. Mode full copies everything. Mode buddy protects the pages in
groups, each of which faults once in an interval; the table has the pages of one object's groups
at the end. Mode auto, the default, leaves the hot pages open.
"""


def describe_pages(run: Stats) -> list[str]:
    """The sizes of the first object's groups of several pages, and its open pages, at the end."""
    runs = run.page_maps[0].snapshots[-1].runs
    pages: Counter[int] = Counter()
    for each in runs:
        if each.group_pages > 1 and not each.open:
            pages[each.group_pages] += each.pages
    groups = [size for size in sorted(pages, reverse=True) for _ in range(pages[size] // size)]
    return ["+".join(map(str, groups)) or "-", str(sum(each.pages for each in runs if each.open))]


def row(result: Result, results: Sequence[Result]) -> list[str]:
    run = result.runs[0]
    size = run.checkpoint_bytes("incremental") or run.checkpoint_bytes("full")
    return [
        result.side.label, units.count(run["events_per_second"]),
        f"{verdict.ratio(result, results) or 0:.2f}x", units.size(size) if size else "-",
        units.count(run["faults"]),
        *(describe_pages(run) if result.side.label in REPORTED_MODES else ["-", "-"]),
    ]


def write_report(result: Result) -> Path:
    path = Path("demo", f"{result.side.label}.json").resolve()
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(result.runs[0].document), encoding="utf-8")
    return report.report(path, None)


def main() -> None:
    """Runs in the build folder."""
    print("Large state, of which each event writes a zone that moves now and then:\n\n$", *COMMAND,
          flush=True)
    sequential = Side("sequential", COMMAND)
    library = Path("lib/libpagewarp.so").resolve()
    sides = [Side(mode, COMMAND, plan.at_its_best(mode, {}), library, sequential) for mode in MODES]
    results = measure.alternate([sequential, *sides], 1)
    for result in results:
        if result.refusal or result.difference:
            raise UserError(f"mode {result.side.label}: {result.refusal or result.difference}")
    print("", units.columns([
        ["", "events/s", "vs seq.", "checkpoint", "faults", "groups", "open pages"],
        *(row(result, results) for result in results),
    ]), sep="\n")
    print(EXPLANATION, flush=True)
    try:
        for result in results:
            if result.side.label in REPORTED_MODES:
                print(f"Report and page map of mode {result.side.label}: {write_report(result)}")
    except UserError as error:
        warn(f"no report was drawn: {error}")


if __name__ == "__main__":
    try:
        main()
    except (UserError, OSError) as failure:
        sys.exit(f"demo: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
