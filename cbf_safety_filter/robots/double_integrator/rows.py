"""Assembles a configuration's rows: configured obstacles by name, then limits, then live ones."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import LARGEST_INPUT, Array, Vector, padded
from ...config import Config
from ...geometry.contacts import contacts
from ...geometry.pieces import PIECE, Kind, Piece, Ring
from .barriers import BARRIERS
from .limits import Limits

FAR = 1000.0
"""The least clearance is reported as at most this, in m, so that it is finite in an empty world."""


class Rows(NamedTuple):
    """A u <= b at one state."""

    A: Array
    b: Array
    barriers: Array
    min_clearance: float


class RowBuilder:
    """Holds the world as arrays, for the kernel and for the Python path alike."""

    def __init__(self, config: Config) -> None:
        self.dimension = config.dimension
        self.limits = Limits(config)
        self.barrier = BARRIERS[config.barrier_in_use](config, self.limits)
        self.longest_command = 1000 * config.max_accel if config.max_accel else LARGEST_INPUT
        """Longer commands are shortened first, as the projection's tolerance grows with them."""
        self._robot_radius = config.robot_radius

        pieces: list[Piece] = []
        self._rings = []
        self.configured_names: list[str] = []
        for name, shape in config.obstacles.items():
            own = [p for p in shape.pieces if p.kind != Kind.FACET or self.barrier.needs_facets]
            if shape.is_ring:
                self._rings.append(Ring(len(pieces), len(pieces) + len(own), shape.keep_in))
            self.configured_names += [name] if len(own) == 1 else _numbered(name, len(own))
            pieces += own
        self._pieces = np.array(pieces, PIECE)
        self.limit_rows = range(len(pieces), len(pieces) + len(self.limits.row_names))
        self._ring_table = np.array(self._rings, float).reshape(-1, 3)
        self._settings = None
        if compiled and (barrier := self.barrier.kernel_settings()):
            limits = self.limits
            common = [self._robot_radius, limits.max_accel or 0, limits.max_speed or 0, limits.hold]
            self._settings = np.array([*common, self.longest_command, *barrier], float)
        self.set_live(self._pieces[:0])

    def set_live(self, live: Array) -> None:
        """Replace the live pieces."""
        self.live = live
        self._pieces = np.concatenate([self._pieces[: self.limit_rows.start], live])
        self.model = None
        """The kernel's view of all this; None where the Python path must build the rows."""
        if self._settings is not None:
            self.model = (
                self._settings,
                self._pieces.view(float).reshape(-1, PIECE.itemsize // 8),
                self.limit_rows.start,
                self._ring_table,
                self.limits.faces,
                self.limits.offsets,
            )

    @property
    def row_names(self) -> list[str]:
        """A name for each row."""
        return self.configured_names + self.limits.row_names + _numbered('live', len(self.live))

    def build(
        self, position: Vector, velocity: Vector, u_nom: Vector, age: float, yielding: bool = False
    ) -> Rows:
        """The rows at a finite state, with the live pieces carried forward by `age`."""
        if compiled and self.model:
            return Rows(*compiled.rows(self.model, position, velocity, u_nom, age, yielding))
        pieces, at = self._pieces, self.limit_rows.start
        state = np.array(padded(position)), np.array(padded(velocity))
        near = contacts(pieces, self._rings, *state, age)
        A, b, barriers = self.barrier.rows(near, yielding)
        limit_A, limit_b = self.limits.rows(velocity, u_nom)
        surface = (near.distance - pieces['radius'])[pieces['kind'] != Kind.FACET]
        return Rows(
            np.vstack([A[:at, : self.dimension], limit_A, A[at:, : self.dimension]]),
            np.concatenate([b[:at], limit_b, b[at:]]),
            barriers,
            min(float(surface.min(initial=math.inf)) - self._robot_radius, FAR),
        )


def _numbered(name: str, count: int) -> list[str]:
    return [f'{name}[{i}]' for i in range(count)]
