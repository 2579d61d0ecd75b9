"""What a study's runs add up to: confidence intervals, runs.csv, and the page."""

from __future__ import annotations

import csv
import dataclasses
import functools
import io
import math
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pagewarp import gnuplot, page, stats, study
from pagewarp.study import Outcome, Scenario

CONFIDENCE = 0.95
MOST_CHARTS = 24
FIELDS = [each.name for each in dataclasses.fields(stats.Tally)]
# Where a run never added to a tally.
EMPTY = stats.Tally(0, 0, None, None, None, None)
EXPLANATION = (
    f"Each figure is an average over the runs, ± half the width of its {CONFIDENCE:.0%} confidence "
    "interval from Student's t."
)


def share_within(angle: float, freedom: int) -> float:
    """P(|T| < t) for Student's t, where tan(angle) = t / sqrt(freedom). It is a finite series."""
    total, term = 0.0, math.cos(angle) if freedom % 2 else 1.0
    for power in range(freedom % 2, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if freedom % 2 else total


@functools.cache
def critical_t(freedom: int) -> float:
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if share_within(middle, freedom) < CONFIDENCE else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


@dataclass(frozen=True)
class Estimate:
    values: Sequence[float]  # one for each run that has one

    @property
    def mean(self) -> float:
        return statistics.mean(self.values)

    @property
    def half_width(self) -> float | None:
        runs = len(self.values)
        if runs < 2:
            return None
        return critical_t(runs - 1) * statistics.stdev(self.values) / math.sqrt(runs)

    def __str__(self) -> str:
        if not self.values:
            return "-"
        if not self.half_width:
            return f"{self.mean:.6g}" + ("" if self.half_width is None else " ± 0")
        # Enough digits of the mean that a narrow interval is not lost in its rounding.
        digits = math.ceil(math.log10(max(abs(self.mean) / self.half_width, 1))) + 2
        return f"{self.mean:.{min(max(digits, 6), 17)}g} ± {self.half_width:.3g}"


Groups = dict[Scenario, list[Outcome]]


def successes(outcomes: Sequence[Outcome]) -> Groups:
    groups: Groups = {}
    for outcome in outcomes:
        groups.setdefault(outcome.run.scenario, []).extend([outcome] if outcome.stats else [])
    return {scenario: runs for scenario, runs in groups.items() if runs}


def tally_names(outcomes: Sequence[Outcome]) -> list[str]:
    return sorted({name for outcome in outcomes for name in outcome.tallies})


def estimate(runs: Sequence[Outcome], name: str, field: str) -> Estimate:
    values = (getattr(run.tallies.get(name, EMPTY), field) for run in runs)
    return Estimate([float(value) for value in values if value is not None])


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def table(outcomes: Sequence[Outcome]) -> list[list[str]]:
    """A run counts for a tally if it has a mean, and for the sum also if it observed nothing."""
    varied = [name for each in outcomes[:1] for name, _ in each.run.scenario]
    rows = [["tally", *map(printable, varied), "runs", "mean", "sum", "count"]]
    for name in tally_names(outcomes):
        for scenario, runs in successes(outcomes).items():
            figures = [estimate(runs, name, field) for field in ("mean", "sum", "count")]
            counted = len(figures[0].values)
            rows.append([
                printable(name), *(printable(value) for _, value in scenario),
                f"{counted}" if counted == len(runs) else f"{counted} of {len(runs)}",
                *map(str, figures),
            ])
    return rows


def as_text(cell: str) -> str:
    """A spreadsheet would take these beginnings for a formula."""
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", cell)
    return f"'{cell}" if re.match(r"\s*[-=+@]|[\t\r]", cell) and not is_number else cell


def csv_line(cells: Iterable[object]) -> str:
    """The writer quotes a carriage return only if it also ends its lines with one."""
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().removesuffix("\r\n") + "\n"


def as_csv(outcomes: Sequence[Outcome], varied: Sequence[str]) -> str:
    names = tally_names(outcomes)
    lines = [csv_line(map(as_text, [
        "seed", *(f"varied.{name}" if name in ("seed", "status") else name for name in varied),
        "status", *(f"{name}.{field}" for name in names for field in FIELDS),
    ]))]
    for outcome in outcomes:
        tallies = (outcome.tallies.get(name, EMPTY) for name in names if outcome.stats)
        cells = [cell for tally in tallies for cell in dataclasses.astuple(tally)]
        lines.append(csv_line([
            outcome.run.seed, *(as_text(value) for _, value in outcome.run.scenario),
            outcome.status, *(cells or [None] * len(names) * len(FIELDS)),
        ]))
    return "".join(lines)


def chart(groups: Groups, name: str) -> str:
    """A tally that only counts has the same mean in every run, and then its sum is drawn."""
    means = {value for runs in groups.values() for value in estimate(runs, name, "mean").values}
    field = "sum" if means <= {1} else "mean"
    estimates = {scenario: estimate(runs, name, field) for scenario, runs in groups.items()}
    rows = [
        gnuplot.Interval(study.label_of(scenario), each.values, each.mean, each.half_width or 0)
        for scenario, each in estimates.items() if each.values
    ]
    return page.section(
        name, page.caption(f"A dot is the {field} in one run; the bar is the confidence interval."),
        gnuplot.interval_chart(rows),
    ) if rows else ""


def as_html(outcomes: Sequence[Outcome], subject: str, notes: Sequence[str], draws: bool) -> str:
    groups = successes(outcomes)
    charted = tally_names(outcomes)[:MOST_CHARTS] if draws else []
    return page.document("Pagewarp study", subject, [
        page.section("Estimates", *map(page.paragraph, notes), page.caption(EXPLANATION),
                     page.table(table(outcomes))),
        page.side_by_side(*(chart(groups, name) for name in charted)),
    ])
