#!/usr/bin/env python3
"""Keeps includes running one way: no circle between modules, and no arrow against the layers.

A module is a source file and its header. Prints each finding, and exits with 1 if there is any.
"""

import argparse
import os
import re
import sys
from collections import deque
from pathlib import Path
from typing import Dict, Iterator, List, NamedTuple, Optional

# Each group of files, and the others that it may include. A file's group is its longest prefix.
PUBLIC = ["include", "base"]
LAYERS: Dict[str, List[str]] = {
    "include": [],
    "base": [],
    "partition": ["base"],
    "allocator": ["base"],
    "tracker": [*PUBLIC, "allocator", "partition"],
    "preload": [*PUBLIC, "allocator", "tracker"],
    "image": PUBLIC,
    "sim/techniques": PUBLIC,
    "sim/sharing": PUBLIC,
    "sim/history": [*PUBLIC, "sim/techniques"],
    "sim/engine": [*PUBLIC, "image", "sim/techniques", "sim/history", "sim/sharing"],
    "sim/interfaces": [*PUBLIC, "sim/techniques", "sim/history", "sim/sharing", "sim/engine"],
    # Their builds for ROOT-Sim 3 have no engine of ours, so they borrow its random numbers.
    "sim/models": [*PUBLIC, "sim/interfaces/toolkit"],
    "examples": ["include"],
}
SEARCH_PATH = (".", "include", "include/pagewarp/use", "include/pagewarp/ross")
SUFFIXES = (".c", ".h", ".cpp", ".hpp")
DIRECTIVE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


class Include(NamedTuple):
    source: str
    line: int
    target: str

    def __str__(self) -> str:
        return f"{self.source}:{self.line}: includes {self.target}"


Graph = Dict[str, Dict[str, Include]]


def is_under(path: str, folder: str) -> bool:
    return path.startswith(folder + "/")


def group_of(path: str) -> Optional[str]:
    groups = [group for group in LAYERS if is_under(path, group)]
    return max(groups, key=len) if groups else None


def module_of(path: str) -> str:
    return os.path.splitext(path)[0]


def source_files(root: Path) -> List[str]:
    tops = {group.split("/")[0] for group in LAYERS}
    paths = (path for top in tops for path in (root / top).rglob("*") if path.suffix in SUFFIXES)
    return sorted(str(path.relative_to(root)) for path in paths)


def includes_of(root: Path, source: str) -> Iterator[Include]:
    """Only those of the project's own files."""
    for number, line in enumerate((root / source).read_text().splitlines(), 1):
        match = DIRECTIVE.match(line)
        if match is None:
            continue
        beside = [os.path.dirname(source)] if match[1] == '"' else []
        for folder in [*beside, *SEARCH_PATH]:
            target = os.path.normpath(os.path.join(folder, match[2]))
            if (root / target).is_file():
                yield Include(source, number, target)
                break


def wrong_arrows(includes: List[Include]) -> Iterator[str]:
    for include in includes:
        group = group_of(include.source)
        if group is None or group_of(include.target) == group:
            continue
        if not any(is_under(include.target, allowed) for allowed in LAYERS[group]):
            allowed = ", ".join(LAYERS[group]) or "nothing else"
            yield f"{include}, but {group} may include {'only ' * bool(LAYERS[group])}{allowed}"


def shortest_circle(graph: Graph, start: str) -> List[Include]:
    """Empty if the module lies on none."""
    ways: Dict[str, List[Include]] = {start: []}
    waiting = deque([start])
    while waiting:
        module = waiting.popleft()
        for neighbour, include in graph.get(module, {}).items():
            if neighbour == start:
                return [*ways[module], include]
            if neighbour not in ways:
                ways[neighbour] = [*ways[module], include]
                waiting.append(neighbour)
    return []


def circles(includes: List[Include]) -> Iterator[str]:
    """The shortest first."""
    graph: Graph = {}
    for include in includes:
        source, target = module_of(include.source), module_of(include.target)
        if source != target:
            graph.setdefault(source, {}).setdefault(target, include)
    suspects = list(graph)
    while True:
        found = {each: circle for each in suspects if (circle := shortest_circle(graph, each))}
        if not found:
            return
        suspects = list(found)
        circle = min(found.values(), key=len)
        yield "\n    ".join([f"a circle of {len(circle)} modules:", *map(str, circle)])
        # One bad include can close dozens of circles. It is most often a header's.
        likely = max(circle, key=lambda include: include.source.endswith(".h"))
        del graph[module_of(likely.source)][module_of(likely.target)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", nargs="?", type=Path, default=Path("."), help="of the sources")
    root = parser.parse_args().root
    files = source_files(root)
    if not files:
        parser.error(f"no sources under {root}")
    includes = [include for source in files for include in includes_of(root, source)]
    findings = [f"{path}: is in no layer; see LAYERS in scripts/lint_includes.py"
                for path in files if group_of(path) is None]
    findings += [*wrong_arrows(includes), *circles(includes)]
    for finding in findings:
        print(finding)
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
