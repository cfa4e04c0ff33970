"""Simple polygons, convex or not."""

import math
from dataclasses import dataclass
from functools import cached_property

from ...basics.fields import COMMA_HINT, FieldError, Numbers, key
from ...basics.vectors import Array
from ...geometry.outlines import offset_ring
from ...geometry.pieces import Piece, edge
from .base import Shape

MOST_VERTICES = 2000

Point = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Polygon(Shape):
    """A polygon in either winding. Each edge is a piece, so notches need no special care."""

    type = 'polygon'
    closed = True
    is_ring = True

    points: tuple[float, ...] = key(
        Numbers('Vertices, as [x0, y0, x1, y1, ...] or as a list of pairs, in m.', pairs=True)
    )

    def __post_init__(self) -> None:
        if len(self.points) % 2:
            raise FieldError(f'has an odd length, {len(self.points)}. {COMMA_HINT}', 'points')
        if not 3 <= len(self.ring) <= MOST_VERTICES:
            raise FieldError(
                f'needs from 3 to {MOST_VERTICES} distinct vertices, not {len(self.ring)}',
                'points',
            )
        if pair := _crossing(self.ring):
            first, second = (f'{a} to {b}' for a, b in pair)
            raise FieldError(
                f'the polygon crosses itself: the edge {first} meets the edge {second}. '
                'List the vertices in order around the outline',
                'points',
            )

    @cached_property
    def ring(self) -> list[Point]:
        """The vertices without repeats, ordered so that free space is on the left."""
        given = list(zip(self.points[::2], self.points[1::2], strict=True))
        ring = [a for a, b in _edges(given) if a != b]
        clockwise = math.fsum(_side(ring[0], a, b) for a, b in _edges(ring)) < 0
        return ring if clockwise != self.keep_in else ring[:1] + ring[:0:-1]

    @cached_property
    def pieces(self) -> list[Piece]:
        return [edge(a, b) for a, b in _edges(self.ring)]

    def outline(self, grow: float = 0.0) -> Array:
        return offset_ring(self.ring, grow)

    def room(self) -> float:
        return min(max(axis) - min(axis) for axis in (self.points[::2], self.points[1::2])) / 2


def _edges(ring: list[Point]) -> list[tuple[Point, Point]]:
    return list(zip(ring, ring[1:] + ring[:1], strict=True))


def _side(a: Point, b: Point, p: Point) -> float:
    """Positive if p is left of the line from a to b."""
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


def _crossing(ring: list[Point]) -> tuple[tuple[Point, Point], tuple[Point, Point]] | None:
    """Two edges that cross, touch or fold back onto each other."""
    edges = _edges(ring)
    for (a, b), (_, c) in zip(edges, edges[1:] + edges[:1], strict=True):
        if _side(a, b, c) == 0 and (a < b) == (c < b):
            return (a, b), (b, c)
    spans = sorted(
        (*sorted((a[0], b[0])), *sorted((a[1], b[1])), i) for i, (a, b) in enumerate(edges)
    )
    for at, (_, right, low, high, i) in enumerate(spans):
        for left, _, other_low, other_high, j in spans[at + 1 :]:
            if left > right:
                break
            if other_low > high or other_high < low or abs(i - j) in (1, len(ring) - 1):
                continue
            (a, b), (c, d) = edges[int(i)], edges[int(j)]
            if _side(a, b, c) * _side(a, b, d) <= 0 and _side(c, d, a) * _side(c, d, b) <= 0:
                return (a, b), (c, d)
    return None
