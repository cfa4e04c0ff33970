"""A 3-D sensor's field of view, in its own frame. A cloud does not declare one, so it is learnt.

The sky never echoes. So a camera is taken to see as far to one side of its axis as it has seen to
the other, and a lidar to see a little to both sides of its own plane.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array, Vector
from .directions import angles_of
from .sectors import SECTORS, marked, sectors_of, widened, within

NARROW = math.cos(math.radians(65))
"""A sensor whose echoes all lie this near one axis is a camera."""
PLANE, NEAR_PLANE = math.radians(7), math.radians(20)
"""A lidar sees that far from its plane, once it has had an echo from this near to it."""
RIM = math.radians(4)
"""This much is kept from the edges, as the robot's body is wider than its line of flight."""
_FROM_OPTICAL = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])


class Field(NamedTuple):
    """Angles are those of a frame that looks along x, with z up."""

    is_optical: bool
    is_camera: bool
    half_angles: tuple[float, float] = 0.0, 0.0
    """A camera's, across and up its image."""
    sectors: Array = np.zeros(SECTORS, bool)
    lowest: float = math.inf
    highest: float = -math.inf
    """Where any other sensor has had echoes."""

    def taught(self, ways: Array) -> 'Field':
        """With unit vectors to echoes, in the message's frame."""
        if not len(ways):
            return self
        is_optical = bool(ways[:, 2].min() > NARROW) and self.is_camera
        is_new = self.lowest > self.highest
        if is_optical != self.is_optical and (is_new or self.is_optical):
            return Field(is_optical, self.is_camera and is_new).taught(ways)
        ways = self._level(ways)
        bearings, elevations = angles_of(ways)
        across, up = np.arctan2(np.abs(ways[:, 1:]), ways[:, :1]).max(axis=0).tolist()
        return Field(
            self.is_optical,
            self.is_camera and bool(ways[:, 0].min() > NARROW),
            (max(across, self.half_angles[0]), max(up, self.half_angles[1])),
            self.sectors | marked(sectors_of(bearings)),
            min(float(elevations.min()), self.lowest),
            max(float(elevations.max()), self.highest),
        )

    def covers(self, ways: Array, width: float | None, span: Vector | None) -> Array:
        """Which vectors in the message's frame lie well inside. The user may give both angles."""
        ways = self._level(ways)
        bearings, elevations = angles_of(ways)
        if self.is_camera and (width or 0) < math.pi:
            half = width / 2 if width else self.half_angles[0]
            inside, elevations = np.abs(bearings) <= half - RIM, np.arctan2(ways[:, 2], ways[:, 0])
            low, high = -max(self.half_angles[1], PLANE), max(self.half_angles[1], PLANE)
        else:
            sectors = within(0.0, width) if width else widened(self.sectors, 2)
            inside = ~widened(~sectors, 1 if width else 3)[sectors_of(bearings)]
            low, high = self.lowest, self.highest
            if low > high or (low < NEAR_PLANE and high > -NEAR_PLANE):
                low, high = min(low, -PLANE), max(high, PLANE)
        low, high = span or (low, high)
        inside &= (elevations >= low + RIM) | (low < RIM - math.pi / 2)  # a pole is no edge
        return np.asarray(inside & ((elevations <= high - RIM) | (high > math.pi / 2 - RIM)))

    def _level(self, ways: Array) -> Array:
        return np.asarray(ways @ _FROM_OPTICAL) if self.is_optical else ways
