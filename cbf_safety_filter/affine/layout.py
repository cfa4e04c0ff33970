"""Where each quantity of a step lies in the one array that holds them all."""

import math

from ..basics.vectors import Array


class Layout:
    """Names the parts of a flat array, so that a step can copy them all at once."""

    def __init__(self, shapes: dict[str, tuple[int, ...]]) -> None:
        self._parts: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self.size = 0
        for name, shape in shapes.items():
            start, self.size = self.size, self.size + math.prod(shape)
            self._parts[name] = slice(start, self.size), shape

    def view(self, array: Array, name: str) -> Array:
        """One part of the array, in its own shape."""
        where, shape = self._parts[name]
        return array[where].reshape(shape)
