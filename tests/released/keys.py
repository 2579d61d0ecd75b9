#!/usr/bin/env python3
"""Prints each path of keys in a JSON file, with the type of what it leads to, one a line."""

import json
import sys


def paths(value, path=""):
    if isinstance(value, dict):
        for key, each in value.items():
            yield from paths(each, f"{path}.{key}")
    elif isinstance(value, list):
        for each in value:
            yield from paths(each, f"{path}[]")
    elif value is not None:
        yield f"{path} {'number' if type(value) in (int, float) else type(value).__name__}"


print(*sorted(set(paths(json.load(sys.stdin)))), sep="\n")
