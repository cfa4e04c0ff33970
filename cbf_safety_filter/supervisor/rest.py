"""Tells when braking is over, from a state that may be noisy."""

import math

from ..basics.vectors import Vector

STILL = 1e-5
"""A speed, in m/s, that is rest beyond doubt."""
MOVING = 0.1
"""A speed that is motion beyond doubt."""
DRIFT = 0.005
"""Between the two, rest is a mean velocity below this over one window."""
RENEWED = 0.02
"""Once at rest, the mean must exceed this to count as motion again."""


class RestDetector:
    """`since` is when the robot came to rest, or None while it moves."""

    def __init__(self, window: float, creep: float) -> None:
        """A robot that ends up further than `creep` from where it came to rest has moved too."""
        self.window = window
        self._creep = creep
        self.reset()

    def reset(self) -> None:
        """Take the robot to be moving."""
        self.since: float | None = None
        self._samples: list[Vector] = []
        self._start = 0.0
        self._place: Vector = ()

    def update(self, now: float, velocity: Vector, position: Vector, noise: float) -> None:
        """Add a sample. `noise` is that of the position, from which the velocity may stem."""
        speed = math.hypot(*velocity)
        crept = (
            self.since is not None and math.dist(position, self._place) > self._creep + 3 * noise
        )
        if speed > MOVING + 10 * noise or crept:
            self.reset()
            return
        if not self._samples:
            self._start = now
        self._samples.append(velocity)
        resting = speed < STILL or self.since is not None
        if now - self._start >= self.window or len(self._samples) >= 10_000:
            mean = math.hypot(*map(sum, zip(*self._samples, strict=True))) / len(self._samples)
            resting = speed < STILL or mean < (RENEWED if resting else DRIFT) + noise / self.window
            self._samples = []
        if not resting:
            self.since = None
        elif self.since is None:
            self.since, self._place = now, position
