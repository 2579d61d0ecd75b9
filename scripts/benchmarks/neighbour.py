"""Another program that wants a core, all the time or in fits."""

from __future__ import annotations

import multiprocessing
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager


def keep_busy(parent: int, busy_seconds: float, rest_seconds: float) -> None:
    """Ends with the benchmark, even if that is killed."""
    while os.getppid() == parent:
        until = time.monotonic() + busy_seconds
        while time.monotonic() < until:
            pass
        time.sleep(rest_seconds)


@contextmanager
def beside(rhythm: tuple[float, float] | None) -> Iterator[None]:
    """Each run gets a new neighbour, and so meets it in the same phases."""
    if rhythm is None:
        yield
        return
    neighbour = multiprocessing.get_context("fork").Process(target=keep_busy,
                                                            args=(os.getpid(), *rhythm))
    neighbour.start()
    try:
        yield
    finally:
        neighbour.kill()
        neighbour.join()
