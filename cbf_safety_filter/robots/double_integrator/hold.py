"""Keeps a robot in one place for as long as there is no command to follow."""

import math

from ...basics.vectors import Vector

DAMPING = 5.0
"""It is braked at up to this rate, in 1/s, and drawn back just short of swinging."""
SETTLED, LEASH = 0.2, 0.5
"""The place is taken below this speed, in m/s. A robot that gets this far from it, in m, is being
flown by others, and is held where they leave it."""
LEAK = 0.25
"""This share of a push is not opposed. An autopilot in another mode ignores the output, which looks
like a push, and the output would otherwise grow until it is heeded."""


class Hold:
    """The place is taken once braking has had its time, so the robot never backs up to it."""

    def __init__(self) -> None:
        self.let_go()

    def let_go(self) -> None:
        """Forget the place."""
        self.place: Vector | None = None
        self._taken_at = math.inf

    def update(self, time: float, position: Vector, velocity: Vector, settling: float) -> None:
        """Take a step without a command. Braking fades out over the time `settling`."""
        if self.place and math.dist(position, self.place) > LEASH:
            self.let_go()
        if not self.place:
            is_slow = math.hypot(*velocity) < SETTLED
            self._taken_at = min(self._taken_at, time + settling) if is_slow else math.inf
            self.place = position if time >= self._taken_at else None

    def pull(self, position: Vector, push: Vector, rate: float) -> tuple[Vector, float]:
        """What to add to a brake that opposes the push, and the rate that this brake must have."""
        rate = min(1.5 * rate, DAMPING)
        axes = zip(self.place or position, position, push, strict=True)
        return [rate * rate / 3 * (x - y) + LEAK * w for x, y, w in axes], rate
