"""The part of a large, fixed world that is near the robot, as points."""

import math
from collections.abc import Callable

from ..basics.vectors import Array, Vector
from ..geometry.points import NO_POINTS
from ..geometry.transform import IDENTITY, Transform

SPARE = 1.0
"""Points are gathered this much further out, in m, and again once the robot has moved as far."""


class Nearby:
    """Keeps what `gather(center, radius)` gave until the robot leaves that place."""

    def __init__(self, gather: Callable[[Vector, float], Array]) -> None:
        self._gather = gather
        self._center: Vector = (0.0, 0.0, 0.0)
        self._radius = -math.inf
        self._own = self._placed = NO_POINTS
        self._place: Transform | None = None

    def points(self, center: Vector, radius: float, place: Transform = IDENTITY) -> Array:
        """At least all within `radius`. `place` is that of the points' own frame in the world."""
        center = (center[0], center[1], 0.0)
        if place is not IDENTITY:
            center = place.inverted().point(center)
        if math.dist(center, self._center) + radius > self._radius:
            self._center, self._radius, self._place = center, radius + SPARE, None
            self._own = self._gather(self._center, self._radius)
        if place != self._place:
            self._place, self._placed = place, place.points(self._own)
        return self._placed
