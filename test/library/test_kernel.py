"""The binding's handling of memory. scripts/sanitize runs this under the sanitizers too."""

import gc
import sys
import tracemalloc
from contextlib import suppress

import numpy as np
from scenes import make
from sensing import Bench, scan

from cbf_safety_filter import Status, project, project_batch


def test_no_path_leaks_memory_or_references():
    A, b, u = np.array([[1.0, 0], [-1, 0]]), np.ones(2), np.array([3.0, 1])
    safety, members = make(), tuple(Status)

    def exercise():
        for _ in range(300):
            for bounds in b, 9 * b, -b, b.astype(np.float32), [1, 1], np.ones(4)[::2], b[:1], 'x':
                with suppress(ValueError):
                    project(A, bounds, u_nom=u)
            project(A[:0], b[:0], u)
            project_batch(A, b, [u, u])
            for state in b, [1.0, 0.0], (1, 0), b.astype(int), 9 * b, b * np.nan, b[:1]:
                with suppress(ValueError):
                    safety.step(b, state, u)

    assert_no_leak(exercise, 300, A, b, u, *members)


def test_perceiving_and_driving_leak_nothing():
    bench, message = (
        Bench({'type': 'scan'}, crawl_margin=0.01),
        scan({0: 0.4, 1: 0.4, 50: 1.0}, 3.0),
    )

    def exercise():
        for i in range(60):
            bench.tick((0, 0, 0.01 * (i % 2)), seconds=0.2)
            bench.give(message._replace(time_increment=1e-4))
            bench.step(0.5)

    assert_no_leak(exercise, 60, message.ranges, bench.supervisor.robot.body.vertices)


def assert_no_leak(exercise, rounds, *watched):
    def usage():
        exercise()
        gc.collect()
        return tracemalloc.get_traced_memory()[0], [sys.getrefcount(x) for x in watched]

    tracemalloc.start()
    try:
        memory, references = zip(*(usage() for _ in range(6)), strict=True)
    finally:
        tracemalloc.stop()
    assert references[-1] == references[0]
    # Caches fill now and then, but a leak would add at least a float to every round of every pass.
    assert np.diff(memory).min() < rounds * 16
