"""Numbers as people read them: three digits and a unit."""

from collections.abc import Sequence


def three_digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def scaled(value: float, step: int, units: Sequence[str]) -> str:
    for unit in units[:-1]:
        if abs(value) < step - 0.5:
            return f"{three_digits(value)} {unit}".rstrip()
        value /= step
    return f"{three_digits(value)} {units[-1]}"


def count(value: float) -> str:
    return scaled(value, 1000, ["", "k", "M", "G", "T"])


def size(value: float) -> str:
    return scaled(value, 1024, ["B", "KiB", "MiB", "GiB", "TiB"])


def duration(seconds: float) -> str:
    return scaled(seconds * 1e9, 1000, ["ns", "µs", "ms", "s"]) if seconds else "0 s"


def columns(rows: Sequence[Sequence[str]]) -> str:
    """A plain-text table, with the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
