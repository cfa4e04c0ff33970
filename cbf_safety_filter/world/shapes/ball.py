"""Circles and spheres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...basics.fields import Number, Numbers, key
from ...basics.vectors import Array, padded
from ...geometry.outlines import arc
from ...geometry.pieces import UPRIGHT, Kind, Piece
from ...geometry.polytope import inscribed
from .base import SMALLEST_SIZE, Shape

FENCE_DIVISIONS = {2: 16, 3: 6}
"""64 facets give up 0.13% of a circular fence's radius; 288 give up 2.5% of a spherical one's."""


@dataclass(frozen=True, kw_only=True)
class Circle(Shape):
    """A disc, which in 3-D is an upright cylinder."""

    type = 'circle'
    closed = True

    center: tuple[float, ...] = key(Numbers('Centre, in m.'))
    radius: float = key(Number('Radius, in m.', SMALLEST_SIZE))

    def __post_init__(self) -> None:
        self.require_length('center', 2)

    @cached_property
    def pieces(self) -> list[Piece]:
        center, span = padded(self.center), len(self.center)
        half = (0.0, 0.0, UPRIGHT if span == 2 else 0.0)
        if not self.keep_in:
            return [Piece(Kind.BALL, center, self.radius, half=half)]
        normals, offsets = inscribed(span, FENCE_DIVISIONS[span])
        origins = np.array(self.center) + self.radius * offsets[:, None] * normals
        return [Piece(Kind.HOLLOW, center, -self.radius, half=half)] + [
            Piece(Kind.FACET, padded(origin), axis=padded(axis))
            for origin, axis in zip(origins.tolist(), (-normals).tolist(), strict=True)
        ]

    def reach(self, grow: float) -> float:
        """The radius, moved `grow` into free space."""
        return self.radius - grow if self.keep_in else self.radius + grow

    def outline(self, grow: float = 0.0) -> Array:
        return arc(self.center, self.reach(grow))

    def room(self) -> float:
        return self.radius


@dataclass(frozen=True, kw_only=True)
class Sphere(Circle):
    """A ball, which in 2-D is a disc."""

    type = 'sphere'

    def __post_init__(self) -> None:
        self.require_length('center', self.dimension)

    def heights(self, grow: float = 0.0) -> tuple[float, float] | None:
        if self.dimension == 2:
            return None
        return self.center[2] - self.reach(grow), self.center[2] + self.reach(grow)
