"""The parameter that gives the outline of a robot or of a zone."""

from dataclasses import dataclass
from typing import Any

from ..basics.errors import ConfigError
from ..basics.fields import FieldError, Numbers
from ..geometry.footprint import Footprint
from ..world.shapes.polygon import Polygon
from .document import parse

MOST_VERTICES = 100


@dataclass(frozen=True)
class Outline(Numbers):
    """A simple polygon: flat, in pairs, or as Nav2's text. An empty one is none."""

    def parse(self, value: object) -> Any:
        try:
            numbers = (parse(value, 'footprint') or []) if isinstance(value, str) else value
        except ConfigError:
            example = '"[[0.2, 0.1], [-0.2, 0.1], [0, -0.2]]"'
            raise self.refuse(value, f'Write it as in {example}') from None
        points = Numbers.parse(self, numbers)
        if len(points) > 2 * MOST_VERTICES:
            raise FieldError(f'has more than the limit of {MOST_VERTICES} vertices')
        return Polygon(dimension=2, points=points).points if points else None


def area_of(points: tuple[float, ...] | None, radius: float | None) -> Footprint:
    """The polygon, or else the disc."""
    if points:
        return Footprint(Polygon(dimension=2, points=points).ring)
    return Footprint(radius=radius or 0.0)
