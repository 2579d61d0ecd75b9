"""Continues a saved run: `pagewarp resume`. The program pagewarp-resume does the work."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from pagewarp import launch
from pagewarp.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE", help="from PAGEWARP_SAVE")
    parser.add_argument(
        "-c", "--threads", type=int, metavar="THREADS",
        help="at most this many (default: as the saved run was told, or all cores)",
    )
    parser.add_argument(
        "--files", type=Path, metavar="FOLDER",
        help="work in this folder, on copies of the files that the run was writing",
    )


def command(image: Path, threads: int | None, files_folder: Path | None) -> list[str]:
    """The paths are absolute, so that it can be run from any folder."""
    restorer = Path(sys.argv[0]).resolve().with_name("pagewarp-resume")
    if not restorer.exists():
        raise UserError(f"{restorer} is missing; run make, or install Pagewarp again")
    words = [str(restorer), str(image.absolute())]
    if threads is not None:
        words += ["-c", str(threads)]
    if files_folder is not None:
        words += ["--files", str(files_folder.absolute())]
    return words


def run(arguments: argparse.Namespace) -> int:
    """Becomes the run, so that its status and its signals need no passing on."""
    words = command(arguments.image, arguments.threads, arguments.files)
    launch.become(words[0], words, launch.callers_environment())
