"""Prints the commands of a page as one shell script: `tutorial.py PAGE`.

A block of `diff` becomes an edit of taxis.c, which fails if a line is not there."""

import re
import shlex
import sys
from pathlib import Path


def edit_for(diff: str) -> str:
    commands = []
    for old, new in re.findall(r"^-(.*)\n(?:\+(.*)\n)?", diff, re.MULTILINE):
        commands += [
            f"grep -qxF {shlex.quote(old)} taxis.c",
            f"awk -v old={shlex.quote(old)} -v new={shlex.quote(new)} "
            "'{ print ($0 == old ? new : $0) }' taxis.c >edited.c; mv edited.c taxis.c",
        ]
    return "\n".join(commands)


if __name__ == "__main__":
    page = Path(sys.argv[1]).read_text()
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        print(edit_for(block) if kind == "diff" else block)
