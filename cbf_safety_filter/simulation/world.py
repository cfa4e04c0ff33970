"""Posts, walls and the ground, and where rays meet them. Places on the floor are x + iy."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..basics.vectors import Array, Vector
from ..world.shapes import Shape

TALL = 2.5
FACE = 0.02
"""The radius of the posts that make up a row, and so how far its face is from its line."""
POST = np.dtype(
    [('center', complex), ('radius', float), ('low', float), ('high', float), ('echo', float)]
)
"""An upright cylinder between two heights. `echo` is the share of rays that come back from it."""


def posts(centers: Any, radius: Any, low: Any = -TALL, high: Any = TALL, echo: Any = 1.0) -> Array:
    """From rows of x and y."""
    places = np.reshape(centers, (-1, 2)) @ np.array([1, 1j])
    made = np.empty(len(places), POST)
    for name, value in zip(POST.names or (), (places, radius, low, high, echo), strict=True):
        made[name] = value
    return made


class World(NamedTuple):
    """What stands still."""

    posts: Array = np.empty(0, POST)
    walls: Array = np.empty((0, 2), complex)
    """The two ends of each. They are TALL, and have no thickness."""
    ground: tuple[tuple[float, float], ...] = ((-1e6, 0.0), (1e6, 0.0))
    """The corners of its profile, as x and z. It does not vary with y."""

    @classmethod
    def of(cls, centers: Any, radius: Any, **more: Any) -> 'World':
        """Posts on level ground."""
        return cls(posts(centers, radius, **more))

    @classmethod
    def post_rows(cls, *segments: Vector, radius: float = FACE, **more: Any) -> 'World':
        """Rows of thin posts, whose faces are smooth to a millimetre, along (x0, y0, x1, y1)."""
        lines = [
            np.linspace(s[:2], s[2:], 2 + int(math.dist(s[:2], s[2:]) / (radius / 2)))
            for s in segments
        ]
        return cls.of(np.concatenate(lines), radius, **more)

    @classmethod
    def outlining(cls, shapes: Iterable[Shape]) -> 'World':
        """Walls around configured obstacles."""
        lines = [shape.outline() @ np.array([1, 1j]) for shape in shapes]
        walls = [np.column_stack([line[:-1], line[1:]]) for line in lines]
        return cls(walls=np.concatenate([cls().walls, *walls]))

    def having(self, more: Array) -> 'World':
        """With further posts."""
        return self._replace(posts=np.concatenate([self.posts, more]))

    def around(self, center: complex, distance: float) -> 'World':
        """With only the posts within that distance."""
        near = np.abs(self.posts['center'] - center) < distance + self.posts['radius']
        return self._replace(posts=self.posts[near])

    def height(self, x: float) -> float:
        """That of the ground."""
        corners = np.array(self.ground)
        return float(np.interp(x, corners[:, 0], corners[:, 1]))

    def cast(self, origins: Array, ways: Array) -> tuple[Array, Array]:
        """How far each unit vector runs from its origin, and the chance that it echoes there."""
        ranges, chances = self._to_ground(origins, ways), np.ones(len(ways))
        rays = Rays(origins, ways)
        if len(self.walls):
            np.minimum.at(ranges, *rays.to_walls(self.walls))
        if len(self.posts):
            each, distances, which = rays.to_posts(self.posts)
            np.minimum.at(ranges, each, distances)
            first = distances == ranges[each]
            chances[each[first]] = self.posts['echo'][which[first]]
        return ranges, chances

    def _to_ground(self, origins: Array, ways: Array) -> Array:
        ranges = np.full(len(ways), np.inf)
        corners, start = np.array(self.ground) @ (1, 1j), origins[:, 0] + 1j * origins[:, 2]
        way = ways[:, 0] + 1j * ways[:, 2]
        for a, b in pairwise(corners):
            distances = _crossing(a - start, b - a, way)
            ranges = np.where(distances < ranges, distances, ranges)
        return ranges


def _crossing(starts: Array, edges: Any, ways: Array) -> Array:
    """The multiple of each way from the origin at which it crosses an edge, or else infinity."""
    with np.errstate(all='ignore'):
        across = (ways.conj() * edges).imag
        distances, shares = (
            (starts.conj() * edges).imag / across,
            (starts.conj() * ways).imag / across,
        )
    return np.where((distances > 0) & (np.abs(shares - 0.5) <= 0.5 + 1e-9), distances, np.inf)


class Rays:
    """Each obstacle is tried only on the rays whose bearing lets them meet it."""

    def __init__(self, origins: Array, ways: Array) -> None:
        self._starts, self._heights = origins[:, 0] + 1j * origins[:, 1], origins[:, 2]
        self._ways, self._rises = ways[:, 0] + 1j * ways[:, 1], ways[:, 2]
        self._middle = self._starts[len(origins) // 2]
        self._spread = np.abs(self._starts - self._middle).max()
        bearings = np.angle(self._ways)
        self._order = np.argsort(bearings, kind='stable')
        self._bearings = (bearings[self._order] + math.tau * np.arange(-1, 2)[:, None]).ravel()

    def to_posts(self, all_posts: Array) -> tuple[Array, Array, Array]:
        """For each meeting: the ray, the distance and the post."""
        each, which = self.pairs(all_posts['center'], all_posts['radius'])
        levels, rises = np.abs(self._ways)[each] + 1e-12, self._rises[each]
        offsets = (
            (all_posts['center'][which] - self._starts[each]) * self._ways[each].conj() / levels
        )
        with np.errstate(all='ignore'):
            depths = np.sqrt(all_posts['radius'][which] ** 2 - offsets.imag**2)
            low, high = (
                (all_posts[end][which] - self._heights[each]) / rises for end in ('low', 'high')
            )
            enters = np.maximum((offsets.real - depths) / levels, np.minimum(low, high))
            leaves = np.minimum((offsets.real + depths) / levels, np.maximum(low, high))
        met = (enters <= leaves) & (leaves > 0)
        return each[met], np.maximum(enters[met], 0), which[met]

    def to_walls(self, walls: Array) -> tuple[Array, Array]:
        """For each meeting: the ray and the distance."""
        edges = walls[:, 1] - walls[:, 0]
        each, which = self.pairs(walls.mean(axis=1), np.abs(edges) / 2)
        distances = _crossing(walls[which, 0] - self._starts[each], edges[which], self._ways[each])
        each, distances = each[distances < np.inf], distances[distances < np.inf]
        met = self._heights[each] + distances * self._rises[each] <= TALL
        return each[met], distances[met]

    def pairs(self, centers: Array, radii: Array) -> tuple[Array, Array]:
        """The numbers of the rays that may cross each circle, and those of the circles."""
        offsets = centers - self._middle
        sines = (radii + self._spread) / (np.abs(offsets) + 1e-12)
        half = np.where(sines < 1, np.arcsin(np.minimum(sines, 1)), math.pi)
        first, last = (
            np.searchsorted(self._bearings, np.angle(offsets) + s * half) for s in (-1, 1)
        )
        counts = last - first
        which = np.repeat(np.arange(len(centers)), counts)
        places = np.arange(len(which)) + (first - counts.cumsum() + counts)[which]
        return self._order[places % len(self._order)], which
