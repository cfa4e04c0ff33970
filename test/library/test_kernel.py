"""The binding's handling of memory. scripts/sanitize runs this under the sanitizers too."""

import ctypes
import gc
import sys
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from scenes import make
from sensing import Bench, cloud, scan

from cbf_safety_filter import Status, project, project_batch

SCAN = scan({0: 0.4, 1: 0.4, 50: 1.0}, 3.0, time_increment=1e-4)
FLOOR = [(x, y, -0.3) for x in (0.6, 0.9, 1.2) for y in (-0.3, 0, 0.3)]
WALL = [(1.5, y, z) for y in (-0.03, 0, 0.03) for z in (0, 0.03, 0.06)]


class Mallinfo2(ctypes.Structure):
    NAMES = 'arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost'
    _fields_ = tuple((name, ctypes.c_size_t) for name in NAMES.split())


def malloc_counter():
    """The kernel's own malloc and calloc are hidden from tracemalloc."""
    mallinfo2 = getattr(ctypes.CDLL(None), 'mallinfo2', None)
    if mallinfo2 is None:
        pytest.skip('mallinfo2 needs glibc 2.33 or newer')
    mallinfo2.restype = Mallinfo2

    def in_use():
        info = mallinfo2()
        return info.uordblks + info.hblkhd  # on the heap, and mapped

    gc.collect()
    before, block = in_use(), bytearray(2**24)
    if in_use() - before < len(block) / 2:
        pytest.skip("a sanitizer or another allocator has replaced glibc's malloc")
    return in_use


@pytest.fixture(params=['python', 'libc'])
def allocated(request):
    """A function that gives the bytes in use from one allocator."""
    if request.param == 'libc':
        yield malloc_counter()
    else:
        tracemalloc.start()
        yield lambda: tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()


def test_no_path_leaks_memory_or_references(allocated):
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

    assert_no_leak(allocated, exercise, 300, A, b, u, *members)


@pytest.mark.parametrize(
    ('source', 'message', 'field'),
    [
        ({'type': 'scan'}, SCAN, 'ranges'),
        ({'type': 'pointcloud', 'mount': [0, 0, 0.3, 0, 0, 0]}, cloud(FLOOR + WALL), 'data'),
    ],
    ids=['scan', 'cloud'],
)
def test_perceiving_and_driving_leak_nothing(source, message, field, allocated):
    bench = Bench(source, crawl_margin=0.01)

    def exercise():
        for i in range(60):
            bench.tick((0, 0, 0.01 * (i % 2)), seconds=0.2)
            bench.give(message)
            assert not bench.step(0.5).fault

    watched = getattr(message, field), bench.supervisor.robot.body.vertices
    assert_no_leak(allocated, exercise, 60, *watched)


def assert_no_leak(allocated, exercise, rounds, *watched):
    def usage():
        exercise()
        gc.collect()
        return allocated(), [sys.getrefcount(x) for x in watched]

    memory, references = zip(*(usage() for _ in range(6)), strict=True)
    assert references[-1] == references[0]
    # Caches fill now and then, but a leak would add at least a float to every round of every pass.
    assert np.diff(memory).min() < rounds * 16
