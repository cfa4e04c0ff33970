"""All that the robot must avoid, as one table of convex pieces."""

from collections.abc import Mapping

import numpy as np

from ..basics.vectors import Array
from ..geometry.pieces import PIECE, Kind, Ring
from .shapes import Shape

FAR = 1000.0
"""The least clearance is reported as at most this, in m, so that it is finite in an empty world."""


class Obstacles:
    """The pieces of the configured shapes, by name; then sensed points; then live obstacles."""

    def __init__(self, shapes: Mapping[str, Shape], with_facets: bool) -> None:
        """`with_facets` lines round fences with planes."""
        self.piece_counts: list[tuple[str, int]] = []
        """Each shape's name, and how many pieces it has."""
        self.rings: list[Ring] = []
        self.configured = 0
        """How many of the pieces are configured ones."""
        tables = [np.empty(0, PIECE).tobytes()]
        for name, shape in shapes.items():
            own = [piece for piece in shape.pieces if with_facets or piece.kind != Kind.FACET]
            if shape.is_ring:
                self.rings.append(Ring(self.configured, self.configured + len(own), shape.keep_in))
            self.piece_counts.append((name, len(own)))
            self.configured += len(own)
            # Converting all shapes in one call would hold the interpreter lock for too long.
            tables.append(np.array(own, PIECE).tobytes())
        self.pieces: Array = np.frombuffer(b''.join(tables), PIECE).copy()
        self.fixed = self.configured
        """How many come before the live ones."""

    @property
    def live(self) -> Array:
        """The pieces of the live obstacles, where they were last seen."""
        return self.pieces[self.fixed :]

    def set_live(self, live: Array) -> None:
        """Replace the live pieces."""
        self.pieces = np.concatenate([self.pieces[: self.fixed], live])

    def set_sensed(self, sensed: Array) -> None:
        """Replace the pieces of sensed points."""
        self.pieces = np.concatenate([self.pieces[: self.configured], sensed, self.live])
        self.fixed = self.configured + len(sensed)
