"""Keeps a robot in one place for as long as there is no command to follow."""

import math

from ...basics.vectors import Vector

BANDWIDTH = 2.5
"""It is drawn back at this rate, in 1/s."""
LEASH = 0.4
"""One that gets further away, in m, is being flown by others, and is held where they leave it."""


class Hold:
    """The place is taken once braking has had its time, so the robot never backs up to it."""

    def __init__(self) -> None:
        self.let_go()

    def let_go(self) -> None:
        """Forget the place."""
        self.place: Vector | None = None
        self._taken_at = math.inf

    def update(self, time: float, position: Vector, braking_time: float) -> None:
        """Take a step without a command."""
        if self.place and math.dist(position, self.place) > LEASH:
            self.let_go()
        if self._taken_at == math.inf:
            self._taken_at = time + braking_time
        if not self.place and time >= self._taken_at:
            self.place = position

    def pull(self, position: Vector, rate: float) -> tuple[Vector, float]:
        """The acceleration toward the place, and the rate of braking that goes with it."""
        place, rate = self.place or position, min(rate, 2 * BANDWIDTH)
        return [rate * rate / 4 * (x - y) for x, y in zip(place, position, strict=True)], rate
