"""An area that has been placed, between two heights."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from .footprint import Footprint
from .transform import Transform


class Region(NamedTuple):
    """The area and the heights are in a frame of their own, whose pose is `place`."""

    area: Footprint
    place: Transform
    low: float = -math.inf
    high: float = math.inf

    def holds(self, points: Array) -> Array:
        """Which rows of x, y and z lie inside."""
        own = (points[:, :3] - self.place.translation) @ self.place.axes().T
        return np.asarray(
            self.area.covers(own, 0.0) & (own[:, 2] >= self.low) & (own[:, 2] <= self.high)
        )

    def seen_from(self, frame: Transform) -> 'Region':
        """The same in another frame, whose own pose is given."""
        return self._replace(place=self.place.seen_from(frame))


def in_any(regions: Iterable[Region], points: Array) -> Array:
    """Which points lie in at least one of them."""
    inside = np.zeros(len(points), bool)
    for region in regions:
        inside |= region.holds(points)
    return inside
