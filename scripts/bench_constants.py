#!/usr/bin/env python3
"""Halves and doubles each tuning constant of some files, and predicts what that does to speed.
Simulated cores have no noise, so a change of a few hundredths shows. The sources stay untouched."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cores.prediction import Machine
from benchmarks.cores.workloads import WORKLOADS

ROOT = Path(__file__).resolve().parent.parent
CONSTANT = re.compile(r"(?:#define |enum \{ |, )([A-Z_]+)(?: =)? "
                      r"(\d[\d.e-]*F?|\([\d. /]+\))(?=,| \}|$)", re.MULTILINE)


def pair(text: str) -> tuple[str, int]:
    name, _, cores = text.partition(":")
    if name not in WORKLOADS or not cores.isdigit():
        raise argparse.ArgumentTypeError(f"expected WORKLOAD:CORES, of {', '.join(WORKLOADS)}")
    return name, int(cores)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="such as sim/engine/warp/window.c")
    add("--on", type=pair, action="append", metavar="WORKLOAD:CORES",
        help="repeat it for several (default: fine:2, short:8 and skew:8)")
    add("--scale", type=float, default=0.25, help="multiplies the length of each simulated run")
    options = parser.parse_args()
    options.on = options.on or [("fine", 2), ("short", 8), ("skew", 8)]
    for file in options.files:
        if not file.is_file() or ROOT not in file.resolve().parents:
            parser.error(f"{file} is no file of this project")
    return options


def rates(tree: Path, options: argparse.Namespace) -> list[float]:
    subprocess.run(["make", "--silent", "-C", tree, "BUILD=build", "simulated"], check=True)
    machine = Machine(tree / "build", tree / "tests/cores/prices.txt", options.scale)
    return [machine.parallel(WORKLOADS[name], cores).rate for name, cores in options.on]


def rows(tree: Path, file: Path, options: argparse.Namespace, usual: list[float]) -> Iterator[str]:
    text = file.read_text()
    for found in CONSTANT.finditer(text):
        cells = []
        for value in (f"({found[2]} / 2)", f"({found[2]} * 2)"):
            file.write_text(text[:found.start(2)] + value + text[found.end(2):])
            changes = (rate / before - 1 for rate, before in zip(rates(tree, options), usual))
            cells.append(" ".join(f"{change:+.1%}" for change in changes))
        yield f"| {file.name} | {found[1]} | {' | '.join(cells)} |"
    file.write_text(text)


def main() -> None:
    options = parse_options()
    print("Each cell:", ", ".join(f"{name} on {cores} cores" for name, cores in options.on))
    print("\n| File | Constant | Halved | Doubled |\n| --- | --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory(prefix="pagewarp-constants-") as folder:
        tree = Path(folder) / "tree"
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".git", "build"))
        usual = rates(tree, options)
        for file in options.files:
            for row in rows(tree, tree / file.resolve().relative_to(ROOT), options, usual):
                print(row, flush=True)


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench_constants: {error}")
