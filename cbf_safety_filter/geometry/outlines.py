"""Polylines around shapes and their margins."""

from collections.abc import Sequence

import numpy as np

from ..basics.vectors import Array, Vector


def offset_ring(points: Sequence[Vector], grow: float) -> Array:
    """The closed line `grow` to the left of a ring: outer corners round, inner ones mitred."""
    ring = np.array(points, float)
    if grow == 0:
        return np.vstack([ring, ring[:1]])
    way = np.roll(ring, -1, axis=0) - ring
    leaving = np.arctan2(way[:, 0], -way[:, 1])
    arriving = np.roll(leaving, 1)
    turns = (leaving - arriving + np.pi + 1e-9) % (2 * np.pi) - np.pi
    parts = []
    for corner, start, turn in zip(ring, arriving, turns, strict=True):
        if turn < 0:
            parts.append(arc(corner, grow, start, turn))
        else:
            parts.append(arc(corner, grow / max(np.cos(turn / 2), 0.2), start + turn / 2, 0))
    return np.vstack([*parts, parts[0][:1]])


def arc(center: Vector | Array, radius: float, start: float = 0, turn: float = 2 * np.pi) -> Array:
    """Points along an arc in the plane; by default a whole circle."""
    angles = start + np.linspace(0, turn, 1 + int(np.ceil(abs(turn) / 0.1)))
    return np.asarray(np.array(center[:2]) + radius * np.stack([np.cos(angles), np.sin(angles)], 1))
