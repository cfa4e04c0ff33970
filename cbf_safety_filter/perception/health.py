"""Notices a sensor that has gone blank or has frozen, while its driver goes on publishing."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.points import NO_POINTS
from ..geometry.rotation import turn_between
from ..geometry.transform import IDENTITY, Transform
from .reading import Outline, Reading
from .sectors import SECTORS, marked, sectors_of
from .viewpoint import Viewpoint, flat

LEAST_VIEW = 1.5
"""Less surface than this, in m, may be a person's or a cart's, and simply go away."""
SUDDEN = 1.0
"""A view that goes within this time, in s, has vanished."""
DIMMED, BLANK = 2 / 3, 0.1
"""With these shares of it left, a sensor is not trusted where it is silent, or has failed."""

MOVED = 0.03
STILL = 5.0
"""A sensor has moved once it is that far off, in m or in rad, within this time in s."""
EXACT = 0.002
"""A repeated reading is true only if it fits the first this well, in m, as in an ideal corridor."""


class Sight(NamedTuple):
    """The last full view: surfaces at x + iy in the world, and from how far they were seen."""

    time: float = -math.inf
    lengths: Array = np.empty(0)
    places: Array = np.empty(0, complex)
    ranges: Array = np.empty(0)
    longest: float = 0.0
    """The greatest of all such ranges so far."""
    lost: Array = np.zeros(SECTORS, bool)
    """The sectors in which that view has vanished."""
    is_blank: bool = False

    def after(self, outline: Outline, at: Viewpoint, too_near: Array) -> 'Sight':
        """`too_near` are remembered points that may be in the blind zone, and hide the rest."""
        origin = complex(*at.mount.translation[:2])
        heights = np.full(len(self.places), at.robot.translation[2])
        offsets = flat(at.own(np.array([self.places.real, self.places.imag, heights]).T)) - origin
        ranges, sectors = np.abs(offsets), sectors_of(np.angle(offsets))
        due = outline.covered[sectors] & (
            ranges <= np.maximum(self.ranges, 0.8 * self.longest) + 0.05
        )
        if len(too_near):
            due &= ~marked(sectors_of(np.angle(flat(at.own(too_near)) - origin)))[sectors]
        expected, present = self.lengths[due].sum(), outline.lengths.sum()
        gone = due & (outline.lengths[sectors] == 0)
        if present < DIMMED * expected and self.lengths[gone].sum() >= LEAST_VIEW:
            return self._replace(lost=marked(sectors[gone]), is_blank=present < BLANK * expected)
        if present < expected and 0 <= at.time - self.time < SUDDEN:
            return Sight(*self[:5])
        seen = outline.lengths > 0
        ranges = np.abs(outline.places[seen] - origin)
        longest = max(self.longest, ranges.max(initial=0))
        places = flat(at.placed(outline.places[seen], 0.0))
        return Sight(at.time, outline.lengths[seen], places, ranges, longest)


class Repeats(NamedTuple):
    """The latest content, since when it has come, and what it showed from where at `time`."""

    content: bytes = b''
    since: float = 0.0
    time: float = 0.0
    robot: Transform = IDENTITY
    points: Array = NO_POINTS
    is_frozen: bool = False

    def after(self, reading: Reading, at: Viewpoint) -> 'Repeats':
        """Walls do not travel with the robot."""
        if not reading.content or reading.content != self.content:
            return Repeats(reading.content, at.time, at.time, at.robot, reading.points)
        turn = math.hypot(*turn_between(self.robot.rotation, at.robot.rotation))
        if max(math.dist(self.robot.translation, at.robot.translation), turn) > MOVED:
            probe = reading.probe(self.points)
            distance, judged = probe.distance, probe.dense.sum()
            misfits = (distance < probe.nearest - EXACT) | (distance > probe.farthest + EXACT)
            if self.is_frozen or (misfits & probe.dense).sum() > max(judged / 10, 1):
                return self._replace(is_frozen=True)
        elif 0 <= at.time - self.time < STILL:
            return self._replace(is_frozen=False)
        return Repeats(self.content, self.since, at.time, at.robot, reading.points)
