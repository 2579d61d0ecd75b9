#!/usr/bin/env python3
"""Starts the pagewarp command. make fills in the constants, relative to where it puts this file."""

import sys
from pathlib import Path

VERSION = "unknown"
PACKAGE_DIR = "."
LIBRARY_DIR = "../build/lib"

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    sys.dont_write_bytecode = True
    sys.path[0] = str(here / PACKAGE_DIR)
    from pagewarp.cli import main

    sys.exit(main(VERSION, (here / LIBRARY_DIR).resolve() / "libpagewarp.so"))
