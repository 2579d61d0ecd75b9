"""`pagewarp run` for someone who is hunting a bug: under gdb, or with a sanitizer."""

from __future__ import annotations

import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from pagewarp import binary, launch
from pagewarp.errors import UserError, warn

GDB_SCRIPT = Path(__file__).with_name("pagewarp.gdb")


def library_for(program: binary.Binary, library: Path) -> Path | None:
    """None, with a word to the user, if the program cannot take the preload."""
    if program.sanitizer is None:
        return library
    warn(
        f"{program.path} is built with {program.sanitizer}, which needs malloc for itself, so it "
        "runs sequentially, without the preload; for a parallel run, build it without"
    )
    return None


def run_sanitized(command: Sequence[str], library: Path) -> None:
    """Returns if the program has no sanitizer."""
    program = binary.inspect(command[0])
    if library_for(program, library) is None:
        environment = launch.with_preload(launch.callers_environment(), None)
        launch.become(program.path, command, environment)


def run_under_gdb(command: Sequence[str], library: Path) -> NoReturn:
    """Only the model gets the preload, not gdb or the shell through which it starts the model."""
    program = binary.inspect(command[0])
    gdb = shutil.which("gdb")
    if gdb is None:
        raise UserError("--gdb needs gdb, which is not on the PATH", 127)
    outer = launch.with_preload(launch.callers_environment(), None)
    inner = launch.with_preload(outer, library_for(program, library))
    changes = [f"{name}={value}" for name, value in inner.items() if outer.get(name) != value]
    wrapper = f"set exec-wrapper {shlex.join(['env', *changes])}"
    options = ["-q", "-ex", wrapper, "-x", str(GDB_SCRIPT)]
    launch.become(gdb, ["gdb", *options, "--args", program.path, *command[1:]], outer)
