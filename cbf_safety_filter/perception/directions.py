"""Directions in space, told apart coarsely: the sectors, in rings from the bottom up."""

import math

import numpy as np

from ..basics.vectors import Array
from .sectors import BEARINGS, SECTOR, SECTORS, sectors_of

RINGS = SECTORS // 2 + 1
LEVEL = RINGS // 2
_ELEVATIONS = SECTOR * (np.arange(RINGS)[:, None] - LEVEL)
_FLAT = np.cos(_ELEVATIONS) * np.exp(1j * BEARINGS)
WAYS = np.dstack([_FLAT.real, _FLAT.imag, np.sin(_ELEVATIONS) + 0 * BEARINGS]).reshape(-1, 3)
"""A unit vector for each cell, ring after ring."""


def angles_of(ways: Array) -> tuple[Array, Array]:
    """The bearing and the elevation of each vector."""
    x, y, z = ways.T
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def cells_of(ways: Array) -> Array:
    """The cell of each vector."""
    bearings, elevations = angles_of(ways)
    rings = np.rint((elevations + math.pi / 2) / SECTOR).astype(int)
    return np.asarray(rings * SECTORS + sectors_of(bearings))


def spread(marks: Array) -> Array:
    """Marks on the cells, and on all their neighbours."""
    grid = marks.reshape(RINGS, SECTORS)
    grid = grid | np.roll(grid, 1, axis=1) | np.roll(grid, -1, axis=1)
    grid = np.vstack([grid[:1], grid, grid[-1:]])
    return np.asarray(grid[:-2] | grid[1:-1] | grid[2:]).ravel()
