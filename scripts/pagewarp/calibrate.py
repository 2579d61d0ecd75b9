"""`pagewarp calibrate`: what this machine charges, and what follows for the choice of mode."""

import math
from collections.abc import Mapping
from pathlib import Path

from pagewarp import library, units
from pagewarp.measure import Spread

MEASUREMENTS = 5
COST_LABELS = {
    "fault": "a write fault",
    "protect_call": "a call of mprotect",
    "protect_page": "each page that it covers",
    "copy_page": "copying a page",
    "compare_page": "comparing a page",
}
# A label, the groups that are written, and the pages of each.
PATTERNS = (
    ("1 page", 1, 1),
    ("8 neighbouring pages", 1, 8),
    ("8 scattered pages", 8, 1),
    ("256 neighbouring pages", 1, 256),
)


def break_even_pages(costs: Mapping[str, float], groups: int, group_pages: int) -> int:
    """The state whose whole copy costs as much as guarding the written groups."""
    guard_group = costs["fault"] + 2 * costs["protect_call"]
    guard_page = costs["copy_page"] + 2 * costs["protect_page"]
    return math.ceil(groups * (guard_group + group_pages * guard_page) / costs["copy_page"])


def describe(costs: Mapping[str, float]) -> str:
    page = costs["page_bytes"]
    prices = [
        [f"  {label}", units.duration(costs[key] / 1e9)] for key, label in COST_LABELS.items()
    ]
    sizes = [
        [f"  {label}", units.size(break_even_pages(costs, groups, pages) * page)]
        for label, groups, pages in PATTERNS
    ]
    return (
        f"Costs on this machine, with pages of {units.size(page)} "
        f"(the median of {MEASUREMENTS} measurements):\n{units.columns(prices)}\n\n"
        "Protection pays from this state size, if between two checkpoints an object writes:\n"
        f"{units.columns(sizes)}\n\n"
        "Below it, copying the whole state is cheaper. Mode auto weighs this for every page."
    )


def calibrate(library_path: Path) -> None:
    samples = [library.costs(library_path) for _ in range(MEASUREMENTS)]
    print(describe({key: Spread.of(s[key] for s in samples).median for key in samples[0]}))
