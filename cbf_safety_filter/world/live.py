"""Obstacles that are reported while the robot runs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..basics.vectors import LARGEST_INPUT, Array, as_floats, padded
from ..geometry.pieces import PIECE, UPRIGHT, Kind

MOST_LIVE_OBSTACLES = 10_000


@dataclass(frozen=True)
class LiveObstacle:
    """A circle (two-number centre; upright in 3-D) or a sphere (three), in the world frame."""

    center: ArrayLike
    radius: float
    velocity: ArrayLike = (0.0, 0.0)


def too_many() -> ValueError:
    """The error for a list beyond the limit."""
    return ValueError(f'there are more than the limit of {MOST_LIVE_OBSTACLES} live obstacles')


def live_pieces(obstacles: Iterable[LiveObstacle], dimension: int) -> Array:
    """One piece for each obstacle. Raises ValueError."""
    rows = []
    for i, obstacle in enumerate(obstacles):
        if i == MOST_LIVE_OBSTACLES:
            raise too_many()
        center = _vector(f'the center of live obstacle {i}', obstacle.center)
        velocity = _vector(f'the velocity of live obstacle {i}', obstacle.velocity)
        rows.append((*padded(center), obstacle.radius, *padded(velocity), len(center) == 3))
    table = as_floats('the radii of the live obstacles', rows).reshape(-1, 8)
    return ball_pieces(table[:, :3], table[:, 3], table[:, 4:7], table[:, 7] > 0, dimension)


def ball_pieces(
    centers: Array, radii: Array, velocities: Array, spheres: Array, dimension: int
) -> Array:
    """Spheres where `spheres` is set, and else upright circles; in 2-D a sphere casts its shadow.

    Centres and velocities are (n, 3). Raises ValueError at a value that is not usable.
    """
    pieces = np.zeros(len(radii), PIECE)
    pieces['kind'], pieces['axis'][:, 0] = Kind.BALL, 1
    pieces['origin'], pieces['radius'], pieces['velocity'] = centers, radii, velocities
    pieces['origin'][~spheres, 2] = 0
    for name, field in ('center', 'origin'), ('velocity', 'velocity'), ('radius', 'radius'):
        values = pieces[field]
        good = (values < LARGEST_INPUT) & (values >= (0 if name == 'radius' else -LARGEST_INPUT))
        if not good.all():
            i = np.argwhere(~good)[0, 0]
            raise ValueError(f'the {name} of live obstacle {i} is {values[i].tolist()}')
    flat = ~spheres | (dimension == 2)
    pieces['origin'][flat, 2] = pieces['velocity'][flat, 2] = 0
    pieces['half'][flat, 2] = UPRIGHT
    return pieces


def _vector(name: str, value: ArrayLike) -> list[float]:
    array = as_floats(name, value)
    if array.shape not in ((2,), (3,)):
        raise ValueError(f'{name} is {array.tolist()}, not two or three numbers')
    return list(array.tolist())
