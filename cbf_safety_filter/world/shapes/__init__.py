"""The shapes that a configuration can name."""

from .ball import Circle, Sphere
from .base import Shape
from .box import Box
from .polygon import Polygon
from .wall import Wall

SHAPES: dict[str, type[Shape]] = {
    shape.type: shape for shape in (Circle, Sphere, Box, Wall, Polygon)
}

__all__ = ['SHAPES', 'Shape']
