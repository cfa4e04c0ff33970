"""Interleaved timing."""

import gc
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

Contestant = tuple[Any, Sequence[tuple[Any, ...]]]
"""A function, and the arguments of each call in the form that suits it best."""


def race(contestants: dict[str, Contestant], rounds: int = 15) -> dict[str, float]:
    """Microseconds for each call: the median over rounds in which the contestants take turns."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    gc.collect()
    for _ in range(rounds):
        for name, (function, calls) in contestants.items():
            function(*calls[-1])  # the previous contestant has cooled the caches
            start = time.perf_counter()
            for a, b, c in calls:
                function(a, b, c)
            times[name].append((time.perf_counter() - start) / len(calls))
    return {name: 1e6 * float(np.median(each)) for name, each in times.items()}


def slowest_call(contestant: Contestant, rounds: int = 5) -> float:
    """Microseconds for the hardest problem; the best of several tries leaves out interruptions."""
    function, calls = contestant
    times = np.empty((rounds, len(calls)))
    for row in times:
        for i, (a, b, c) in enumerate(calls):
            start = time.perf_counter()
            function(a, b, c)
            row[i] = time.perf_counter() - start
    return 1e6 * float(times.min(axis=0).max())
