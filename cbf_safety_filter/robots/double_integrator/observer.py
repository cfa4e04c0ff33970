"""Estimates the velocity and an outside push from the pose and the commands.

On exact inputs the pose never differs from its prediction, so the estimate is the true velocity and
no push. Unlike a twist, it does not lag.
"""

import math

from ...basics.vectors import Vector, padded, shortened
from ...geometry.measurement import Measurement
from ...geometry.rotation import rotated
from ...geometry.transform import Transform
from .prediction import Predictor

BANDWIDTH = 3.0, 8.0
"""Errors decay with three poles at a rate in this range, in 1/s: the lower, the noisier the pose
is beside what the robot can do."""
SURPRISE = 0.3
"""A velocity this far from the estimate, in m/s, replaces it if the pose bears it out."""
FROZEN = 0.3
"""A pose that repeats for this long, in s, is more than one that is updated slowly."""
BALANCED = 1e-9
"""A robot that came to a stand this gently, in m/s, did so by balancing the push."""

AVERAGING = 0.5
LEAST_PUSH = 0.03
"""A push is steady if its mean over about this time, in s, exceeds this, in m/s^2."""
RESTING = 0.05


class Observer:
    """Its state is that at the time of the last measurement."""

    def __init__(self, dimension: int) -> None:
        self.time = self._moved = -math.inf
        self.position: Vector = [0.0] * dimension
        self._zero: Vector = self.position
        self.velocity: Vector = self._zero
        self.push: Vector = self._zero
        self.steady_push: Vector = self._zero
        """The push as last seen while the robot was not accelerating.

        Only then does it differ from a drive that is weaker than its commands.
        """
        self.gusts = 0.0
        """How far the push has lately been from its mean."""
        self.novelty = 1.0
        """The share of a push that may not have shown yet, as the observer has only just begun."""
        self._balanced = False
        self._mean_push: Vector = self._zero
        self._mean_velocity: Vector = self._zero

    @property
    def acceleration(self) -> Vector:
        """Its recent mean."""
        return [x / AVERAGING for x in _plus(self.velocity, -1, self._mean_velocity)]

    def shift(self, jump: float) -> None:
        """Follow a jump of the clock."""
        self.time += jump
        self._moved += jump

    def relocate(self, motion: Transform) -> None:
        """Follow the frame as it moves in the world."""
        m = len(self._zero)
        self.position = motion.point(padded(self.position))[:m]
        for name in 'velocity', 'push', 'steady_push', '_mean_push', '_mean_velocity':
            setattr(self, name, rotated(motion.rotation, padded(getattr(self, name)))[:m])

    def update(self, seen: Measurement, commands: Predictor, strongest: float) -> None:
        """Take the next measurement. No push is believed to be longer than `strongest`."""
        m, elapsed = len(self._zero), seen.time - self.time
        position, velocity = seen.position[:m], seen.velocity[:m]
        self._moved = self._moved if seen.pose_repeats else seen.time
        if not (seen.follows_on and 0 <= elapsed < math.inf):
            self.time, self.position = seen.time, position
            self.velocity = self._mean_velocity = velocity
            self.novelty = 1.0
            return
        if not elapsed:
            return
        p, v = commands.predict(self.position, self.velocity, self.time, seen.time, self.push)
        earlier, self.time = self.position, seen.time
        if seen.jump:
            self.position, self.velocity = position, v
        elif seen.pose_repeats and seen.twist_trusted:  # a frozen message says nothing of pushes
            self.position, self.velocity = p, velocity
            if seen.time - self._moved > FROZEN:
                self.position = position
            # Something else may have stopped the robot; a push that is still there will show again.
            if seen.time - self._moved > FROZEN and not self._balanced:
                self.push = _toward(self.push, -math.expm1(-elapsed / FROZEN), self._zero)
        elif math.dist(velocity, v) > SURPRISE + 100 * seen.noise and (
            math.dist(position, p)
            > math.dist(position, [x + elapsed * w for x, w in zip(earlier, velocity, strict=True)])
        ):
            self.position, self.velocity = position, velocity
        else:
            rate = min(
                max(math.sqrt(strongest / (5 * seen.noise + 1e-9)), BANDWIDTH[0]), BANDWIDTH[1]
            )
            self._correct(p, v, _plus(position, -1, p), elapsed, rate)
            self.push = shortened(self.push, strongest)
        if not seen.pose_repeats:
            self._balanced = math.hypot(*velocity) < BALANCED
        self._average(elapsed)

    def _correct(
        self, p: Vector, v: Vector, error: Vector, elapsed: float, bandwidth: float
    ) -> None:
        kept = math.exp(-bandwidth * elapsed)
        rate = (1 - kept) / elapsed
        self.position = _plus(p, 1 - kept**3, error)
        self.velocity = _plus(v, 1.5 * rate * (1 - kept**2), error)
        self.push = _plus(self.push, rate * rate * (1 - kept), error)

    def _average(self, elapsed: float) -> None:
        share = -math.expm1(-elapsed / AVERAGING)
        self.novelty *= math.exp(-elapsed / (2 * AVERAGING))
        self._mean_push = push = _toward(self._mean_push, share, self.push)
        self.gusts += share / 2 * (math.dist(self.push, push) - self.gusts)
        self._mean_velocity = v = _toward(self._mean_velocity, share, self.velocity)
        strength, speed = math.hypot(*push), math.hypot(*v)
        acceleration = math.hypot(*self.acceleration)
        opposing = -sum(x * y for x, y in zip(push, v, strict=True))
        if strength < LEAST_PUSH:
            self.steady_push = self._zero
        elif acceleration < strength and math.dist(self.push, push) < strength / 2:
            drag = speed > RESTING and opposing > speed * strength / 2  # it ends with the motion
            self.steady_push = self._zero if drag else push


def _plus(x: Vector, gain: float, y: Vector) -> list[float]:
    return [a + gain * b for a, b in zip(x, y, strict=True)]


def _toward(x: Vector, share: float, y: Vector) -> list[float]:
    return [a + share * (b - a) for a, b in zip(x, y, strict=True)]
