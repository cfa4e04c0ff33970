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


class Limits:
    """The limit rows: those of acceleration, then those of speed."""

    def __init__(self, config: Config) -> None:
        self.max_accel = config.max_accel
        self.max_speed = config.max_speed
        self.hardest = (config.max_accel or LARGEST_INPUT) * (1 - 2 * ROUNDING)
        """A command no longer than this meets the acceleration rows that are turned to it."""
        self.hold = config.longest_hold
        self.faces, offsets = inscribed(config.dimension, DIVISIONS[config.dimension])
        self.offsets = offsets * (1 - ROUNDING)
        limits = [name for name in ('max_accel', 'max_speed') if getattr(config, name)]
        self.groups = [(name, len(self.faces)) for name in limits]
        """Each limit that is set, and how many rows it has."""

    def rows(self, velocity: Vector, u_nom: Vector) -> tuple[Array, Array]:
        """Keep u, and the velocity throughout the hold, inside their polytopes."""
        A, b = [self.faces[:0]], [self.offsets[:0]]
        if self.max_accel:
            A.append(self._turned(u_nom))
            b.append(self.max_accel * self.offsets)
        if self.max_speed:
            A.append(self._turned(velocity))
            b.append((self.max_speed * self.offsets - A[-1] @ velocity) / self.hold)
        return np.vstack(A), np.concatenate(b)

    def _turned(self, toward: Vector) -> Array:
        """Pitch and then yaw the faces; without roll, level motion stays level."""
        x, y, z = padded(toward)
        flat, length = math.hypot(x, y), math.hypot(x, y, z)
        c, s = (x / flat, y / flat) if flat > TINY else (1, 0)
        level, rise = (flat / length, z / length) if length > TINY else (1, 0)
        axes = np.array([[level * c, level * s, rise], [-s, c, 0], [-rise * c, -rise * s, level]])
        return np.asarray(self.faces @ axes[: len(toward), : len(toward)])
