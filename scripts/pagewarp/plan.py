"""Decides which sides `pagewarp compare` runs."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

from pagewarp import binary, launch, library
from pagewarp.errors import UserError, warn
from pagewarp.measure import Side

PAGE_MODES = ["auto", "buddy", "page", "full"]
HOOK_MODES = ["instrumented", "backtrail"]
# These make every tenth checkpoint full, as in the buddy paper, though no restore needs one.
MODES_WITH_FULL_PERIOD = ("buddy", "page", "instrumented")
NO_FULL_CHECKPOINTS = "1000000000"
# The preload's heaps alone, and what a user gets who sets nothing; by label, their SPECULATE.
YARDSTICKS = {"never": "never", "default": "auto"}
# These change the answer, so each of their values needs a sequential run of its own.
CHANGE_OUTPUT = ("SEED", "END_TIME")
HOW_TO_INSTRUMENT = "build the model with $(pkg-config --cflags --libs pagewarp-instrumented)"

Axes = dict[str, list[str]]


def parse_axes(variations: Sequence[str]) -> Axes:
    axes: Axes = {}
    for variation in variations:
        typed_name, _, listed = variation.partition("=")
        name = typed_name.strip().upper().replace("-", "_").removeprefix("PAGEWARP_")
        values = [value.strip().lower() for value in listed.split(",")]
        if not name or not all(values):
            raise UserError(
                f"--vary {variation}: a name or a value is missing; write it as "
                "--vary PARTITION_PERIOD=1,10,100", 2,
            )
        if name == "STATS":
            raise UserError("STATS cannot be varied; --json FILE keeps every run's statistics", 2)
        if any(len(value) == 3 and value.isdigit() and value[0] == "0" for value in values):
            raise UserError(f"--vary {variation}: commas part the values; write 1000, not 1,000", 2)
        axes[name] = list(dict.fromkeys(axes.get(name, []) + values))
    return axes


def find_hooked(command: Sequence[str], instrumented: str | None) -> Sequence[str] | None:
    """The command for the modes that need store hooks, if there is one."""
    program = binary.inspect(command[0])
    if program.lacks_engine:
        warn(f"{command[0]} {launch.NO_ENGINE}")
    if program.has_store_hooks:
        warn(f"{command[0]} has store hooks, which slow the sides that do not use them; for a fair "
             "comparison give the plain build, and this one as --instrumented BINARY")
    if instrumented is None:
        return command if program.has_store_hooks else None
    twin = binary.inspect(instrumented)
    if twin.names is not None and not twin.has_store_hooks:
        raise UserError(f"{instrumented} has no store hooks; {HOW_TO_INSTRUMENT}")
    return [instrumented, *command[1:]]


def choose_modes(axes: Axes, mode_in_effect: str, has_hooks: bool, was_asked: bool) -> list[str]:
    """Every mode by default. With other settings to vary, the mode in effect stays."""
    if not axes:
        return PAGE_MODES + (HOOK_MODES if has_hooks else [])
    modes = axes.get("MODE", [mode_in_effect])
    if was_asked and not set(modes) & set(HOOK_MODES):
        return modes + HOOK_MODES[:1]
    return modes


def label_of(first_word: str, settings: Mapping[str, str]) -> str:
    return " ".join([first_word, *(f"{name}={value}" for name, value in settings.items())])


def callers_setting(name: str) -> str:
    return launch.callers_environment().get(f"PAGEWARP_{name}", "").strip().lower()


def at_its_best(mode: str, varied: Mapping[str, str]) -> dict[str, str]:
    """A mode is compared while it speculates, and with no needless work unless the user asks."""
    settings = {"MODE": mode, "SPECULATE": "always"}
    if mode in MODES_WITH_FULL_PERIOD and not callers_setting("FULL_PERIOD"):
        settings["FULL_PERIOD"] = NO_FULL_CHECKPOINTS
    return settings | dict(varied)


def plan(command: Sequence[str], variations: Sequence[str], instrumented: str | None,
         library_path: Path) -> list[Side]:
    """The sequential sides come first, and then the yardsticks."""
    axes = parse_axes(variations)
    hooked = find_hooked(command, instrumented)
    pairs = [(name, value) for name, values in axes.items() for value in values]
    library.check_settings(library_path, pairs or [("MODE", "auto")])
    mode_in_effect = callers_setting("MODE") or "auto"
    modes = choose_modes(axes, mode_in_effect, bool(hooked), bool(instrumented))
    if not hooked and set(modes) & set(HOOK_MODES):
        raise UserError(
            f"the modes {' and '.join(HOOK_MODES)} need store hooks, and {command[0]} has none; "
            f"{HOW_TO_INSTRUMENT} and pass it as --instrumented BINARY"
        )
    axes.pop("MODE", None)

    def command_for(mode: str) -> Sequence[str]:
        return hooked if hooked and mode in HOOK_MODES else command

    references: dict[str, Side] = {}
    compared = []
    for mode, *values in itertools.product(modes, *axes.values()):
        varied = dict(zip(axes, values))
        inputs = {name: value for name, value in varied.items() if name in CHANGE_OUTPUT}
        label = label_of("sequential", inputs)
        reference = references.setdefault(label, Side(label, command, inputs))
        compared.append(Side(label_of(mode, varied), command_for(mode), at_its_best(mode, varied),
                             library_path, reference))
    yardsticks = [
        Side(label_of(word, reference.settings), command_for(mode_in_effect),
             {"SPECULATE": speculate, **reference.settings}, library_path, reference)
        for reference in references.values() for word, speculate in YARDSTICKS.items()
        if "SPECULATE" not in axes
    ]
    return [*references.values(), *yardsticks, *compared]
