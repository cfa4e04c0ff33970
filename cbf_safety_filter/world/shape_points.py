"""Configured shapes as points, for robots whose rows are built from points."""

import numpy as np

from ..basics.vectors import Array, Vector, padded
from ..geometry.contacts import contacts
from ..geometry.footprint import Footprint
from ..geometry.pieces import Kind
from ..geometry.points import SPACING, with_radius
from ..geometry.transform import Transform
from .nearby import Nearby
from .obstacles import Obstacles


class ShapePoints:
    """A circle is one point with its radius. Other outlines are covered by small discs.

    The discs keep their places from step to step, and stand out by SPACING / 2 at most. The third
    column, which is otherwise a height, holds the number of each point's piece.
    """

    def __init__(self, obstacles: Obstacles) -> None:
        self._pieces, self._rings = obstacles.pieces[: obstacles.configured], obstacles.rings
        self._nearby = Nearby(self._gather)

    def near(self, center: Vector, radius: float) -> Array:
        """At least all points within `radius`."""
        return self._nearby.points(center, radius)

    def escape(self, pose: Vector, body: Footprint, points: Array) -> tuple[Array, float] | None:
        """For a robot in a shape: points that keep it from going deeper, and its clearance.

        Their own outlines would hold it from both sides. None if it overlaps nothing.
        """
        place = Transform.planar(*pose)
        near = contacts(self._pieces, self._rings, np.array(padded(pose[:2])), np.zeros(3), 0.0)
        distances = near.distance - self._pieces['radius']
        gaps = body.distance(place.inverted().points(points))[0] - points[:, 3]
        touching = np.union1d(np.flatnonzero(distances < 0), points[gaps <= 0, 2]).astype(int)
        if not len(touching):
            return None
        kept = [points[~np.isin(points[:, 2], touching)]]
        across = np.arange(-2 * body.reach, 2 * body.reach + SPACING, SPACING)[:, None]
        inward = -np.unique(near.normal[touching], axis=0) @ place.axes().T
        for x, y, _ in inward.tolist():
            middle = (body.extent(np.array([x, y])) + SPACING / 4) * np.array([x, y])
            wall = middle + across * (-y, x)
            kept.append(place.points(with_radius(wall)))
        return np.concatenate(kept), float(min(gaps.min(initial=0), distances.min()))

    def _gather(self, center: Vector, radius: float) -> Array:
        pieces = self._pieces
        near = contacts(pieces, [], np.array(center), np.zeros(3), 0.0)
        chosen = np.abs(near.distance - pieces['radius']) <= radius
        balls = np.flatnonzero(chosen & (pieces['kind'] == Kind.BALL))
        parts = [with_radius(np.c_[pieces['origin'][balls, :2], balls], pieces['radius'][balls])]
        for i in np.flatnonzero(chosen & (pieces['kind'] != Kind.BALL)):
            line = _outline_near(pieces[i], np.array(center[:2]), radius)
            size = np.hypot(max(pieces[i]['radius'], 0), SPACING / 2)
            parts.append(with_radius(np.c_[line, np.full(len(line), i)], size))
        return np.concatenate(parts)


def _outline_near(piece: Array, center: Array, radius: float) -> Array:
    size = float(piece['radius'])
    if piece['kind'] == Kind.HOLLOW:
        return _on_circle(piece['origin'][:2], -size, center, radius)
    reach = radius + max(size, 0)
    return np.concatenate([_on_line(*side, center, reach) for side in _sides(piece)])


def _sides(piece: Array) -> list[tuple[Array, Array, float]]:
    """The middle, the direction and the half length of each straight side."""
    origin, axis = piece['origin'][:2], piece['axis'][:2]
    across = np.array([-axis[1], axis[0]])
    if piece['kind'] != Kind.BOX:
        return [(origin, across, 1e9)]
    length, width = piece['half'][:2].tolist()
    if not width:
        return [(origin, axis, length)]
    flanks = [(origin + s * width * across, axis, length) for s in (1, -1)]
    ends = [(origin + s * length * axis, across, width) for s in (1, -1)]
    return flanks + ends


def _on_line(middle: Array, direction: Array, half: float, center: Array, radius: float) -> Array:
    foot: Array = (center - middle) @ direction
    low, high = np.clip([foot - radius, foot + radius], -half, half) / SPACING
    marks = (SPACING * np.arange(np.floor(low), np.ceil(high) + 1)).clip(-half, half)
    return np.asarray(middle + marks[:, None] * direction)


def _on_circle(middle: Array, size: float, center: Array, radius: float) -> Array:
    count = int(np.ceil(2 * np.pi * size / SPACING))
    foot = round(np.arctan2(*(center - middle)[::-1]) * count / (2 * np.pi))
    either_side = min(int(np.pi * radius / SPACING) + 2, count // 2 + 1)
    angles = 2 * np.pi / count * np.arange(foot - either_side, foot + either_side + 1)
    return np.asarray(middle + size * np.column_stack([np.cos(angles), np.sin(angles)]))
