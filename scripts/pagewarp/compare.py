"""`pagewarp compare`: measures the sides, and presents them as text, JSON and HTML."""

from __future__ import annotations

import dataclasses
import json
import shlex
import time
from collections.abc import Sequence
from pathlib import Path

from pagewarp import gnuplot, load, measure, page, units, verdict, workspace
from pagewarp.errors import UserError, warn
from pagewarp.measure import Result, Side

FORMAT_VERSION = 1


def explain_table(results: Sequence[Result]) -> str:
    rounds = len(results[0].runs)
    return (
        f"Medians of {rounds} alternating run{'s' if rounds > 1 else ''}. The spread is half the "
        "range; checkpoint sizes are means."
    )


def as_json(results: Sequence[Result], skipped: Sequence[Result], warnings: list[str]) -> str:
    sentences, best = verdict.conclusion(results)
    sides = [
        {
            "label": result.side.label,
            "command": list(result.side.command),
            "preloaded": result.side.library is not None,
            "settings": result.side.settings,
            "events_per_second": dataclasses.asdict(verdict.speed(result)),
            "ratio_to_sequential": verdict.ratio(result, results),
            "output": verdict.output_check(result).lower(),
            "difference": result.difference,
            "runs": [run.document for run in result.runs],
        }
        for result in results
    ]
    document = {
        "format_version": FORMAT_VERSION,
        "best": best.label if best else None,
        "conclusion": " ".join(verdict.remarks(results) + sentences),
        "warnings": warnings,
        "skipped": {result.side.label: result.refusal for result in skipped},
        "sides": sides,
    }
    return json.dumps(document, indent=1) + "\n"


def speed_bar(result: Result, best: Side | None) -> gnuplot.Bar:
    speed = verdict.speed(result)
    colour = gnuplot.GREEN if result.side is best else gnuplot.BLUE
    if result.difference or not result.side.library:
        colour = gnuplot.RED if result.difference else gnuplot.GREY
    note = units.count(speed.median)
    label = result.side.label
    if result.side.library and verdict.when_it_speculates(result.side) != label:
        label += f" (speculates {verdict.when_it_speculates(result.side)})"
    return gnuplot.Bar(label, speed.median, note, colour, (speed.low, speed.high))


def as_html(results: Sequence[Result], skipped: Sequence[Result], warnings: list[str]) -> str:
    sentences, best = verdict.conclusion(results)
    notes = [
        *(f"Left out {result.side.label}: {result.refusal}" for result in skipped),
        *(describe_difference(result) for result in results if result.difference),
        *warnings,
        *verdict.remarks(results),
        *sentences,
    ]
    return page.document("Pagewarp comparison", shlex.join(results[0].side.command), [
        page.section(
            "Conclusion", *map(page.paragraph, notes),
            page.code(verdict.line_to_paste(best)) if best else "",
        ),
        page.section(
            "Committed events per second",
            page.caption("Each whisker runs from the slowest run to the fastest."),
            gnuplot.bar_chart([speed_bar(result, best) for result in results], width=1080),
        ),
        page.section(
            "Measurements", page.caption(explain_table(results)),
            page.table(verdict.table(results)),
        ),
    ])


def describe_difference(result: Result) -> str:
    if result.side.reference:
        return f"{result.side.label} did not match the sequential run: {result.difference}"
    return f"the model does not repeat itself even sequentially: {result.difference}"


def measure_with_warnings(sides: Sequence[Side], rounds: int,
                          ignored: Sequence[str]) -> tuple[list[Result], list[str]]:
    inputs = workspace.survey(copies=1)
    started = time.time()
    meter = load.Meter()
    outcomes = measure.alternate(sides, rounds, inputs, ignored)
    busy = meter.complaint(max(int(run["threads"]) for each in outcomes for run in each.runs))
    return outcomes, ([busy] if busy else []) + [
        f"{name} has changed, and was not compared: it was too large to copy for each run."
        for name in workspace.changed_since(inputs.shared, started)
    ]


def compare(sides: Sequence[Side], rounds: int, ignored: Sequence[str], json_path: Path | None,
            html_path: Path | None) -> int:
    # Better now than after an hour of runs.
    for path in filter(None, (json_path, html_path)):
        page.check_writable(path)
    if html_path:
        gnuplot.render("plot 0 + x", 100, 100)

    outcomes, warnings = measure_with_warnings(sides, rounds, ignored)
    results = [result for result in outcomes if not result.refusal]
    skipped = [result for result in outcomes if result.refusal]
    for result in skipped:
        warn(f"left out {result.side.label}: {result.refusal}")
    if not verdict.compared(results):
        raise UserError("no parallel run was possible with these settings")

    print(units.columns(verdict.table(results)), explain_table(results), "", sep="\n", flush=True)
    wrong = [result for result in results if result.difference]
    for warning in [*map(describe_difference, wrong), *warnings]:
        warn(warning)
    sentences, best = verdict.conclusion(results)
    print(*verdict.remarks(results), *sentences, sep="\n")
    if best:
        print(verdict.line_to_paste(best))
    if json_path:
        page.write(json_path, as_json(results, skipped, warnings))
    if html_path:
        page.write(html_path, as_html(results, skipped, warnings))
    return 1 if wrong else 0
