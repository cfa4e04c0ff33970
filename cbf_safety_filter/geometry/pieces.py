"""A piece is the part of an obstacle that gets one row: a core, grown by a radius."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

Triple = tuple[float, float, float]

UPRIGHT = math.inf
"""The half height of a flat shape, which in 3-D stands upright without end."""


class Kind(IntEnum):
    """The core of a piece."""

    BALL = 0
    """A point, or a vertical line."""
    BOX = 1
    """A box turned about z; with no width, the edge of a polygon."""
    PLANE = 2
    """The half-space behind a plane."""
    FACET = 3
    """A plane that only approximates a round fence: it has a row but no say in the clearance."""
    HOLLOW = 4
    """Everything outside a ball. Its radius is negative."""


class Piece(NamedTuple):
    """One piece. `cbf_piece` in the kernel has the same layout."""

    kind: Kind
    origin: Triple
    radius: float = 0.0
    axis: Triple = (1.0, 0.0, 0.0)
    """A box's own x direction, or a plane's normal toward free space."""
    half: Triple = (0.0, 0.0, UPRIGHT)
    velocity: Triple = (0.0, 0.0, 0.0)
    vertex: tuple[float, float] = (0.0, 0.0)
    """Where a polygon's edge starts, unrounded, for the inside test."""


PIECE = np.dtype(
    [
        ('kind', float),
        ('origin', float, 3),
        ('radius', float),
        ('axis', float, 3),
        ('half', float, 3),
        ('velocity', float, 3),
        ('vertex', float, 2),
    ]
)


class Ring(NamedTuple):
    """The run of pieces that are one polygon's edges."""

    start: int
    stop: int
    keep_in: bool


def edge(start: tuple[float, float], end: tuple[float, float], radius: float = 0.0) -> Piece:
    """The upright segment from `start` to `end`."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    length = math.hypot(dx, dy)
    middle = (start[0] + dx / 2, start[1] + dy / 2, 0.0)
    axis = (dx / length, dy / length, 0.0)
    return Piece(Kind.BOX, middle, radius, axis, (length / 2, 0.0, UPRIGHT), vertex=start)
