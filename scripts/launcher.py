#!/usr/bin/env python3
"""Starts the pagewarp command. make fills in the constants, relative to where it puts this file."""

import sys
from pathlib import Path

VERSION = "unknown"
PACKAGE_DIR = "."
LIBRARY_DIR = "../build/lib"

if __name__ == "__main__":
    if sys.version_info < (3, 9):
        sys.exit("pagewarp: this command needs Python 3.9 or later; without it, put "
                 "libpagewarp.so into LD_PRELOAD and run the model")
    here = Path(__file__).resolve().parent
    sys.dont_write_bytecode = True
    sys.path[0] = str(here / PACKAGE_DIR)
    from pagewarp.cli import main

    sys.exit(main(VERSION, (here / LIBRARY_DIR).resolve() / "libpagewarp.so"))
