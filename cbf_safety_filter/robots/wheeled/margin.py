"""A margin that shrinks as the robot slows, and the pace that a narrow place then allows."""

import math

from ...basics.vectors import Vector
from ...config import Config
from ...geometry.footprint import Footprint
from .limits import Limits

LEAST_MARGIN = 1e-3
CRAWL = 0.1
"""Up to this pace, in m/s, crawl_margin applies."""
SWING = 0.5
"""The corners' speed counts by this share, as the circle that they sweep does not depend on it."""
SPEEDING_UP = 1.1
"""Near obstacles, the margin is that of this many times the present pace."""


class Margin:
    """From a crawl to the top speed, it grows with the cube of the pace."""

    def __init__(self, config: Config, body: Footprint, limits: Limits) -> None:
        self.whole = max(config.safety_margin, LEAST_MARGIN)
        crawl = config.safety_margin if config.crawl_margin is None else config.crawl_margin
        self.least = max(crawl, LEAST_MARGIN)
        self.can_shrink = self.least < self.whole
        self.arm = SWING * (body.reach - body.radius)
        """Takes a turn rate to a pace. A disc sweeps nothing new as it turns."""
        self._crawl = min(CRAWL, limits.speed / 2)
        self._growth = (self.whole - self.least) / (limits.speed**3 - self._crawl**3)
        self._accel = max(limits.accel, self.arm * limits.turn_accel)

    def pace(self, twist: Vector) -> float:
        """The speed, or what the turn counts for if that is more."""
        return max(math.hypot(twist[0], twist[1]), self.arm * abs(twist[2]))

    def at(self, pace: float) -> float:
        """The margin that a pace needs."""
        return min(self.least + self._growth * max(pace**3 - self._crawl**3, 0.0), self.whole)

    def pace_within(self, room: float) -> float:
        """The highest pace that needs no more margin than that."""
        if room >= self.whole:
            return math.inf
        return math.pow(self._crawl**3 + max(room - self.least, 0.0) / self._growth, 1 / 3)

    def for_step(self, last: Vector, elapsed: float, room: float, was_held: bool) -> float:
        """The next step's margin. `room` is what the last sweep left."""
        pace = self.pace(last)
        free = 0.0 if was_held else min(self.at(pace + 1.01 * self._accel * elapsed), room)
        return max(self.at(SPEEDING_UP * pace), free)
