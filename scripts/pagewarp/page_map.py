"""Draws an object's pages over time: how often they are written, and how they are tracked."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from pagewarp import gnuplot, units
from pagewarp.stats import PageMap, PageRun, Snapshot

# A row of the picture is then at least two pixels high.
MOST_ROWS = 128
SMALLEST_OUTLINED_ROWS = 2
HEAT = "(0 '#f1f3f7', 0.15 '#fde3a7', 0.5 '#f0803c', 1 '#8c1030')"
GROUP_SHADES = "(0 '#dcebf7', 0.5 '#5b9fd3', 1 '#0b3c6f')"
OPEN_COLOUR = "#f59e0b"

Box = tuple[float, float, float, float, float]  # left, right, bottom, top, value


def runs_by_row(snapshot: Snapshot, row_pages: int) -> dict[int, list[PageRun]]:
    rows: dict[int, list[PageRun]] = {}
    for run in snapshot.runs:
        last_page = run.first_page + run.pages - 1
        for row in range(run.first_page // row_pages, last_page // row_pages + 1):
            rows.setdefault(row, []).append(run)
    return rows


def write_percent(runs: Sequence[PageRun]) -> float | None:
    """Of the hottest page, or a few hot pages would vanish in a large object."""
    return round(100 * max(run.write_share for run in runs))


def group_level(runs: Sequence[PageRun]) -> float | None:
    return min((math.log2(run.group_pages) for run in runs if not run.open), default=None)


def any_open(runs: Sequence[PageRun]) -> float | None:
    return 1 if any(run.open for run in runs) else None


class Picture:
    """A snapshot fills the time since the one before it, which is what its counts describe."""

    def __init__(self, snapshots: Sequence[Snapshot]) -> None:
        self.snapshots = snapshots
        self.pages = max(run.first_page + run.pages for each in snapshots for run in each.runs)
        # A power of two, so that rows and buddy groups line up.
        self.row_pages = 1 << ((self.pages - 1) // MOST_ROWS).bit_length()
        ends = [each.wall_seconds for each in snapshots]
        self.spans = list(zip([0.0, *ends], ends))
        self.rows = [runs_by_row(each, self.row_pages) for each in snapshots]

    def boxes(self, value_of: Callable[[Sequence[PageRun]], float | None]) -> Iterator[Box]:
        """Neighbouring rows of one value become one box."""
        for (left, right), rows in zip(self.spans, self.rows):
            values = [value_of(rows[i]) if i in rows else None for i in range(MOST_ROWS)]
            bottom = 0
            for value, alike in itertools.groupby(values):
                top = bottom + len(list(alike)) * self.row_pages
                if value is not None:
                    yield left, right, bottom, min(top, self.pages), value
                bottom = top

    def group_edges(self) -> Iterator[tuple[float, float, float]]:
        """Left, right and page of the lower edge of each group that is large enough to see."""
        smallest = max(SMALLEST_OUTLINED_ROWS * self.row_pages, self.pages // 48)
        for (left, right), snapshot in zip(self.spans, self.snapshots):
            for run in snapshot.runs:
                if not run.open and run.group_pages >= smallest:
                    # A run can start in the middle of a group, where the write share changes.
                    first = run.first_page + -run.first_page % run.group_pages
                    for page in range(first, run.first_page + run.pages, run.group_pages):
                        yield left, right, page


def draw(page_map: PageMap, page_bytes: float) -> str:
    """Two panels side by side; empty if the object never had a page."""
    if not any(snapshot.runs for snapshot in page_map.snapshots):
        return ""
    picture = Picture(sorted(page_map.snapshots, key=lambda each: each.wall_seconds))
    groups = list(picture.boxes(group_level))
    top_level = max([1, *(math.ceil(box[4]) for box in groups)])
    level_tics = {
        float(level): units.size(2**level * page_bytes)
        for level in range(0, top_level + 1, 1 + top_level // 6)
    }
    # A box outside the picture keeps an empty layer, with its key, from being an error.
    unseen = (-2, -1, -2, -1, 0)
    boxes = "using 1:3:1:2:3:4"
    script = "".join([
        gnuplot.data("heat", picture.boxes(write_percent)),
        gnuplot.data("groups", [unseen, *groups]),
        gnuplot.data("open", [unseen, *picture.boxes(any_open)]),
        gnuplot.data("edges", [unseen[:3], *picture.group_edges()]),
    ]) + f"""
        set multiplot
        set tmargin at screen 0.9; set bmargin at screen 0.15
        set xrange [0:{picture.spans[-1][1] or 1}]
        set yrange [0:{picture.pages}]
        set ytics {1 << (picture.pages // 6).bit_length()}
        set xlabel "wall time (s)"
        set ylabel "page"
        set border 3 front

        set lmargin at screen 0.07; set rmargin at screen 0.42
        set label 1 "Checkpoint intervals that write the page" at graph 0,1.05
        set palette defined {HEAT}
        set cbrange [0:100]
        set cbtics {gnuplot.tics({at: f"{at}%" for at in range(0, 101, 25)})} scale 0
        set colorbox user origin 0.428,0.15 size 0.012,0.75 noborder
        plot $heat {boxes}:5 with boxxyerror linecolor palette notitle

        set lmargin at screen 0.565; set rmargin at screen 0.915
        unset ylabel
        set label 1 "Size of its protected group" at graph 0,1.05
        set palette defined {GROUP_SHADES}
        set cbrange [0:{top_level}]
        set cbtics {gnuplot.tics(level_tics)}
        set colorbox user origin 0.923,0.15 size 0.012,0.75 noborder
        set key at graph 1,1.085 right top
        plot $groups {boxes}:5 with boxxyerror linecolor palette notitle, \\
            $edges using 1:3:($2-$1):(0) with vectors nohead linecolor rgb "white" notitle, \\
            $open {boxes} with boxxyerror linecolor rgb "{OPEN_COLOUR}" title "left open"
        unset multiplot
    """
    # Smoothed edges would show as seams between the boxes.
    return gnuplot.render(script, 1080, 350).replace("<svg", '<svg shape-rendering="crispEdges"', 1)
