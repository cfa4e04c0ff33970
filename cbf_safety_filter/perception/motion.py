"""Finds the echoes that have moved: those in a place that an earlier reading saw past.

It needs no model of a person. What stands still is never found, however its outline shifts.
kernel/motion.c is the twin of `found_moving`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from .sectors import SECTORS

BINS = 360
FURTHEST = 10.0
SEEN_PAST = 0.1
"""A reading must have reached at least this much further than a place, in m."""
NEAR = 1.2
SPREADS = 2, 6
"""It must have done so this many degrees to either side; the second within NEAR, in m."""
SURE_SHARE = 0.95
"""Silence counts as free space up to this share of the range."""
LARGEST = 2.5
"""A longer run of echoes, in m, is a wall."""
JOINED = 0.12, 0.03
"""Echoes of one thing are no further apart than this in m, plus this share of their range."""
LONE_FROM, THINNEST = 3.5, 0.04
"""Nearer than the first, in m, a leg's echoes span the second. Less is a stray or a chair's leg."""
OLD = 0.6
"""What echoed from the same place this long ago, in s, stands still."""
STRIDE = 1.2
"""What goes away is found behind where it was, by up to this, in m."""
WIDEST, IN_FRONT = 0.5, 0.3
"""Something may be a person if it is no wider than the first, in m, and nothing beside it is nearer
by more than the second."""
KEPT, SPACING = 1.0, 0.19
"""Glances are kept for this long, and this far apart, in s."""

CONSTANTS = (
    *(FURTHEST, NEAR, *SPREADS, SURE_SHARE, LARGEST, *JOINED, LONE_FROM, THINNEST),
    *(OLD, STRIDE, WIDEST, IN_FRONT),
)
MOVED, UNPROVEN, STILL = range(3)
"""The kinds of blob. One that has just come into view is neither of the others."""
ECHO, FREE, FREE_NEARBY = range(3)


class Glances(NamedTuple):
    """Some recent readings of one sensor, the oldest first."""

    about: Array = np.empty((0, 3))
    """The time of each, and the x and y of the sensor."""
    ranges: Array = np.empty((0, 3, BINS))
    """For each degree of the world: that of the nearest echo, and how far the way was free."""

    def having(self, time: float, origin: complex, ranges: Array) -> 'Glances':
        """With a later one, if it is time for that."""
        times = self.about[:, 0]
        if len(times) and 0 <= time - times[-1] < SPACING:
            return self
        kept = (times < time) & (times > time - KEPT + SPACING / 2)
        return Glances(
            np.concatenate([self.about[kept], [(time, origin.real, origin.imag)]]),
            np.concatenate([self.ranges[kept], ranges[None]]),
        )


class Tolerance(NamedTuple):
    """What does not yet count as motion."""

    slack: int
    """Degrees that are added to SPREADS."""
    seen_past: float


class Found(NamedTuple):
    """What one reading shows of motion."""

    blobs: Array
    """Rows of x, y, a half width and a kind, for what has moved and what may be a person."""
    ranges: Array
    """As in `Glances`."""
    moved: Array
    """For each point, whether it has."""


def found_moving(
    points: Array,
    reach: Array,
    origin: complex,
    turn: int,
    time: float,
    tolerance: Tolerance,
    past: Glances,
) -> Found:
    """`points` are in the order of their bearings. `reach` is `turn` sectors off the world's."""
    if compiled:
        facts = np.array([*CONSTANTS, origin.real, origin.imag, turn, time, *tolerance])
        return Found(*compiled.find_moving(facts, points, reach, *past))
    places = points[:, 0] + 1j * points[:, 1]
    ranges = _glance(places - origin, np.roll(reach, turn), tolerance.slack)
    near = np.flatnonzero(np.abs(places - origin) < FURTHEST)
    gaps = np.abs(np.diff(places[near])) - JOINED[1] * np.abs(places[near[1:]] - origin)
    kinds = _kinds(places, origin, ranges, time, tolerance, past)
    blobs, moved = [], np.zeros(len(places), bool)
    for run in np.split(near, 1 + np.flatnonzero(gaps > JOINED[0])) if len(near) else ():
        span, kind = abs(places[run[-1]] - places[run[0]]), kinds[run].max()
        stood, has_moved = kind == STILL, (kinds[run] == MOVED).any()
        if span > (LARGEST if has_moved else WIDEST):
            continue
        is_partly = has_moved and (stood or span > WIDEST)
        first, last = (run[kinds[run] == MOVED] if is_partly else run)[[0, -1]]
        middle, half = (places[first] + places[last]) / 2, abs(places[last] - places[first]) / 2
        moved[first : last + 1] = has_moved
        if has_moved and (half > THINNEST / 2 or abs(middle - origin) >= LONE_FROM):
            blobs.append((middle.real, middle.imag, half, MOVED))
        elif half > THINNEST / 2 and _stands_free(middle - origin, half, ranges):
            blobs.append((middle.real, middle.imag, half, kind))
    return Found(np.reshape(blobs, (-1, 4)), ranges, moved)


