"""Stand-ins for the current folder, in which a run finds its inputs and writes files of its own.

Nothing tells an input from the output of an earlier run, so the files are copied. What is too much
to copy, and all that lies above the current folder, is shared through symbolic links.
"""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pagewarp import binary

MOST_COPIED_BYTES = 256 << 20
MOST_BYTES_IN_ALL_COPIES = 4 << 30
MOST_ENTRIES = 5000
# A folder with this file holds a study. Its runs are nobody's input, and are not worth copying.
STUDY_MARK = "study.json"


def listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


@dataclass
class Inputs:
    top: Path
    folders: list[Path] = field(default_factory=list)
    copied: list[Path] = field(default_factory=list)
    shared: list[Path] = field(default_factory=list)
    studies: list[Path] = field(default_factory=list)


def survey(copies: int) -> Inputs:
    """Takes the nearest folders first, and then the smallest files."""
    inputs = Inputs(Path.cwd())
    files: list[tuple[int, Path]] = []
    seen = {"/dev", "/proc", "/sys"}  # reading some of their files blocks
    waiting = [inputs.top]
    room = MOST_ENTRIES
    for path in waiting:
        entries = listing(path)
        if not os.access(path, os.R_OK):
            inputs.shared.append(path)
        elif os.path.isfile(path):
            files.append((path.stat().st_size, path))
        elif path != inputs.top and path / STUDY_MARK in entries:
            inputs.studies.append(path)
        elif path == inputs.top or (
            os.path.isdir(path) and len(entries) <= room and os.path.realpath(path) not in seen
        ):
            seen.add(os.path.realpath(path))
            inputs.folders.append(path)
            waiting += entries
            room = max(0, room - len(entries))
        else:
            inputs.shared.append(path)
    bytes_left = min(MOST_COPIED_BYTES, MOST_BYTES_IN_ALL_COPIES // copies)
    for size, path in sorted(files):
        bytes_left -= size
        (inputs.copied if bytes_left >= 0 else inputs.shared).append(path)
    return inputs


def changed_since(paths: Sequence[Path], seconds: float) -> list[str]:
    return [
        os.path.relpath(path) for path in paths
        if os.path.isfile(path) and path.stat().st_mtime > seconds
    ]


def executable(command: Sequence[str]) -> str:
    """A binary may find libraries beside itself, so it runs from where it is. A script may write
    beside itself, so its copy runs."""
    program = binary.inspect(command[0])
    return program.path if program.names is None else os.path.abspath(program.path)


def stamp(path: Path) -> tuple[int, int, int]:
    status = path.lstat()
    return status.st_ino, status.st_size, status.st_mtime_ns


class Workspace:
    """Serves one run after another, so that only what a run has changed is copied again."""

    def __init__(self, inputs: Inputs, root: Path) -> None:
        self.inputs = inputs
        self.root = root
        self.folder = self.stand_in(inputs.top)
        above = list(reversed(inputs.top.parents))
        self.folders = dict.fromkeys(map(self.stand_in, above + inputs.folders))
        self.linked = [path for parent in above for path in listing(parent)]
        self.linked += inputs.shared + inputs.studies
        self.stamps: dict[Path, tuple[int, int, int]] = {}

    def stand_in(self, path: Path) -> Path:
        return self.root / path.relative_to("/")

    def prepare(self) -> None:
        for folder in self.folders:
            folder.mkdir(parents=True, exist_ok=True)
        self.supply(self.inputs.copied, shutil.copy2)
        self.supply(self.linked, os.symlink)

    def supply(self, paths: Sequence[Path], make: Callable[[Path, Path], object]) -> None:
        for path in paths:
            own = self.stand_in(path)
            # The user may have removed a file since the survey.
            with contextlib.suppress(FileNotFoundError):
                if not os.path.lexists(own):
                    make(path, own)
                    self.stamps[own] = stamp(own)

    def collect(self, destination: Path) -> dict[str, Path]:
        """Moves away what the run wrote. Returns where to, by the names that the run used."""
        written = {}
        waiting = [self.root]
        for folder in waiting:
            for path in listing(folder):
                if not path.is_symlink() and path.is_dir():
                    waiting.append(path)
                elif self.stamps.get(path) != stamp(path):
                    name = os.path.relpath(path, self.folder)
                    parts = ("_parent" if part == ".." else part for part in name.split("/"))
                    written[name] = destination.joinpath(*parts)
                    written[name].parent.mkdir(parents=True, exist_ok=True)
                    path.rename(written[name])
        for folder in reversed(waiting):
            if folder not in self.folders:
                folder.rmdir()
        return written
