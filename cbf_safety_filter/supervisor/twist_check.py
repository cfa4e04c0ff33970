"""Holds a reported rate against the changes of the pose, for translation or for rotation."""

import math
from typing import NamedTuple

from ..basics.vectors import ZERO, Vector

MEMORY = 0.5
"""The two are compared over about this time, in s."""
LAG = -0.03, 0.2
"""A twist may be this early or late, in s."""
LAG_MEMORY = 10.0
NOISE_SAMPLES = 30
SCALE_ERROR = 0.1
JITTER = 0.03
"""A stamp may be this far off, in s."""
SMOOTHING = 0.05
"""The rate that the pose gives is averaged over about this time, in s."""


class Scales(NamedTuple):
    """What counts as small or large, in m or in rad."""

    tolerance: float
    """Less disagreement than this is never held against the twist."""
    wild_change: float
    """A twist that changes by more than this from one message to the next is doubted."""
    acceleration: float
    """More than any robot's."""
    probation: float
    """A twist is trusted again once it has agreed over this much travel."""


TRANSLATION = Scales(0.02, 1.0, 10.0, 1.0)
ROTATION = Scales(0.1, 3.0, 30.0, 3.0)
TILTING = ROTATION._replace(acceleration=150.0)
"""The same for a drone."""


class TwistCheck:
    """After `update`, `rate` is the best reading and the other attributes say what was seen."""

    def __init__(self, scales: Scales) -> None:
        self.scales = scales
        self.contradiction: str | None = None
        """While the twist is not trusted: 'zero', 'sign', 'direction' or 'size'."""
        self.noise = scales.tolerance / 4
        """The root mean square error of one pose."""
        self.lag = 0.0
        """How late the twist is, in s."""
        self._samples = 1
        self._agreed = self._lag_weight = 0.0
        self.restart(ZERO)

    def restart(self, twist: Vector) -> None:
        """Go on from a message that does not follow on the last."""
        self.rate = self._twist = self._pose_rate = self._last_pose_rate = twist
        self.jumped = self.wild = self.moves = False
        self._travel = self._claimed = self._change = self._pending = self._mismatch = ZERO
        self._waited = 0.0

    def update(self, elapsed: float, moved: Vector, twist: Vector) -> None:
        """Take the change of the pose since the last message, and the twist of this one."""
        twist = self._tamed(elapsed, moved, twist)
        claimed = _sum(self._pending, elapsed / 2, _sum(twist, 1, self._twist))
        kept = math.exp(-elapsed / MEMORY)
        self._change = _sum(_sum(twist, -1, self._twist), kept, self._change)
        self._twist, self.jumped = twist, False
        self._waited += elapsed
        if any(moved):
            self._compare(self._waited, moved, claimed)
        # A pose may be updated less often than the twist, or be frozen: it is judged when it moves.
        if any(moved) or self._waited > MEMORY:
            self._pending, self._waited = ZERO, 0.0
            if not any(moved):
                self._travel = self._claimed = self._pose_rate = self._last_pose_rate = ZERO
        else:
            self._pending = claimed
        self.rate = self._pose_rate if self.contradiction else twist

    def _tamed(self, elapsed: float, moved: Vector, twist: Vector) -> Vector:
        """The last twist in place of a single one that the pose does not bear out."""
        limit = self.scales.wild_change * (1 if self.moves else 5)
        self.wild = (
            not self.wild
            and math.dist(twist, self._twist) > limit + self.scales.acceleration * elapsed
            and _length(_sum(moved, -elapsed, self._twist)) < self._leeway(elapsed, self._twist)
        )
        return self._twist if self.wild else twist

    def _leeway(self, elapsed: float, rate: Vector) -> float:
        least = max(self.scales.tolerance, 8 * self.noise)
        return least + JITTER * _length(rate) + self.scales.acceleration * elapsed**2 / 2

    def _compare(self, elapsed: float, moved: Vector, claimed: Vector) -> None:
        mismatch = _sum(moved, -1, claimed)
        surprise = min(_length(mismatch), _length(_sum(moved, -elapsed, self._last_pose_rate)))
        self._last_pose_rate = _sum(ZERO, 1 / elapsed, moved)
        self.jumped = surprise > self._leeway(min(elapsed, 0.1), self.rate)
        self.moves = not self.jumped
        if self.jumped:
            return
        # The second difference of six times one pose's variance is blind to a steady mismatch.
        variance = math.dist(mismatch, self._mismatch) ** 2 / 6
        self._samples = min(self._samples + 1, NOISE_SAMPLES)
        rising = variance > self.noise**2  # it is quick to rise at first
        weight = self._samples if rising else NOISE_SAMPLES
        self.noise = math.sqrt(self.noise**2 + (variance - self.noise**2) / weight)
        self._mismatch = mismatch
        share = -math.expm1(-elapsed / SMOOTHING)
        self._pose_rate = _sum(
            self._pose_rate, share, _sum(self._last_pose_rate, -1, self._pose_rate)
        )
        kept = math.exp(-elapsed / MEMORY)
        self._travel = _sum(moved, kept, self._travel)
        self._claimed = _sum(claimed, kept, self._claimed)
        gap = _sum(self._travel, -1, self._claimed)
        if self._disagrees(gap):
            self._agreed = 0.0
            self.contradiction = self.contradiction or self._kind()
        elif self.contradiction:
            self._agreed += elapsed * _length(self._travel) / MEMORY
            if self._agreed > self.scales.probation:
                self.contradiction = None
        else:  # a late twist falls short by its lag times its recent change: fit that
            strength = _dot(self._change, self._change)
            self._lag_weight += elapsed * (strength - self._lag_weight / LAG_MEMORY)
            misfit = _dot(gap, self._change) - self.lag * strength
            self.lag += elapsed * misfit / (self._lag_weight + self.scales.tolerance / 4)

    def _disagrees(self, gap: Vector) -> bool:
        change = self._change
        lag = min(max(_dot(gap, change) / (_dot(change, change) or 1), LAG[0]), LAG[1])
        least = max(self.scales.tolerance, 5 * self.noise)
        return _length(_sum(gap, -lag, change)) > least + SCALE_ERROR * _length(self._travel)

    def _kind(self) -> str:
        travel, claimed = _length(self._travel), _length(self._claimed)
        if claimed < travel / 5:
            return 'zero'
        cosine = _dot(self._travel, self._claimed) / (travel * claimed or 1)
        return 'sign' if cosine < -0.95 else 'direction' if cosine < 0.995 else 'size'


def _sum(x: Vector, factor: float, y: Vector) -> tuple[float, float, float]:
    return x[0] + factor * y[0], x[1] + factor * y[1], x[2] + factor * y[2]


def _dot(x: Vector, y: Vector) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


def _length(x: Vector) -> float:
    return math.hypot(*x)