def _stands_free(offset: complex, half: float, ranges: Array) -> bool:
    distance = abs(offset) + 1e-9
    spread = int(min(half / distance, 1) * (BINS / math.tau) + SPREADS[0])
    bins = (bins_of(np.array(offset)) + np.arange(-spread, spread + 1)) % BINS
    return bool(ranges[ECHO, bins].min() >= distance - IN_FRONT)


def bins_of(offsets: Array) -> Array:
    """The degree of each x + iy."""
    return np.asarray((np.angle(offsets) * (BINS / math.tau) + (BINS + 0.5)).astype(int) % BINS)


def _glance(offsets: Array, reach: Array, slack: int) -> Array:
    echoes = np.full(BINS, np.inf)
    np.minimum.at(echoes, bins_of(offsets), np.abs(offsets))
    sure = SURE_SHARE * reach[(np.arange(BINS) + BINS // SECTORS // 2) * SECTORS // BINS % SECTORS]
    free = np.where(echoes < np.inf, echoes, sure)
    spread = [
        np.min([np.roll(free, k) for k in range(-n - slack, n + slack + 1)], axis=0)
        for n in SPREADS
    ]
    return np.array([echoes, *spread])


def _is_free(ranges: Array, offsets: Array, slack: int, seen_past: float) -> Array:
    distances = np.abs(offsets)
    row = np.where(distances < NEAR, FREE_NEARBY, FREE)
    bins = (bins_of(offsets) + np.arange(-slack, slack + 1)[:, None]) % BINS
    return np.asarray(ranges[row, bins].min(axis=0) > distances + seen_past)


def _kinds(
    places: Array, origin: complex, now: Array, time: float, tolerance: Tolerance, past: Glances
) -> Array:
    """What echoed, then did not, and now does again has only flickered."""
    moved, stood, echoed = np.zeros((3, len(places)), bool)
    seen_past = tolerance.seen_past
    for (then, x, y), ranges in zip(past.about, past.ranges, strict=True):
        offsets = places - complex(x, y)
        distances, bins = np.abs(offsets) + 1e-9, bins_of(offsets)
        was_free, echoes = _is_free(ranges, offsets, *tolerance), ranges[ECHO, bins]
        hidden = np.flatnonzero((echoes < distances - seen_past) & (echoes > distances - STRIDE))
        before = complex(x, y) + offsets[hidden] * (echoes / distances)[hidden]
        was_free[hidden] |= _is_free(now, before - origin, 0, seen_past)
        moved |= was_free & ~echoed
        for side in -1, 0, 1:
            echoed |= np.abs(ranges[ECHO, (bins + side) % BINS] - distances) < seen_past / 2
        stood |= echoed & (time - then >= OLD)
    return np.asarray(np.where(stood, STILL, np.where(moved, MOVED, UNPROVEN)))
