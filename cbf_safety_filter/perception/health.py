"""Notices a sensor that has gone blank or has frozen, while its driver goes on publishing."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.points import NO_POINTS
from ..geometry.rotation import turn_between
from ..geometry.transform import IDENTITY, Transform
from .directions import WAYS, cells_of, spread
from .evidence import blind_ranges
from .reading import SOLID, Outline, Reading
from .records import CONFIRMED
from .sectors import SECTORS, marked, sectors_of
from .viewpoint import Viewpoint, flat

LEAST_VIEW = 1.5
"""Less surface than this, in m, may be a person's or a cart's, and simply go away."""
FEWEST_LOST = 30
"""The same in 3-D, as a number of the echoes that are kept there."""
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
    """The last full view, and from where it was had."""

    view: Outline | None = None
    at: Viewpoint | None = None
    length: float = 0.0
    """How much surface it holds, in m."""
    longest: float = 0.0
    """The greatest range of any such view so far."""
    lost: Array = np.zeros(SECTORS, bool)
    """The sectors in which that view has vanished."""
    is_blank: bool = False

    def after(self, reading: Reading, at: Viewpoint, records: Array) -> 'Sight':
        """`records` are the sensor's own."""
        outline = reading.outline
        if not outline:
            return self
        present, expected = float(outline.lengths.sum()), self.length
        if present < DIMMED * expected:
            sectors, lengths = self._due(at, outline.covered & ~_screened(reading, at, records))
            expected, gone = lengths.sum(), outline.lengths[sectors] == 0
            if present < DIMMED * expected and lengths[gone].sum() >= LEAST_VIEW:
                return self._replace(
                    lost=marked(sectors[gone]), is_blank=present < BLANK * expected
                )
        if present < expected and self.at and 0 <= at.time - self.at.time < SUDDEN:
            return Sight(*self[:4])
        ranges = np.abs(outline.places - complex(*at.mount.translation[:2])) * (outline.lengths > 0)
        return Sight(outline, at, present, max(self.longest, ranges.max()))

    def _due(self, at: Viewpoint, watched: Array) -> tuple[Array, Array]:
        """The sectors and lengths of those of its surfaces that should still echo."""
        assert self.view and self.at
        seen = self.view.lengths > 0
        places = self.view.places[seen]
        before = np.abs(places - complex(*self.at.mount.translation[:2]))
        offsets = flat(at.own(self.at.placed(places, 0.0)) - at.mount.translation)
        sectors = sectors_of(np.angle(offsets))
        due = watched[sectors] & (np.abs(offsets) <= np.maximum(before, 0.8 * self.longest) + 0.05)
        return sectors[due], self.view.lengths[seen][due]


class SightInSpace(NamedTuple):
    """The same for a sensor that tilts and climbs, and so loses the ground through no fault.

    Its view is of points, and those and its sectors are the world's.
    """

    points: Array = np.empty((0, 3))
    time: float = -math.inf
    longest: float = 0.0
    lost: Array = np.zeros(SECTORS, bool)
    is_blank: bool = False

    def after(self, reading: Reading, at: Viewpoint, records: Array) -> 'SightInSpace':
        """A view has vanished if no echo comes from near the points that should still show."""
        points, sensor = reading.points[reading.support == SOLID, :3], np.array(at.sensor)
        if len(points) < DIMMED * len(self.points):
            offsets = self.points - sensor
            ranges = np.linalg.norm(offsets, axis=1)
            due = reading.learnt.view.covers(offsets, at) & (ranges > reading.blind.usual)
            cells = cells_of(offsets[due & (ranges < 0.8 * self.longest)])
            echoed = np.zeros(len(WAYS), bool)
            echoed[cells_of(reading.points[:, :3] - sensor)] = True
            gone = cells[~spread(echoed)[cells]]
            if len(gone) >= max(FEWEST_LOST, (1 - DIMMED) * len(cells)):
                is_blank = len(points) < BLANK * len(cells)
                return self._replace(lost=marked(gone % SECTORS), is_blank=is_blank)
        if len(points) < len(self.points) and 0 <= at.time - self.time < SUDDEN:
            return SightInSpace(self.points, self.time, self.longest)
        longest = float(np.linalg.norm(points - sensor, axis=1).max(initial=self.longest))
        return SightInSpace(points, at.time, longest)


def _screened(reading: Reading, at: Viewpoint, records: Array) -> Array:
    """The sectors with a remembered point that may be in the blind zone, and hide the rest."""
    offsets = at.own(records[records[:, CONFIRMED] > 0]) - at.mount.translation
    ranges = np.linalg.norm(offsets, axis=1)
    has_entered = ranges.min(initial=math.inf) < reading.blind.least_echo + 0.05
    too_near = has_entered & (ranges < blind_ranges(reading.blind)[1])
    return marked(sectors_of(np.angle(flat(offsets[too_near]))))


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
