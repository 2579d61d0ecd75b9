"""Figures derived from a run's statistics, and how they are printed."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from pagewarp.measure import Spread
from pagewarp.stats import Stats

Metric = Callable[[Stats], float]


def per(amount: float, count: float) -> float:
    return amount / count if count else 0


def checkpoints(run: Stats) -> float:
    return run["checkpoints_full"] + run["checkpoints_incremental"]


def interval(run: Stats) -> float:
    return per(run["processed_events"], checkpoints(run))


def checkpoint_bytes(run: Stats) -> float:
    return per(run["bytes_full"] + run["bytes_incremental"], checkpoints(run))


def saving_seconds(run: Stats) -> float:
    return run.time_seconds["saving"] + run.time_seconds["faults"]


def checkpoint_seconds(run: Stats) -> float:
    return per(saving_seconds(run), checkpoints(run))


def restore_seconds(run: Stats) -> float:
    return per(run.time_seconds["restoring"], run["restores"])


def per_event(key: str) -> Metric:
    return lambda run: per(run[key], run["committed_events"])


def show(values: Spread, unit: Callable[[float], str]) -> str:
    return f"{unit(values.median)} ±{values.relative:.0%}"


def show_ratio(ratio: Spread) -> str:
    digits = 0 if ratio.median >= 20 else 2
    return f"{ratio.median:.{digits}f} ({ratio.low:.{digits}f}-{ratio.high:.{digits}f})"


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row appears as soon as it is known."""
    print(f"\n{title}\n")
    for row in chain((heads, ["---"] * len(heads)), rows):
        print(f"| {' | '.join(row)} |", flush=True)
