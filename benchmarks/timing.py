"""Interleaved timing."""

import gc
import time
from collections.abc import Callable, Sequence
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


def each_call(contestant: Contestant, between: Callable[[], object] = tuple) -> list[float]:
    """Microseconds for each call by itself. `between` runs before each, and is not timed."""
    (function, calls), times = contestant, []
    for a, b, c in calls:
        between()
        start = time.perf_counter()
        function(a, b, c)
        times.append(time.perf_counter() - start)
    return [1e6 * seconds for seconds in times]


def slowest_call(contestant: Contestant, rounds: int = 5) -> float:
    """Microseconds for the hardest problem; the best of several tries leaves out interruptions."""
    return float(np.min([each_call(contestant) for _ in range(rounds)], axis=0).max())


def mean_call(contestant: Contestant, between: Callable[[], object]) -> float:
    """Microseconds for the average problem, after one call to warm up."""
    function, calls = contestant
    function(*calls[-1])
    return float(np.mean(each_call(contestant, between)))
