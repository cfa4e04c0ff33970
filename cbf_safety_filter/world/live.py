"""Obstacles that are reported while the robot runs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..basics.vectors import Array, as_floats, padded, usable
from ..geometry.pieces import PIECE, UPRIGHT, Kind, Piece

MOST_LIVE_OBSTACLES = 10_000


@dataclass(frozen=True)
class LiveObstacle:
    """A circle (two-number centre; upright in 3-D) or a sphere (three), in the world frame."""

    center: ArrayLike
    radius: float
    velocity: ArrayLike = (0.0, 0.0)


def live_pieces(obstacles: Iterable[LiveObstacle], dimension: int) -> Array:
    """One piece for each obstacle; in 2-D a sphere casts its shadow. Raises ValueError."""
    pieces = []
    for i, obstacle in enumerate(obstacles):
        if i == MOST_LIVE_OBSTACLES:
            raise ValueError(f'there are more than the limit of {i} live obstacles')
        center = _vector(f'the center of live obstacle {i}', obstacle.center)[:dimension]
        velocity = _vector(f'the velocity of live obstacle {i}', obstacle.velocity)[: len(center)]
        if not (obstacle.radius >= 0 and usable([obstacle.radius])):
            raise ValueError(f'the radius of live obstacle {i} is {obstacle.radius}')
        half = (0.0, 0.0, UPRIGHT if len(center) == 2 else 0.0)
        pieces.append(
            Piece(Kind.BALL, padded(center), obstacle.radius, half=half, velocity=padded(velocity))
        )
    return np.array(pieces, PIECE)


def _vector(name: str, value: ArrayLike) -> list[float]:
    array = as_floats(name, value)
    if array.shape not in ((2,), (3,)) or not usable(values := array.tolist()):
        raise ValueError(f'{name} is {array.tolist()}, not two or three finite numbers')
    return list(values)
