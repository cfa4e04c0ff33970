"""Straight walls."""

import math
from dataclasses import dataclass
from functools import cached_property

from ...basics.fields import FieldError, Number, Numbers, key
from ...basics.vectors import Array
from ...geometry.outlines import offset_ring
from ...geometry.pieces import Piece, edge
from .base import SMALLEST_SIZE, Shape


@dataclass(frozen=True, kw_only=True)
class Wall(Shape):
    """Everything within half the thickness of a segment, so its ends are round."""

    type = 'wall'

    start: tuple[float, float] = key(Numbers('One end, in m.'))
    end: tuple[float, float] = key(Numbers('The other end, in m.'))
    thickness: float = key(Number('Full thickness, in m.', 0), 0.0)

    def __post_init__(self) -> None:
        self.require_length('start', 2)
        self.require_length('end', 2)
        if math.dist(self.start, self.end) < SMALLEST_SIZE:
            raise FieldError('equals start. Move it, or use a circle for a post', 'end')

    @cached_property
    def pieces(self) -> list[Piece]:
        return [edge(self.start, self.end, self.thickness / 2)]

    def outline(self, grow: float = 0.0) -> Array:
        return offset_ring([self.start, self.end], self.thickness / 2 + grow)
