"""What is kept of each sensed point: a row that starts with x, y, z and a radius.

kernel/evidence.h has the same columns.
"""

from itertools import chain

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from .scene import GUESSED
from .viewpoint import Viewpoint

KIND = 4
"""One of the scene's kinds, or UNHEEDED."""
SOURCE = 5
FAMILY = 6
"""Sensors of one family see the same things, and so may clear each other's points. 0 is none."""
CONFIRMED = 7
"""1 if it had echoes beside it or has come twice; TENTATIVE instead if it may be misplaced."""
STOOD = 8
MISSED = 9
FLICKER = 10
"""In s: how long it has echoed, how long it has been missed, and its longest silence before."""
RANGE = 11
"""From how far it last echoed."""
IS_DROP = 12
HAS_MOVED = 13
"""1 if it echoed from a place that had been seen free."""

TENTATIVE = 0.5
UNHEEDED = -1
"""A lone echo that waits to be repeated."""

BEYOND_HORIZON = 2.0
"""Points are remembered this much further out than they can act, in m."""
UNDER_ROBOT = 0.03
"""Nothing is where the robot itself is, this far inside its outline, in m."""
GRAIN = 0.01
"""Of the remembered points in a cube this wide, in m, the oldest stands for all."""
MOST_REMEMBERED = 4000
"""For each source; the furthest go first."""


def records_of(points: Array, kind: int) -> Array:
    """Points without a past."""
    records = np.zeros((len(points), HAS_MOVED + 1))
    records[:, :4], records[:, KIND] = points, kind
    return records


def worth_keeping(records: Array, number: int, at: Viewpoint) -> Array:
    """Those of a source that may yet matter, less its guesses and all that add nothing."""
    (x, y, _), body, radius = at.robot.translation, at.rig.body, at.rig.horizon + BEYOND_HORIZON
    depth = UNDER_ROBOT if at.rig.dimension == 2 else 2 * body.reach + 1
    if compiled:
        facts = np.array([number, radius, GRAIN, depth, body.radius, *chain(*at.robot.table())])
        records = compiled.sift(facts, body.vertices, records)
    else:
        near = np.hypot(records[:, 0] - x, records[:, 1] - y) - records[:, 3] <= radius
        near &= ~body.covers(at.own(records), -depth)
        records = records[near & (records[:, SOURCE] == number) & (records[:, KIND] != GUESSED)]
        cells = np.floor(records[:, :3] * (1 / GRAIN)).astype(np.int64) & (2**20 - 1)
        keys = cells @ (2**41, 2**21, 2) + (records[:, CONFIRMED] > 0)
        records = records[np.sort(np.unique(keys, return_index=True)[1])]
    if len(records) > MOST_REMEMBERED:
        distances = np.hypot(records[:, 0] - x, records[:, 1] - y) - records[:, 3]
        records = records[np.sort(np.argpartition(distances, MOST_REMEMBERED)[:MOST_REMEMBERED])]
    return records
