"""Draws charts as SVG with gnuplot, in one style. Text reaches gnuplot only through `text`."""

from __future__ import annotations

import math
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pagewarp import units
from pagewarp.errors import UserError

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9",
)
GREY = "#9aa3ad"
STYLE = """
set encoding utf8
set border 3 linecolor rgb "#9aa3ad"
set tics out nomirror scale 0.4 textcolor rgb "#4b5563"
set xtics offset 0,0.3
set xlabel offset 0,0.7 textcolor rgb "#4b5563"
set ylabel textcolor rgb "#4b5563"
set style line 100 linecolor rgb "#e5e7eb" linewidth 1
set style fill solid noborder
set key above left horizontal Left reverse samplen 1.5
"""

Point = tuple[float, float]


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    note: str  # written after the bar
    colour: str = BLUE
    whisker: tuple[float, float] | None = None


@dataclass(frozen=True)
class Interval:
    label: str
    values: Sequence[float]
    middle: float
    half_width: float


def text(value: str) -> str:
    """A gnuplot string that stays text: quotes, backquotes and macros all become octal escapes."""
    printable = "".join(letter if letter.isprintable() else " " for letter in value)
    return '"' + "".join(
        chr(byte) if bytes([byte]).isalnum() else f"\\{byte:04o}" for byte in printable.encode()
    ) + '"'


def tics(labels: Mapping[float, str]) -> str:
    """For `set xtics` and its kin, which take each label as a format."""
    escaped = (f"{text(label.replace('%', '%%'))} {at}" for at, label in labels.items())
    return f"({', '.join(escaped)})"


def data(name: str, rows: Iterable[Sequence[float]]) -> str:
    """Defines the data block $name."""
    body = "".join(" ".join(f"{value:.10g}" for value in row) + "\n" for row in rows)
    return f"${name} << END\n{body}END\n"


def render(script: str, width: int, height: int) -> str:
    """An <svg> element, fit for a file of its own or for a page."""
    terminal = (
        f'set terminal svg size {width},{height} dynamic noenhanced font "sans-serif,12" '
        'background "white"'
    )
    try:
        process = subprocess.run(
            ["gnuplot", "--default-settings"], input=terminal + STYLE + script + "\n",
            capture_output=True, encoding="utf-8", check=False,
        )
    except FileNotFoundError as error:
        raise UserError("charts need gnuplot; on Debian: apt-get install gnuplot-nox") from error
    if process.returncode != 0 or "</svg>" not in process.stdout:
        raise UserError(f"gnuplot failed: {process.stderr.strip()}")
    # A browser would show the titles, such as "Gnuplot", as tooltips.
    lines = process.stdout[process.stdout.index("<svg"):].splitlines()
    return "\n".join(line for line in lines if not line.startswith(("<title>", "<desc>")))


def line_chart(series: Mapping[str, Sequence[Point]], x_label: str, y_label: str,
               size: tuple[int, int] = (520, 260)) -> str:
    """Both axes start at 0. Series without a finite point are left out; with none, so is all."""
    finite = {name: [p for p in line if math.isfinite(p[1])] for name, line in series.items()}
    points = [point for line in finite.values() for point in line]
    if not points:
        return ""
    right, top = (max(values) or 1 for values in zip(*points))
    script = f"""
        set xlabel {text(x_label)}
        set ylabel {text(y_label)}
        set xrange [0:{right}]
        set yrange [0:{top * 1.08}]
        set ytics {tics(round_tics(top * 1.08))}
        set grid ytics linestyle 100
        set lmargin 10
        set tmargin 2
    """
    plots = []
    for i, (name, line) in enumerate(finite.items()):
        if line:
            script += data(f"line{i}", line)
            plots.append(
                f"$line{i} with {'lines' if len(line) > 8 else 'linespoints pointtype 7 ps 0.5'} "
                f"linewidth 2 linecolor rgb '{COLOURS[i % len(COLOURS)]}' "
                + (f"title {text(name)}" if len(series) > 1 else "notitle")
            )
    return render(script + "plot " + ", ".join(plots), *size)


def round_step(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) < 6)


def round_tics(top: float) -> dict[float, str]:
    """Up to six round values from 0, written as 250 k or 1.5 M."""
    step = round_step(top)
    return {i * step: units.count(i * step) for i in range(int(top / step) + 1)}


def bar_chart(bars: Sequence[Bar], width: int = 520) -> str:
    """Bars lie on their sides, the first on top, so that long labels can be read."""
    ends = [max(bar.whisker or (bar.value,)) for bar in bars]
    label_width = max(len(bar.label) for bar in bars) + 2
    # Room for the longest note, at about 7 pixels a letter.
    note_share = 7 * (max(len(bar.note) for bar in bars) + 2) / max(width - 8 * label_width, 1)
    script = f"""
        unset key
        unset xtics
        set border 2
        set lmargin {label_width}
        set xrange [0:{(max(ends) or 1) / max(1 - note_share, 0.2)}]
        set yrange [{len(bars) - 0.4}:-0.6]
        set ytics scale 0 {tics({i: bar.label for i, bar in enumerate(bars)})}
    """
    for i, (bar, end) in enumerate(zip(bars, ends)):
        script += f"set label {text(bar.note)} at {end},{i} offset 0.8,0\n"
        if bar.whisker:
            script += (
                f"set arrow from {bar.whisker[0]},{i} to {bar.whisker[1]},{i} "
                "heads size screen 0.004,90 front linecolor rgb '#111827'\n"
            )
    script += data("bars", [(i, bar.value, int(bar.colour[1:], 16)) for i, bar in enumerate(bars)])
    script += "plot $bars using 2:1:(0):2:($1-0.33):($1+0.33):3 with boxxyerror lc rgb variable"
    return render(script, width, 34 * len(bars) + 30)


def interval_chart(rows: Sequence[Interval], width: int = 520) -> str:
    """A row for each, the first on top: its values as dots, and its interval just below them."""
    ends = [
        value for row in rows
        for value in (*row.values, row.middle - row.half_width, row.middle + row.half_width)
    ]
    margin = max((max(ends) - min(ends)) / 20, abs(ends[0]) / 1e6) or 1
    script = f"""
        unset key
        set lmargin {min(max(len(row.label) for row in rows), 40) + 2}
        set rmargin 4
        set xrange [{min(ends) - margin}:{max(ends) + margin}]
        set yrange [{len(rows) - 0.4}:-0.6]
        set xtics {round_step(max(ends) - min(ends) + 2 * margin)}
        set format x '%.9g'
        set ytics scale 0 {tics({i: row.label for i, row in enumerate(rows)})}
        set grid xtics linestyle 100
    """
    script += data("dots", [(x, i - 0.15) for i, row in enumerate(rows) for x in row.values])
    script += data("bars", [(row.middle, i + 0.15, row.half_width) for i, row in enumerate(rows)])
    script += (
        f"plot $dots with points pointtype 7 pointsize 0.4 linecolor rgb '{GREY}', "
        f"$bars with xerrorbars pointtype 7 pointsize 0.7 linewidth 2 linecolor rgb '{BLUE}'"
    )
    return render(script, width, 44 * len(rows) + 50)
