"""The command line that the benchmarks share."""

import argparse
import math
import os
from collections.abc import Sequence
from pathlib import Path


def parse(parser: argparse.ArgumentParser, sections: Sequence[str],
          usual: Sequence[str] = (), rounds: int = 5) -> argparse.Namespace:
    """Also clears the caller's PAGEWARP_ variables, which would change what is measured."""
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"all, or of {', '.join(sections)} "
                             f"(default: {', '.join(usual) or 'all'})")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build directory")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--rounds", type=int, default=rounds,
                        help=f"runs of each set-up (default: {rounds})")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the length of each run")
    options = parser.parse_args()
    for name in set(options.sections) - {"all", *sections}:
        parser.error(f"there is no section {name!r}; choose from {', '.join(sections)}")
    if min(options.threads, options.rounds) < 1 or not 0 < options.scale < math.inf:
        parser.error("--threads, --rounds and --scale must be above 0")
    for name in [name for name in os.environ if name.startswith("PAGEWARP_")]:
        del os.environ[name]
    options.sections = (sections if "all" in options.sections
                        else options.sections or usual or sections)
    return options
