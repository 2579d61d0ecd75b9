"""Turns the results of a comparison into a table and a conclusion."""

import os
import shlex
import shutil
import sys
from collections.abc import Sequence

from pagewarp import units
from pagewarp.measure import Result, Side, Spread

FEWEST_RUNS_TO_JUDGE = 3
HEADINGS = [
    "", "events/s", "spread", "vs seq.", "full ckpt", "incr. ckpt", "faults", "rollbacks", "output",
]


def speed(result: Result) -> Spread:
    return result.spread("events_per_second")


def reference_of(result: Result, results: Sequence[Result]) -> Result:
    return next(other for other in results if other.side is (result.side.reference or result.side))


def ratio(result: Result, results: Sequence[Result]) -> float | None:
    sequential = speed(reference_of(result, results)).median
    return speed(result).median / sequential if sequential else None


def checkpoint_bytes(result: Result, kind: str) -> float | None:
    sizes = [size for run in result.runs if (size := run.checkpoint_bytes(kind)) is not None]
    return Spread.of(sizes).median if sizes else None


def output_check(result: Result) -> str:
    if result.difference:
        return "DIFFERS"
    return "unchecked" if result.unchecked == len(result.runs) else "same"


def table(results: Sequence[Result]) -> list[list[str]]:
    rows = [HEADINGS]
    for result in results:
        times = ratio(result, results)
        sizes = (checkpoint_bytes(result, kind) for kind in ("full", "incremental"))
        rows.append([
            result.side.label,
            units.count(speed(result).median),
            f"±{speed(result).relative:.1%}" if len(result.runs) > 1 else "-",
            "-" if times is None else f"{times:.2f}x",
            *("-" if size is None else units.size(size) for size in sizes),
            *(units.count(result.spread(key).median) for key in ("faults", "rollbacks")),
            output_check(result),
        ])
    return rows


def overridden(results: Sequence[Result]) -> list[str]:
    """The settings that differ between the sides, yet had one value in effect."""
    parallel = [result for result in results if result.side.library]
    return [
        name for name in parallel[0].side.settings
        if len({result.side.settings[name] for result in parallel}) > 1
        and len({result.runs[0].settings.get(name) for result in parallel}) == 1
    ]


def remarks(results: Sequence[Result]) -> list[str]:
    lines = [
        f"Varying {name} had no effect: every run had the same value. A flag wins over a variable."
        for name in overridden(results)
    ]
    unchecked = sum(result.unchecked for result in results)
    if unchecked:
        lines.append(
            f"A wall timeout left the output of {unchecked} runs unchecked; "
            "end the model with PAGEWARP_END_TIME to check it."
        )
    return lines


def line_to_paste(side: Side) -> str:
    variables = {
        name: value for name, value in sorted(os.environ.items())
        if name.startswith("PAGEWARP_") and name.isidentifier() and value
    }
    variables.update({f"PAGEWARP_{name}": value for name, value in side.settings.items()})
    itself = "pagewarp" if shutil.which("pagewarp") == sys.argv[0] else sys.argv[0]
    assignments = [f"{name}={shlex.quote(value)}" for name, value in variables.items()]
    return " ".join([*assignments, shlex.join([itself, "run", "--", *side.command])])


def conclusion(results: Sequence[Result]) -> tuple[list[str], Side | None]:
    """Sentences, and the side to recommend. A side wins if all its runs beat all of another's."""
    if any(result.difference for result in results):
        return ["No settings are recommended, since not every run printed the same."], None
    if len(results[0].runs) < FEWEST_RUNS_TO_JUDGE:
        return [
            "The differences may be within the noise: it takes "
            f"--runs {FEWEST_RUNS_TO_JUDGE} or more to tell."
        ], None
    parallel = [result for result in results if result.side.library]
    best = max(parallel, key=lambda result: speed(result).median)
    sequential = speed(reference_of(best, results))
    rivals = [result for result in parallel if result is not best]
    tied = [rival.side.label for rival in rivals if not speed(best).clearly_above(speed(rival))]

    lines = []
    if sequential.clearly_above(speed(best)):
        lines.append("The sequential run is faster than the best parallel one.")
    elif not speed(best).clearly_above(sequential):
        lines.append("No parallel run beats the sequential one by more than the noise.")
    if rivals and len(tied) == len(rivals):
        return [*lines, "The differences between the settings are within the noise."], None
    ties = f" (within the noise of {', '.join(tied)})" if tied else ""
    return [*lines, f"Best settings: {best.side.label}{ties}"], best.side
