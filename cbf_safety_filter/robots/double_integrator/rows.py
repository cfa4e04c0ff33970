"""Assembles a double integrator's rows, in the kernel or in Python."""

import math

import numpy as np

from ...basics.kernel import compiled, packed_settings
from ...basics.vectors import LARGEST_INPUT, Array, Vector, padded
from ...config import Config
from ...geometry.contacts import contacts
from ...geometry.pieces import PIECE, Kind
from ...world.obstacles import FAR, Obstacles
from ..layout import RowLayout
from ..step_result import SLOTS, Rows
from .barriers import BARRIERS, Recovery
from .limits import Headroom, Limits

IN_FULL = Recovery()


class RowBuilder:
    """It has no memory and no clock."""

    def __init__(self, config: Config) -> None:
        self._config = config
        barrier = BARRIERS[config.barrier_in_use]
        self.limits = limits = Limits(config, gentle=barrier.tolerates_noise)
        self.barrier = barrier(config, limits)
        self.obstacles = Obstacles(config.obstacles, self.barrier.needs_facets)
        self.layout = RowLayout(
            self.obstacles.piece_counts + [('nearest', SLOTS)] * bool(config.sources), limits.groups
        )
        self.longest_command = 1000 * config.max_accel if config.max_accel else LARGEST_INPUT
        """Longer commands are shortened first, as the projection's tolerance grows with them."""
        self._rings = np.array(self.obstacles.rings, float).reshape(-1, 3)
        self._settings = None
        if compiled and (own := self.barrier.kernel_settings()):
            self._settings = packed_settings(
                compiled.ACCEL_SETTINGS,
                robot_radius=config.robot_radius,
                **limits.kernel_settings(),
                longest_command=self.longest_command,
                **own,
            )
        self._show_kernel()

    def set_live(self, live: Array) -> None:
        """Replace the live pieces."""
        self.obstacles.set_live(live)
        self._show_kernel()

    def set_sensed(self, sensed: Array) -> None:
        """Replace the pieces of sensed points."""
        self.obstacles.set_sensed(sensed)
        self._show_kernel()

    def set_top_speed(self, speed: float) -> None:
        """Keep to this speed too."""
        limits = self.limits
        limits.set_top_speed(speed)
        self._tell_kernel('max_speed', limits.max_speed or 0.0, limits.speed_height)

    def set_accel_height(self, height: float) -> None:
        """Make the ball of accelerations this much taller than wide."""
        self.limits.accel_height = height
        self._tell_kernel('accel_height', height)

    def set_drift(self, drift: Vector) -> None:
        """Have the speed rows allow for an acceleration that adds to every command."""
        self.limits.drift = padded(drift)
        self._tell_kernel('drift_x', *self.limits.drift)

    def set_headroom(self, headroom: Headroom) -> None:
        """Narrow the acceleration rows."""
        self.limits.headroom = headroom
        self._tell_kernel('share', headroom.share, *headroom.middle)

    def _tell_kernel(self, first: str, *values: float) -> None:
        """Change a run of its settings."""
        if compiled and self._settings is not None:
            at = compiled.ACCEL_SETTINGS.index(first)
            self._settings[at : at + len(values)] = values

    def _show_kernel(self) -> None:
        self.kernel_model = None
        """The kernel's view of all this; None where the Python path must build the rows."""
        if self._settings is not None:
            self.kernel_model = (
                self._settings,
                self.obstacles.pieces.view(float).reshape(-1, PIECE.itemsize // 8),
                self.obstacles.fixed,
                self._rings,
                self.limits.faces,
                self.limits.offsets,
                self.limits.caps,
            )

    def build(
        self,
        position: Vector,
        velocity: Vector,
        u_nom: Vector,
        age: float,
        recovery: Recovery = IN_FULL,
    ) -> Rows:
        """The rows at a finite state, with the live pieces moved on by `age`."""
        if compiled and self.kernel_model:
            return Rows(
                *compiled.rows(self.kernel_model, position, velocity, u_nom, age, *recovery)
            )
        pieces, at, m = self.obstacles.pieces, self.obstacles.fixed, self._config.dimension
        state = np.array(padded(position)), np.array(padded(velocity))
        near = contacts(pieces, self.obstacles.rings, *state, age)
        A, b, barriers = self.barrier.rows(near, recovery)
        limit_A, limit_b = self.limits.rows(velocity, u_nom, recovery.effort)
        surface = (near.distance - pieces['radius'])[pieces['kind'] != Kind.FACET]
        return Rows(
            np.vstack([A[:at, :m], limit_A, A[at:, :m]]),
            np.concatenate([b[:at], limit_b, b[at:]]),
            barriers,
            min(float(surface.min(initial=math.inf)) - self._config.robot_radius, FAR),
        )
