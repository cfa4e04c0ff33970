"""Rectangles and cuboids."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...basics.fields import Number, Numbers, key
from ...basics.vectors import Array, padded
from ...geometry.outlines import offset_ring
from ...geometry.pieces import UPRIGHT, Kind, Piece
from .base import SMALLEST_SIZE, Shape


@dataclass(frozen=True, kw_only=True)
class Box(Shape):
    """A box turned about z. Given two numbers each, it stands upright in 3-D."""

    type = 'box'
    closed = True

    center: tuple[float, ...] = key(Numbers('Centre, in m.'))
    size: tuple[float, ...] = key(Numbers('Full length of each side, in m.', SMALLEST_SIZE))
    yaw: float = key(Number('Counter-clockwise turn about z, in radians.', -6.3, 6.3), 0.0)

    def __post_init__(self) -> None:
        self.require_length('center', 2, self.dimension)
        self.require_length('size', len(self.center))

    def _axes(self) -> Array:
        c, s = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])

    @cached_property
    def pieces(self) -> list[Piece]:
        center, axes = padded(self.center), self._axes()
        half = [side / 2 for side in self.size]
        if not self.keep_in:
            return [Piece(Kind.BOX, center, 0.0, padded(axes[0]), padded(half, UPRIGHT))]
        return [
            Piece(Kind.PLANE, padded(center - sign * reach * axis), axis=padded(sign * axis))
            for axis, reach in zip(axes, half, strict=False)
            for sign in (1, -1)
        ]

    def outline(self, grow: float = 0.0) -> Array:
        clockwise = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) * self.size[:2] / 2
        corners = (clockwise @ self._axes()[:2, :2] + self.center[:2]).tolist()
        return offset_ring(corners[::-1] if self.keep_in else corners, grow)

    def heights(self, grow: float = 0.0) -> tuple[float, float] | None:
        if len(self.size) == 2:
            return None
        half = self.size[2] / 2 + (-grow if self.keep_in else grow)
        return self.center[2] - half, self.center[2] + half

    def room(self) -> float:
        return min(self.size) / 2
