"""A barrier that keeps the way to a stop clear. docs/guarantee.md has the proof.

Braking with u = -v / tau carries the robot along the segment from p to the tip p + tau v. For each
piece, take the plane that separates that segment from it, and let psi be the tip's height above the
plane. The row keeps psi from shrinking faster than `rate`. The robot trails its tip, so it stays
above the plane too; and braking leaves the tip on the segment, so it meets every row at once.
"""

import numpy as np

from ....basics.vectors import Array
from ....config import Config
from ....geometry.contacts import TINY, Contacts, dots, nearest_along, touch
from ....geometry.pieces import Kind
from ..limits import Limits
from .base import Barrier

SKIN = 1e-4
"""Added to every obstacle, in m, so that rounding cannot cross a wall of no thickness."""

RESERVE = 1.01
"""Braking is planned with a little less than the usable acceleration."""


class Stopping(Barrier):
    """All constants follow from the limits, the period and the margin."""

    needs_facets = True

    def __init__(self, config: Config, limits: Limits) -> None:
        super().__init__(config, limits)
        assert config.max_accel
        assert config.max_speed
        usable_accel = config.max_accel * float(limits.offsets.min()) / RESERVE
        self.hold = limits.hold
        self.top_speed = config.max_speed
        self.tau = max(config.max_speed / usable_accel, self.hold)
        self.rate = max(self.rate, 1 / self.tau)
        self.inflation = config.inflation + SKIN

        # These three matter only once the segment is inside a margin, outside the guarantee.
        self.slack = max(config.safety_margin, 0.01)
        """A segment that cuts deeper than this is braked, not steered past the piece."""
        self.leeway = self.slack / 4
        """A tip no more than this deeper than the robot counts as noise, not as too much speed."""
        self.exit_speed = config.max_speed / 10
        """The fastest that the robot is pushed out of a margin."""

    def rows(self, near: Contacts, hold_only: bool) -> tuple[Array, Array, Array]:
        pieces, v = near.pieces, near.velocity
        tau = self.tau * (1 + np.linalg.norm(pieces['velocity'], axis=1) / self.top_speed)
        reach = pieces['radius'] + self.inflation
        gap = near.distance - reach
        depth = np.minimum(gap, 0)

        path = tau[:, None] * v
        t = nearest_along(pieces, near.offset, path)
        distance, normal = touch(pieces, near.offset + t[:, None] * path)
        swept = (pieces['kind'] <= Kind.BOX) & (near.distance > 0) & (dots(near.normal, v) < 0)
        swept &= (distance > TINY) & (distance - reach >= depth - self.slack)
        normal = np.where(swept[:, None], normal, near.normal)
        opening = dots(normal, v)
        psi = np.where(swept, distance - reach + (1 - t) * tau * opening, gap + tau * opening)

        # Outside the margin, depth is 0 and this is n.v + rate psi.
        allowed = opening + self.rate * (psi - depth) + (self.rate * depth).clip(-self.exit_speed)
        b = allowed / np.where(allowed < 0, tau, tau + self.hold / 2)
        if hold_only:
            b = np.where(psi >= depth - self.leeway, np.maximum(b, opening / tau), b)
        return -normal, b, np.minimum(gap, psi)

    def caveat(self) -> None:
        return None

    def kernel_settings(self) -> dict[str, float]:
        names = 'inflation', 'tau', 'rate', 'slack', 'leeway', 'exit_speed'
        return {'stopping': True, **{name: getattr(self, name) for name in names}}
