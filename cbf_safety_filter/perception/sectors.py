"""Directions around the robot, told apart coarsely."""

import math

import numpy as np

from ..basics.vectors import Array

SECTORS = 72
"""The first is centred straight ahead."""
SECTOR = 2 * math.pi / SECTORS
BEARINGS = SECTOR * np.arange(SECTORS)
DIRECTIONS = np.column_stack([np.cos(BEARINGS), np.sin(BEARINGS)])


def sectors_of(bearings: Array) -> Array:
    """The sector of each bearing."""
    return np.asarray(np.rint(bearings / SECTOR).astype(int) % SECTORS)


def marked(sectors: Array) -> Array:
    """Whether each sector is among these."""
    marks = np.zeros(SECTORS, bool)
    marks[sectors] = True
    return marks


def within(heading: float, width: float) -> Array:
    """The sectors that a field of view touches."""
    off = np.abs((BEARINGS - heading + np.pi) % (2 * np.pi) - np.pi)
    return np.asarray(off <= (width + SECTOR) / 2)


def rolled(values: Array, count: int) -> Array:
    """Like np.roll by less than a whole turn, at a tenth of its cost."""
    return np.concatenate([values[-count:], values[:-count]])


def widened(marks: Array, count: int) -> Array:
    """Marks on a circle, spread to that many neighbours on each side."""
    ring = np.concatenate([marks[-count:], marks, marks[:count]])
    return np.asarray(np.convolve(ring, np.ones(2 * count + 1, bool), 'valid'))
