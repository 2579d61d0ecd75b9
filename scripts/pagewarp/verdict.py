"""Turns the results of a comparison into a table and a conclusion."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from collections.abc import Sequence

from pagewarp import plan, units
from pagewarp.measure import Result, Side, Spread

FEWEST_RUNS_TO_JUDGE = 3
HEADINGS = [
    "", "speculates", "events/s", "spread", "vs seq.", "full ckpt", "incr. ckpt", "faults",
    "rollbacks", "output",
]


def when_it_speculates(side: Side) -> str:
    """What tells the row "default" from the row of the mode "auto"."""
    choice = side.settings.get("SPECULATE", "always") if side.library else "-"
    return "if it pays" if choice == "auto" else choice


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
    return "unchecked" if result.unchecked + result.silent == len(result.runs) else "same"


def table(results: Sequence[Result]) -> list[list[str]]:
    rows = [HEADINGS]
    for result in results:
        times = ratio(result, results)
        sizes = (checkpoint_bytes(result, kind) for kind in ("full", "incremental"))
        rows.append([
            result.side.label,
            when_it_speculates(result.side),
            units.count(speed(result).median),
            f"±{speed(result).relative:.1%}" if len(result.runs) > 1 else "-",
            "-" if times is None else f"{times:.2f}x",
            *("-" if size is None else units.size(size) for size in sizes),
            *(units.count(result.spread(key).median) for key in ("faults", "rollbacks")),
            output_check(result),
        ])
    return rows


def compared(results: Sequence[Result]) -> list[Result]:
    """Without the sequential sides and the yardsticks."""
    return [result for result in results if "MODE" in result.side.settings]


def overridden(results: Sequence[Result]) -> list[str]:
    """The settings that differ between the sides, yet had one value in effect."""
    sides = compared(results)
    return [
        name for name in sides[0].side.settings
        if all(name in result.side.settings for result in sides)
        and len({result.side.settings[name] for result in sides}) > 1
        and len({result.runs[0].settings.get(name) for result in sides}) == 1
    ]


def remarks(results: Sequence[Result]) -> list[str]:
    lines = [
        f"Varying {name} had no effect: every run had the same value. A flag wins over a variable."
        for name in overridden(results)
    ]
    spared = dict.fromkeys(
        result.side.settings["MODE"] for result in compared(results)
        if result.runs[0].settings.get("FULL_PERIOD") == plan.NO_FULL_CHECKPOINTS
    )
    if spared:
        lines.append(
            f"Ran at their best, with no periodic full checkpoint: {', '.join(spared)}. "
            "Set PAGEWARP_FULL_PERIOD to choose otherwise."
        )
    unchecked = sum(result.unchecked for result in results)
    if unchecked:
        lines.append(
            f"A wall timeout left the output of {unchecked} runs unchecked; "
            "end the model with PAGEWARP_END_TIME to check it."
        )
    if all(result.silent for result in results):
        lines.append(
            "Nothing was checked, since the model printed nothing, wrote no file in its folder "
            "and kept no tally."
        )
    return lines


def line_to_paste(side: Side) -> str:
    variables = {
        name: value for name, value in sorted(os.environ.items())
        if name.startswith("PAGEWARP_") and name.isidentifier() and value
    }
    was_given = "PAGEWARP_SPECULATE" in variables
    variables.update({f"PAGEWARP_{name}": value for name, value in side.settings.items()})
    # Naming a mode is enough to make a run speculate, and naming nothing leaves it the choice.
    is_implied = (side.must_speculate and "MODE" in side.settings
                  or variables == {"PAGEWARP_SPECULATE": "auto"})
    if is_implied and not was_given:
        del variables["PAGEWARP_SPECULATE"]
    itself = "pagewarp" if shutil.which("pagewarp") == sys.argv[0] else sys.argv[0]
    assignments = [f"{name}={shlex.quote(value)}" for name, value in variables.items()]
    return " ".join([*assignments, shlex.join([itself, "run", "--", *side.command])])


def fastest(results: Sequence[Result]) -> Result:
    return max(results, key=lambda result: speed(result).median)


def against_sequential(results: Sequence[Result]) -> list[str]:
    best = fastest(compared(results))
    sequential = speed(reference_of(best, results))
    if sequential.clearly_above(speed(best)):
        return ["The sequential run is faster than the best parallel one."]
    if not speed(best).clearly_above(sequential):
        return ["No parallel run beats the sequential one by more than the noise."]
    return []


def among_compared(results: Sequence[Result]) -> list[str]:
    """What the user asked, for when a yardstick wins."""
    best = fastest(compared(results))
    if not any(speed(best).clearly_above(speed(rival)) for rival in compared(results)):
        return []
    return [f"Fastest of the settings compared: {best.side.label}"]


def conclusion(results: Sequence[Result]) -> tuple[list[str], Side | None]:
    """Sentences, and the side to recommend. A side wins if all its runs beat all of another's."""
    if any(result.difference for result in results):
        return ["No settings are recommended, since not every run gave the same result."], None
    if len(results[0].runs) < FEWEST_RUNS_TO_JUDGE:
        return [
            "The differences may be within the noise: it takes "
            f"--runs {FEWEST_RUNS_TO_JUDGE} or more to tell."
        ], None
    lines = against_sequential(results)
    preloaded = [result for result in results if result.side.library]
    best = fastest(preloaded)
    rivals = [result for result in compared(results) if result is not best]
    if rivals and not any(speed(best).clearly_above(speed(rival)) for rival in rivals):
        return [*lines, "The differences between the settings are within the noise."], None
    if best not in compared(results):
        lines += among_compared(results)
    tied = [
        other.side.label for other in preloaded
        if other is not best and not speed(best).clearly_above(speed(other))
    ]
    ties = f" (within the noise of {', '.join(tied)})" if tied else ""
    return [*lines, f"Best settings: {best.side.label}{ties}"], best.side
