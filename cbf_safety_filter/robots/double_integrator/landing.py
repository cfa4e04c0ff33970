"""Lets a drone touch a sensed floor, which would otherwise be an obstacle like any other."""

import math

import numpy as np

from ...basics.vectors import Array, Vector
from ...config import Config

SPEED = 0.4
"""Near the floor it goes no faster, in m/s. PX4 detects a landing only from 0.275 m/s on."""
STEEP = 0.5
"""It means to land if it aims no further sideways than this for each metre down."""
NEAR = 0.3
AROUND = 0.7
"""A landing begins this near to the floor's margin, in m, which must be level that far around."""
ROUGH, SLOPE = 0.05, 0.1
"""A floor may be this uneven, in m, and rise that fast."""
WIDE = 0.15
"""Its points scatter by more than this in every level direction, in m, as a branch's do not."""


class Landing:
    """`floor` is the height of that on which the drone is landing, stands or is taking off."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.floor: float | None = None

    def update(self, balls: Array, position: Vector, velocity: Vector, aim: Vector) -> Array | None:
        """Which of the sensed pieces are that floor; None if there is none."""
        if self.floor is None and math.hypot(*velocity) > SPEED:
            return None
        offsets, radii = balls['origin'] - position, balls['radius']
        level, inflation = np.hypot(*offsets[:, :2].T) - radii, self.config.inflation
        around = (level < inflation + AROUND) & (offsets[:, 2] < ROUGH) & (balls['half'][:, 2] == 0)
        offsets, radii, level = offsets[around], radii[around], level[around]
        gaps = np.linalg.norm(offsets, axis=1) - radii - inflation
        descends = math.hypot(*aim[:2]) < -STEEP * aim[2]
        within = NEAR if descends else -self.config.safety_margin if self.floor is None else 0.0
        beneath, leeway = level < inflation + NEAR, ROUGH + SLOPE * level.clip(min=0) + radii / 2
        height, self.floor = self.floor, None
        if not (gaps < within).any():
            return None
        is_new, heights = height is None, offsets[:, 2] + position[2]
        height = float(np.median(heights[beneath])) if height is None else height
        flat = np.abs(heights - height) <= leeway
        if not (flat & (gaps < within)).any():
            return None
        shows_through = (beneath & ~flat & (heights < height)).sum() > beneath.sum() / 10
        if is_new and (shows_through or _scatter(offsets[flat, :2]) < WIDE):
            return None
        self.floor, around[around] = height, flat
        return np.asarray(around)


def _scatter(places: Array) -> float:
    """The deviation along the direction in which it is least."""
    centred = places - places.mean(axis=0)
    return math.sqrt(max(np.linalg.eigvalsh(centred.T @ centred / len(places))[0], 0))
