"""What is kept of each sensed point: a row that starts with x, y, z and a radius."""

import numpy as np

from ..basics.vectors import Array

KIND = 4
"""One of the scene's kinds, or UNHEEDED."""
SOURCE = 5
FAMILY = 6
"""Sensors of one family see the same things, and so may clear each other's points. 0 is none."""
CONFIRMED = 7
"""Whether it had echoes beside it, or has come twice."""
STOOD = 8
MISSED = 9
FLICKER = 10
"""In s: how long it has echoed, how long it has been missed, and its longest silence before."""
RANGE = 11
"""From how far it last echoed."""
IS_DROP = 12

UNHEEDED = -1
"""A lone echo that waits to be repeated."""

GRAIN = 0.01
"""Of the remembered points in a cube this wide, in m, the oldest stands for all."""
MOST_REMEMBERED = 4000
"""For each source; the furthest go first."""


def records_of(points: Array, kind: int) -> Array:
    """Points without a past."""
    records = np.zeros((len(points), IS_DROP + 1))
    records[:, :4], records[:, KIND] = points, kind
    return records


def worth_keeping(records: Array, center: complex, radius: float) -> Array:
    """Those within `radius` of x + iy, less all that add nothing."""
    distances = np.hypot(records[:, 0] - center.real, records[:, 1] - center.imag) - records[:, 3]
    kept = np.flatnonzero(distances <= radius)
    cells = np.floor(records[kept, :3] * (1 / GRAIN)).astype(np.int64) & (2**20 - 1)
    keys = cells @ (2**41, 2**21, 2) + (records[kept, CONFIRMED] > 0)
    kept = kept[np.unique(keys, return_index=True)[1]]
    if len(kept) > MOST_REMEMBERED:
        kept = kept[np.argpartition(distances[kept], MOST_REMEMBERED)[:MOST_REMEMBERED]]
    return np.asarray(records[np.sort(kept)])
