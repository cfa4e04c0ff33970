"""Trees with thin branches on level ground."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..basics.vectors import Array, Vector
from ..geometry.contacts import dots
from .world import Rays, World, posts

HEIGHT = 8.0
THINNEST = 0.03
GLADE = 22.0, 0.0, 2.0


class Forest(NamedTuple):
    """It is a `World` with branches."""

    trunks: World = World()
    branches: Array = np.empty((0, 7))
    """Rows of both ends and a radius."""

    @classmethod
    def grown(cls, rng: Generator, corners: Array, count: int, glades: list[Vector]) -> 'Forest':
        """Between two corners, less the trees within 2.5 m of any of those places."""
        centers = rng.uniform(corners[0], corners[1], (count, 2))
        apart = np.linalg.norm(centers[:, None] - np.array(glades)[:, :2], axis=2)
        return cls.planted(rng, centers[apart.min(axis=1) > 2.5])

    @classmethod
    def planted(cls, rng: Generator, centers: Array) -> 'Forest':
        """A tree at each (x, y)."""
        trunks = posts(centers, rng.uniform(0.06, 0.3, len(centers)), 0.0, HEIGHT)
        roots = np.repeat(centers, 2, axis=0)
        roots = np.column_stack([roots, rng.uniform(1.0, 4.5, len(roots))])
        bearings, rises, lengths, widths = rng.uniform(
            (0, -0.2, 0.7, THINNEST), (math.tau, 0.6, 1.6, 0.08), (len(roots), 4)
        ).T
        ways = np.column_stack([np.cos(bearings), np.sin(bearings), rises])
        ends = roots + lengths[:, None] * ways
        return cls(World(trunks), np.column_stack([roots, ends, widths / 2]))

    def only(self, trees: Array) -> 'Forest':
        """With the trees that are marked; each has two branches."""
        return Forest(World(self.trunks.posts[trees]), self.branches[np.repeat(trees, 2)])

    def cast(self, origins: Array, ways: Array) -> tuple[Array, Array]:
        """As for a `World`."""
        ranges, chances = self.trunks.cast(origins, ways)
        if not len(self.branches):
            return ranges, chances
        starts, axes = self.branches[:, :3], self.branches[:, 3:6] - self.branches[:, :3]
        lengths, radii = np.linalg.norm(axes, axis=1), self.branches[:, 6]
        middles, halves = (starts + axes / 2)[:, :2] @ (1, 1j), np.hypot(*axes[:, :2].T) / 2
        each, which = Rays(origins, ways).pairs(middles, halves + radii)
        axis, offset, way = (
            (axes / lengths[:, None])[which],
            origins[each] - starts[which],
            ways[each],
        )
        along, pace, head_on = dots(offset, axis), dots(way, axis), dots(offset, way)
        a = 1 - pace**2
        b: Array = head_on - along * pace
        c = dots(offset, offset) - along**2 - radii[which] ** 2
        with np.errstate(all='ignore'):
            distances = (-b - np.sqrt(b * b - a * c)) / a
        place = along + distances * pace
        met = (distances > 0) & (place >= 0) & (place <= lengths[which])
        np.minimum.at(ranges, each[met], distances[met])
        return ranges, chances

    def gaps(self, points: Array) -> Array:
        """From each point to the nearest wood; the ground does not count."""
        trunks = self.trunks.posts
        level = np.abs((points[:, :2] @ (1, 1j))[:, None] - trunks['center']) - trunks['radius']
        over = np.maximum(points[:, 2:] - trunks['high'], 0)
        gaps = np.where(over > 0, np.hypot(np.maximum(level, 0), over), level)
        axes = self.branches[:, 3:6] - self.branches[:, :3]
        offsets = points[:, None] - self.branches[:, :3]
        shares = (dots(offsets, axes) / dots(axes, axes)).clip(0, 1)
        aside = np.linalg.norm(offsets - shares[..., None] * axes, axis=2) - self.branches[:, 6]
        return np.asarray(np.hstack([gaps, aside]).min(axis=1, initial=math.inf))


def demo_forest() -> Forest:
    """That between the origin and GLADE."""
    rng = np.random.default_rng(2)
    rows = [
        (4 + 3.5 * i, 3.2 * j - 1.6 * (i % 2) + 0.3) for i in range(5) for j in range(-1, 2 + i % 2)
    ]
    return Forest.planted(rng, np.array(rows) + rng.uniform(-0.4, 0.4, (len(rows), 2)))
