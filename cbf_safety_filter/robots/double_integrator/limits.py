"""max_accel and max_speed as rows of the projection.

Each ball is replaced by an inscribed polytope. The one for acceleration is turned so that a vertex
points along the nominal command, and the one for speed along the velocity. So nothing is given up
when the command merely saturates or the robot goes straight, and any velocity within the limit is
within its polytope.
"""

import math

import numpy as np

from ...basics.vectors import LARGEST_INPUT, Array, Vector, padded
from ...config import Config
from ...geometry.contacts import TINY
from ...geometry.polytope import inscribed

DIVISIONS = {2: 6, 3: 3}
"""24 faces give up at most 0.9% in 2-D, and 72 faces 8% in 3-D."""

ROUNDING = 1e-9
"""The share of each limit kept back, so that the projection's tolerance cannot exceed it."""

BRAKE_RATE = 10.0
"""Near rest, braking shrinks the speed at this rate, in 1/s. More would amplify odometry noise."""

SPEED_GAIN = 2.0
NOISE_BAND = 0.3
TWIST_LAG = 0.25
"""At max_speed, gentle rows answer an error of the speed with this gain, in 1/s. They grow firm
over a band that is wider than noise, in m/s, and than what a twist this late in s misses."""


class Limits:
    """The limit rows: those of acceleration, then those of speed."""

    def __init__(self, config: Config, gentle: bool) -> None:
        """`gentle` speed rows need both limits."""
        self.max_accel = config.max_accel
        self.max_speed = config.max_speed
        self.hardest = (config.max_accel or LARGEST_INPUT) * (1 - 2 * ROUNDING)
        """A command no longer than this meets the acceleration rows that are turned to it."""
        self.hold = config.longest_hold
        self.faces, offsets = inscribed(config.dimension, DIVISIONS[config.dimension])
        self.offsets = offsets * (1 - ROUNDING)
        self.usable = self.hardest * float(self.offsets.min())
        """One no longer than this meets them however they are turned."""
        self.speed_band = self.speed_gain = 0.0
        """Gentle rows let the acceleration fade over this last speed, down to this gain in 1/s."""
        if gentle and self.max_accel and self.max_speed:
            self.speed_band = min(max(NOISE_BAND, TWIST_LAG * self.max_accel), self.max_speed)
            self.speed_gain = min(SPEED_GAIN, self.max_accel / self.speed_band)
        limits = [name for name in ('max_accel', 'max_speed') if getattr(config, name)]
        self.groups = [(name, len(self.faces)) for name in limits]
        """Each limit that is set, and how many rows it has."""

    def rows(self, velocity: Vector, u_nom: Vector, effort: float) -> tuple[Array, Array]:
        """Keep u, and the velocity throughout the hold, inside their polytopes."""
        A, b = [self.faces[:0]], [self.offsets[:0]]
        if self.max_accel:
            A.append(self._turned(u_nom))
            b.append(self.max_accel * self.offsets)
        if self.max_speed:
            A.append(self._turned(velocity))
            b.append(
                self._toward_top_speed(self.max_speed * self.offsets - A[-1] @ velocity, effort)
            )
        return np.vstack(A), np.concatenate(b)

    def kernel_settings(self) -> dict[str, float]:
        """The limits' part of `cbf_settings`."""
        names = 'max_accel', 'max_speed', 'hold', 'usable', 'speed_band', 'speed_gain'
        return {name: getattr(self, name) or 0 for name in names}

    def _toward_top_speed(self, room: Array, effort: float) -> Array:
        """The most acceleration toward each face of the speed polytope, which is `room` away."""
        stiff: Array = room / self.hold
        if not (self.speed_band and self.max_accel):
            return stiff
        gain = self.speed_gain + np.abs(room) * self.max_accel / self.speed_band**2
        gentle = np.maximum(room * np.minimum(gain, 1 / self.hold), -self.usable)
        least = np.maximum(stiff, 0)
        too_fast = room < -(self.speed_band + NOISE_BAND)
        return np.where(too_fast, stiff, least + effort * (gentle - least))

    def _turned(self, toward: Vector) -> Array:
        """Pitch and then yaw the faces; without roll, level motion stays level."""
        x, y, z = padded(toward)
        flat, length = math.hypot(x, y), math.hypot(x, y, z)
        c, s = (x / flat, y / flat) if flat > TINY else (1, 0)
        level, rise = (flat / length, z / length) if length > TINY else (1, 0)
        axes = np.array([[level * c, level * s, rise], [-s, c, 0], [-rise * c, -rise * s, level]])
        return np.asarray(self.faces @ axes[: len(toward), : len(toward)])
