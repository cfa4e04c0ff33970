"""A robot's outline from above."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.vectors import Array, Vector
from .outlines import arc, offset_ring


class Footprint:
    """A simple polygon, given clockwise; or a disc, which is one vertex with a radius."""

    def __init__(self, vertices: Sequence[Vector] = ((0.0, 0.0),), radius: float = 0.0) -> None:
        self.vertices = np.array(vertices, float)
        self.edges: Array = np.roll(self.vertices, -1, axis=0) - self.vertices
        self.radius = radius
        self.reach = max(math.hypot(*vertex) for vertex in vertices) + radius
        """No part of it is further than this from the origin."""

    def distance(self, points: Array) -> tuple[Array, Array]:
        """The signed distance of each (x, y) from the outline, and its gradient."""
        offsets = points[:, None, :2] - self.vertices
        lengths = np.maximum((self.edges**2).sum(axis=1), 1e-300)
        along = ((offsets * self.edges).sum(axis=2) / lengths).clip(0, 1)
        gaps = offsets - along[..., None] * self.edges
        squares = (gaps**2).sum(axis=2)
        each, nearest = np.arange(len(points)), squares.argmin(axis=1)
        distance = np.sqrt(squares[each, nearest])
        # A ray along x crosses the outline an odd number of times from inside.
        above = points[:, None, 1] < self.vertices[:, 1]
        left = self.edges[:, 0] * offsets[..., 1] - self.edges[:, 1] * offsets[..., 0] > 0
        crossed = (above != np.roll(above, -1, axis=1)) & (left == (self.edges[:, 1] > 0))
        distance = np.where(crossed.sum(axis=1) % 2, -distance, distance)
        normal = gaps[each, nearest] / np.where(distance == 0, 1, distance)[:, None]
        return distance - self.radius, normal

    def covers(self, points: Array, padding: float) -> Array:
        """Which points lie inside the outline, grown by `padding`."""
        covered = points[:, 0] ** 2 + points[:, 1] ** 2 <= abs(self.reach + padding) * (
            self.reach + padding
        )
        if len(self.vertices) > 1 and covered.any():
            covered[covered] = self.distance(points[covered])[0] <= padding
        return np.asarray(covered)

    def extent(self, directions: Array) -> Array:
        """How far it reaches along each unit (x, y)."""
        return np.asarray((directions @ self.vertices.T).max(axis=-1) + self.radius)

    def outline(self) -> Array:
        """A closed line."""
        if len(self.vertices) == 1:
            return arc(self.vertices[0], self.radius)
        return offset_ring(self.vertices.tolist(), 0.0)
