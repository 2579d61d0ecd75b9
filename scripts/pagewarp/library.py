"""Asks libpagewarp.so, so that the command repeats none of its rules."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from pagewarp import launch
from pagewarp.errors import UserError


def ask(library: Path, *question: str) -> str:
    process = subprocess.run(
        [sys.executable, "-I", "-S", str(Path(__file__).with_name("probe.py")), *question],
        env=launch.with_preload(os.environ, library), stdin=subprocess.DEVNULL,
        capture_output=True, encoding="utf-8", errors="replace", check=False,
    )
    if process.returncode != 0:
        cause = process.stderr.strip().removeprefix("pagewarp: ")
        raise UserError(cause or f"a program with {library} preloaded ended abnormally")
    return process.stdout


def costs(library: Path) -> dict[str, float]:
    """The fields of struct pagewarp_costs, measured afresh."""
    return dict(json.loads(ask(library, "costs")))


def usable_cores(library: Path) -> int:
    return int(json.loads(ask(library, "cores"))["cores"])


def check_settings(library: Path, settings: Iterable[tuple[str, str]]) -> None:
    """Fails with the library's own message on a bad name or value, here or in the environment."""
    ask(library, "settings", *(f"{name}={value}" for name, value in settings))
