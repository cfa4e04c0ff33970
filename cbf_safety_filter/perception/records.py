"""What is kept of each sensed point: a row that starts with x, y, z and a radius.

kernel/evidence.h has the same columns.
"""

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array, Vector
from .scene import GUESSED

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


def worth_keeping(records: Array, number: int, center: Vector, radius: float) -> Array:
    """Those of a source within `radius` of (x, y), less its guesses and all that add nothing."""
    x, y = center[:2]
    if compiled:
        records = compiled.sift(np.array([number, x, y, radius, GRAIN]), records)
    else:
        near = np.hypot(records[:, 0] - x, records[:, 1] - y) - records[:, 3] <= radius
        records = records[near & (records[:, SOURCE] == number) & (records[:, KIND] != GUESSED)]
        cells = np.floor(records[:, :3] * (1 / GRAIN)).astype(np.int64) & (2**20 - 1)
        keys = cells @ (2**41, 2**21, 2) + (records[:, CONFIRMED] > 0)
        records = records[np.sort(np.unique(keys, return_index=True)[1])]
    if len(records) > MOST_REMEMBERED:
        distances = np.hypot(records[:, 0] - x, records[:, 1] - y) - records[:, 3]
        records = records[np.sort(np.argpartition(distances, MOST_REMEMBERED)[:MOST_REMEMBERED])]
    return records
