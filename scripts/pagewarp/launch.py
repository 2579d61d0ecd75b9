"""Starts a program with or without the preload: `pagewarp run`."""

from __future__ import annotations

import os
import re
import signal
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NoReturn

from pagewarp import binary
from pagewarp.errors import UserError, warn

NO_ENGINE = (
    "does not link the engine (libpagewarp-sim.so), so the preload will not make it parallel; "
    "build a model with $(pkg-config --cflags --libs pagewarp-sim)"
)
MPI_LAUNCHERS = ("mpirun", "mpiexec", "mpiexec.hydra", "srun")


def callers_environment() -> dict[str, str]:
    """Python adds LC_CTYPE when it starts in the C locale, and a model could notice."""
    environment = dict(os.environ)
    try:
        original = Path("/proc/self/environ").read_bytes().split(b"\0")
    except OSError:
        return environment
    environment.pop("LC_CTYPE", None)
    for entry in original:
        if entry.startswith(b"LC_CTYPE="):
            environment["LC_CTYPE"] = os.fsdecode(entry.partition(b"=")[2])
    return environment


def with_preload(environment: Mapping[str, str], library: Path | None) -> dict[str, str]:
    """Keeps other preloads. With no library, removes ours if the caller had it."""
    result = dict(environment)
    preloads = [
        entry
        for entry in re.split("[ :]", result.pop("LD_PRELOAD", ""))
        if entry and not Path(entry).name.startswith("libpagewarp.so")
    ]
    if library:
        if not library.exists():
            raise UserError(f"{library} is missing; run make, or install Pagewarp again")
        # Ours goes first, or another library's malloc would win. A space would split LD_PRELOAD.
        preloads.insert(0, library.name if " " in str(library) else str(library))
        if " " in str(library):
            folders = [str(library.parent), result.get("LD_LIBRARY_PATH")]
            result["LD_LIBRARY_PATH"] = ":".join(filter(None, folders))
    if preloads:
        result["LD_PRELOAD"] = ":".join(preloads)
    return result


def become(path: str, command: Sequence[str], environment: Mapping[str, str]) -> NoReturn:
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execve(path, list(command), environment)
    except OSError as error:
        raise UserError(f"{command[0]} cannot be run: {error.strerror}", 126) from error


def is_open_mpi(program: Path) -> bool:
    """Other launchers pass the whole environment on. Version 5 has an mpirun of its own."""
    real = program.resolve()
    return real.name == "orterun" or real.name == "mpirun" and real.with_name("ompi_info").exists()


def open_mpi_exports(environment: Mapping[str, str]) -> list[str]:
    """Open MPI gives the ranks on other machines only the variables that it is told to."""
    return [
        word
        for name, value in sorted(environment.items())
        if name in ("LD_PRELOAD", "LD_LIBRARY_PATH") or name.startswith("PAGEWARP_")
        for word in ("-x", f"{name}={value}")
    ]


def run(command: Sequence[str], library: Path) -> NoReturn:
    """Becomes the program, so that its status and its signals need no passing on."""
    program = binary.inspect(command[0])
    environment = with_preload(callers_environment(), library)
    if is_open_mpi(Path(program.path)):
        command = [command[0], *open_mpi_exports(environment), *command[1:]]
        environment = callers_environment()
    elif program.lacks_engine and Path(command[0]).name not in MPI_LAUNCHERS:
        warn(f"{command[0]} {NO_ENGINE}")
    become(program.path, command, environment)
