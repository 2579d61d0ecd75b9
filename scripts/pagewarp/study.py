"""The folder of a study: which runs it has, where each keeps its results, and whether a later call
may continue it."""

from __future__ import annotations

import fcntl
import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from pagewarp import binary, page, stats, workspace
from pagewarp.errors import UserError
from pagewarp.stats import Stats, Tally

FORMAT_VERSION = 1
LONGEST_FOLDER_NAME = 100
# The command chooses these for each run.
OWN_VARIABLES = ("PAGEWARP_SEED", "PAGEWARP_STATS", "PAGEWARP_SAVE", "PAGEWARP_SAVE_AT",
                 "PAGEWARP_SAVE_EVERY")
# These differ from one shell or batch job to the next, and are no parameter of a model.
INCIDENTAL = re.compile(r"_|(OLD)?PWD|PATH|HOME|TERM|TMPDIR|SHLVL|LANG|L[CD]_.*|PAGEWARP_.*")

Axes = dict[str, list[str]]
Scenario = tuple[tuple[str, str], ...]  # the varied names, each with one value


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    seed: int
    folder: Path

    @property
    def label(self) -> str:
        return " ".join(filter(None, [label_of(self.scenario), f"seed {self.seed}"]))


@dataclass(frozen=True)
class Outcome:
    run: Run
    status: str  # as a shell gives it, or words where that would say 0 of a failure
    stats: Stats | None

    @property
    def tallies(self) -> Mapping[str, Tally]:
        return self.stats.tallies if self.stats else {}


def label_of(scenario: Scenario) -> str:
    return " ".join(f"{name}={value}" for name, value in scenario)


def parse_axes(variations: Sequence[str]) -> Axes:
    axes: Axes = {}
    for variation in variations:
        name, _, listed = (part.strip() for part in variation.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if not name or not all(values):
            raise UserError(
                f"--vary {variation}: a name or a value is missing; write it as --vary RATE=1,2", 2
            )
        if name in OWN_VARIABLES:
            raise UserError(f"{name} cannot be varied: replicate sets it for each run", 2)
        if any(re.fullmatch(r"0\d\d", value) for value in values[1:]) and values[0][0] != "0":
            raise UserError(f"--vary {variation}: commas part the values; write 1000, not 1,000", 2)
        axes[name] = list(dict.fromkeys(axes.get(name, []) + values))
    return axes


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def digest_of_file(path: Path) -> str:
    whole = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            whole.update(block)
    return whole.hexdigest()[:16]


def folder_name(name: str, value: str) -> str:
    text = quote(os.fsencode(f"{name}={value}"), safe="=+")
    if len(text) > LONGEST_FOLDER_NAME:
        return f"{text[:LONGEST_FOLDER_NAME]}-{digest(text.encode())}"
    return text


def plan(folder: Path, axes: Axes, seeds: range) -> list[Run]:
    """Seed by seed, so that a study that is interrupted has about as many runs of each scenario."""
    scenarios = [tuple(zip(axes, values)) for values in itertools.product(*axes.values())]
    return [
        Run(scenario, seed,
            folder.joinpath(*itertools.starmap(folder_name, sorted(scenario)), f"seed-{seed}"))
        for seed in seeds for scenario in scenarios
    ]


def identity(command: Sequence[str], image: Path | None, axes: Axes) -> dict[str, object]:
    """What must be the same for earlier runs to count. A variable is a parameter of the model if
    its name occurs in the program. Only digests are kept, since a value may be a secret."""
    program = b"" if image else Path(binary.locate(command[0])).read_bytes()
    words = set(re.findall(rb"\w+", program))
    return {
        "the command": list(command[1:]),
        "the program": digest(program),
        "the image": image and digest_of_file(image),
        "the varied names": sorted(axes),
        **{
            f"the variable {name}": digest(os.fsencode(value))
            for name, value in os.environ.items()
            if value and name not in axes and (
                name == "PAGEWARP_END_TIME"
                or os.fsencode(name) in words and not INCIDENTAL.fullmatch(name)
            )
        },
    }


def read_subject(mark: Path) -> dict[str, object]:
    try:
        document = json.loads(mark.read_bytes())
        stats.check_version(mark, document["format_version"], FORMAT_VERSION)
        return dict(document["subject"])
    except (KeyError, TypeError, ValueError) as error:
        raise UserError(f"{mark} is not a study's record; name a new folder with --out") from error


def claim(folder: Path, subject: Mapping[str, object]) -> float | None:
    """Locks the folder until the process ends. Returns when its study began, if it has results."""
    folder.mkdir(parents=True, exist_ok=True)
    mark = folder / workspace.STUDY_MARK
    # An empty mark is what a call leaves that is killed at its very start.
    is_new = not mark.exists() or mark.stat().st_size == 0
    if is_new and any(path != mark for path in folder.iterdir()):
        raise UserError(f"{folder} holds other files than a study's; name a new folder with --out")
    try:
        fcntl.flock(os.open(mark, os.O_RDWR | os.O_CREAT, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise UserError(f"another pagewarp replicate is at work in {folder}") from error
    except OSError as error:  # Some clusters' file systems have no locks.
        if error.filename:
            raise
    earlier = {} if is_new else read_subject(mark)
    # After a mistyped flag, say, there is no result to keep.
    if not any((each := read(Run((), 0, path))) and each.stats for path in folder.rglob("seed-*")):
        page.write(mark, json.dumps({"format_version": FORMAT_VERSION, "subject": subject}) + "\n")
        return None
    changes = [what for what in {**earlier, **subject} if earlier.get(what) != subject.get(what)]
    if changes:
        raise UserError(
            f"{folder} holds a study that differs in {', '.join(changes)}; name a new folder with "
            "--out, or remove that one"
        )
    return mark.stat().st_mtime


def clear(run: Run) -> None:
    shutil.rmtree(run.folder, ignore_errors=True)
    run.folder.mkdir(parents=True)


def record(run: Run, status: int) -> Outcome:
    """The status is written last, so a run that has one is whole."""
    page.write(run.folder / "status", f"{status}\n")
    return read(run) or Outcome(run, str(status), None)


def read(run: Run) -> Outcome | None:
    """None for a run that has not ended. A run that failed has no statistics."""
    path = run.folder / "status"
    status = path.read_text(errors="replace").strip() if path.exists() else ""
    if status != "0":
        return Outcome(run, status, None) if status else None
    try:
        return Outcome(run, status, stats.load(run.folder / "statistics.json"))
    except (OSError, UserError):
        return Outcome(run, "no statistics", None)
