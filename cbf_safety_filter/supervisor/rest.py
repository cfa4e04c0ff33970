"""Tells when braking is over, from a velocity that may be noisy."""

import math

from ..basics.vectors import Vector

STILL = 1e-5
"""A speed, in m/s, that is rest beyond doubt."""
NOISE = 0.1
"""A speed that is motion beyond doubt."""
DRIFT = 0.005
"""Between the two, rest is a mean velocity below this over one window."""
RENEWED = 0.02
"""Once at rest, the mean must exceed this to count as motion again."""


class RestDetector:
    """`since` is when the robot came to rest, or None while it moves."""

    def __init__(self, window: float) -> None:
        self.window = window
        self.reset()

    def reset(self) -> None:
        """Take the robot to be moving."""
        self.since: float | None = None
        self._samples: list[Vector] = []
        self._start = 0.0

    def update(self, now: float, velocity: Vector) -> None:
        """Add a sample."""
        speed = math.hypot(*velocity)
        if speed > NOISE:
            self.reset()
            return
        if not self._samples:
            self._start = now
        self._samples.append(velocity)
        resting = speed < STILL or self.since is not None
        if now - self._start >= self.window or len(self._samples) >= 10_000:
            total = math.hypot(*map(sum, zip(*self._samples, strict=True)))
            resting = speed < STILL or total < (RENEWED if resting else DRIFT) * len(self._samples)
            self._samples = []
        self.since = (now if self.since is None else self.since) if resting else None
