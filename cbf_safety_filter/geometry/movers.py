"""What moves is a disc that goes on at its velocity, and grows, as that may be wrong or change.

Each is a row of x, y, vx, vy, a radius, and the growth of that in m/s.
"""

import numpy as np

from ..basics.vectors import Array, Vector
from .transform import IDENTITY, Transform

NO_MOVERS = np.empty((0, 6))
RADIUS, GROWTH = 4, 5

WALKING = 0.3
"""From this speed on, in m/s, a thing counts as fully under way."""
FULL_GROWTH = 0.2
"""The growth of its disc then."""


def movers_of(centers: Array, velocities: Array, radii: Array) -> Array:
    """From rows that start with x and y. The disc of what stands still does not grow."""
    movers = np.empty((len(radii), 6))
    movers[:, :2], movers[:, 2:4], movers[:, RADIUS] = centers[:, :2], velocities[:, :2], radii
    movers[:, GROWTH] = FULL_GROWTH * np.minimum(np.hypot(*velocities[:, :2].T) / WALKING, 1)
    return movers


def seen_from(movers: Array, pose: Vector, age: float) -> Array:
    """That much later, in the frame of a robot at (x, y, yaw)."""
    if not len(movers):
        return movers
    moved, turn = movers.copy(), np.exp(-1j * pose[2])
    places, velocities = moved.view(complex).T[:2]
    places += age * velocities - complex(*pose[:2])
    places *= turn
    velocities *= turn
    moved[:, RADIUS] += age * moved[:, GROWTH]
    return moved


def placed(movers: Array, place: Transform) -> Array:
    """In the frame in which their own has that place."""
    if place is IDENTITY:
        return movers
    moved, turn = movers.copy(), place.axes()[:2, :2]
    moved[:, :2], moved[:, 2:4] = (
        movers[:, :2] @ turn + place.translation[:2],
        movers[:, 2:4] @ turn,
    )
    return moved
