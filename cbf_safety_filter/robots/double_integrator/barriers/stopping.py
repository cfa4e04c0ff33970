"""A barrier that keeps the way to a stop clear. docs/guarantee.md has the proof and the symbols.

The way is the segment from p to the tip p + tau v, where tau grows with the speed so that about
half of max_accel stops the robot within it. For each piece, take the plane that separates that
segment from it, and let psi be the tip's height above the plane. The row keeps psi from falling
below zero. The robot trails its tip, so it stays above the plane too; and one brake meets every
row at once.
"""

import math
from typing import NamedTuple

import numpy as np

from ....basics.vectors import Array, Vector, padded
from ....config import Config
from ....geometry.contacts import TINY, Contacts, dots, nearest_along, touch
from ....geometry.pieces import Kind
from ..limits import Limits
from .base import Barrier, Recovery

SKIN = 1e-4
"""Added to every obstacle, in m, so that rounding cannot cross a wall of no thickness."""

PLANNED_BRAKING = 0.52
"""The way to a stop is planned with this share of max_accel less max_push."""

URGENT_BRAKING = 0.75
"""A robot that would touch even at this share of max_accel is too fast, and is INFEASIBLE."""

FADE_DISTANCE = 0.02
SHORTEST_FADE = 0.1
"""The approach fades over about this last distance in m, and no faster than in this time in s."""

TILTING = 2.5
"""For a drone it is at least this many delays. Its delay is the time to tilt, which it cannot do
again and again."""

LOPSIDED = 1.25
"""Where the limits up and down differ, the proof needs a fade of at least twice this many holds."""

GRAZING_BRAKE = 0.5
"""A way to a stop that cuts into a margin is steered out of it. The deeper the cut, the more its
plane is turned to face the robot, up to this share, so that the robot also slows."""

OFF_CENTRE = 0.02
"""A moving obstacle that is more exactly head-on is dodged as though it were this far off, in m."""


class Bounds(NamedTuple):
    """How the change of tau during a hold enters a row."""

    stretch: Array
    """The most by which it multiplies the effect of u on the tip."""
    loss: Array
    """The most that the row's linearisation overlooks, as a share of the closing speed."""


def bounds(ratio: float, speed_share: Array, hold_share: Array) -> Bounds:
    """The bounds for max_accel / planned, |v| / (planned tau) and hold / tau."""
    curvature = ratio * ratio * hold_share / 2
    growth = ratio * speed_share + curvature
    most = 1 + hold_share * (0.5 + growth)
    least = 1 - hold_share * np.maximum(ratio * speed_share - 0.5, 0)
    return Bounds(most, curvature + (1 + growth) * (most / least - 1))


class Stopping(Barrier):
    """All constants follow from the limits, the period and the margin."""

    needs_facets = True
    tolerates_noise = True

    def __init__(self, config: Config, limits: Limits) -> None:
        super().__init__(config, limits)
        assert config.max_accel
        self._accel, self._hold = config.max_accel, limits.hold
        self.planned = 2 * PLANNED_BRAKING * (config.max_accel - config.max_push)
        """At speed, tau is the weighted speed over this."""
        self._ratio = config.max_accel / self.planned
        self.fade = max(
            math.sqrt(FADE_DISTANCE / config.max_accel),
            SHORTEST_FADE,
            TILTING * config.delay * config.tilts,
            2 * limits.hold * max(self._ratio, 1 if limits.up == limits.down else LOPSIDED),
        )
        """tau at rest, and the time constant with which psi may shrink."""
        self.rate = min(self.rate, 1 / self.fade) if config.tilts else self.rate
        self.inflation = config.inflation + SKIN

        # These matter only once the segment is inside a margin, outside the guarantee.
        self.slack = max(config.safety_margin, 0.01)
        """A segment that cuts deeper than this is braked while it can be, not steered past."""
        self.reserve = 1 - self.planned / (2 * URGENT_BRAKING * config.max_accel)
        """The share of the way that urgent braking saves."""
        stiffness = 2 * config.max_accel / self.slack
        self.recovery_rate = min(max(stiffness * self.fade, 1 / self.fade), 1 / limits.hold)
        """How fast lost margin is won back. Gentler where the margin is wide, for less noise."""

    def tau(self, velocity: Vector) -> float:
        """The length of the way to a stop among static obstacles, over the speed."""
        return math.hypot(self.fade, self.limits.weighted(velocity) / self.planned)

    def accel_height(self, velocity: Vector, barriers: Array) -> float:
        """Beyond the weaker vertical limit, tau may grow faster than the rows allow for.

        That is harmless while it brakes a vertical motion and cannot reverse it within a hold, or
        if the way to a stop is too far from every margin to get there within one.
        """
        limits, hold, climb = self.limits, self._hold, padded(velocity)[2]
        weak = min(limits.up, limits.down)
        braking = limits.down if climb > 0 else limits.up
        covered = min(max(abs(climb) / (hold * self._accel), weak), braking)
        speed, longest = math.hypot(*velocity), self._accel * limits.tallest
        room = float(barriers.min(initial=math.inf)) / hold
        room -= speed + longest * (self.tau(velocity) + hold / 2)
        growth = room / (speed + longest * hold)
        return max(covered, weak * growth / self._ratio)

    def firmest_rate(self, velocity: Vector) -> float:
        tau = self.tau(velocity)
        share = self.limits.weighted(velocity) / (self.planned * tau)
        stretch, loss = bounds(self._ratio, np.array(share), np.array(self._hold / tau))
        return float((1 + max(tau / self.fade, float(loss))) / (tau * (stretch + share * share)))

    def rows(self, near: Contacts, recovery: Recovery) -> tuple[Array, Array, Array]:
        pieces, v = near.pieces, near.velocity
        weights = np.ones_like(v)
        weights[:, 2] = np.where(v[:, 2] > 0, 1 / self.limits.down, 1 / self.limits.up)
        speed = np.linalg.norm(weights * v, axis=1)
        own_speed = np.linalg.norm(pieces['velocity'], axis=1)
        tau = np.hypot(self.fade + 2 * own_speed / self._accel, speed / self.planned)
        reach = pieces['radius'] + self.inflation
        gap = near.distance - reach
        depth = np.minimum(gap, 0)
        normal, psi, place = self._separate(near, tau[:, None] * v, reach, own_speed > 0)
        opening = dots(normal, v)

        stretch, loss = bounds(self._ratio, speed / (self.planned * tau), self._hold / tau)
        lever = tau * stretch
        A = -normal - (opening / (self.planned**2 * tau * lever))[:, None] * weights**2 * v
        spare, closing = np.maximum(psi - depth, 0), np.maximum(-opening, 0)
        smooth = spare / self.fade + loss * np.maximum(opening, 0)
        b = (opening + np.minimum(smooth, spare / self._hold - loss * closing)) / lever

        # Outside the guarantee: win back what the tip, and then the robot, has lost of the margin.
        overshoot = np.minimum(psi - depth, 0)
        intrusion = np.minimum(depth + SKIN + recovery.allowance, 0)
        outward = np.maximum(self.recovery_rate * intrusion / self.fade, -self._accel)
        wanted = b + self.recovery_rate * overshoot / np.maximum(place * lever, self.fade)
        strongest = np.minimum(b, -self.limits.usable * np.linalg.norm(A, axis=1))
        can_stop = overshoot + self.reserve * tau * closing + self.slack >= 0
        # One firm brake suits all rows at once, so that much is asked for even at no effort.
        leverage = 1 + (speed / (self.planned * tau)) ** 2 / stretch
        firmest = (1 + np.maximum(tau / self.fade, loss)) / (lever * leverage)
        braking = (
            -closing * leverage * np.minimum(firmest, self.limits.usable / np.maximum(speed, TINY))
        )
        least = np.where(own_speed > 0, b, np.minimum(b, np.maximum(wanted, braking)))
        eased = least + recovery.effort * (
            np.minimum(np.maximum(wanted + outward, strongest), least) - least
        )
        too_fast = np.minimum(wanted, 2 * strongest)
        return A, np.where(can_stop, eased, too_fast), np.minimum(gap, psi)

    def _separate(
        self, near: Contacts, path: Array, reach: Array, moving: Array
    ) -> tuple[Array, Array, Array]:
        """Each plane's normal, the tip's height above it, and where along the way it is nearest."""
        pieces = near.pieces
        gap: Array = near.distance - reach
        t = nearest_along(pieces, near.offset, path)
        nearest = near.offset + t[:, None] * path
        distance, normal = touch(pieces, nearest)
        swept = (pieces['kind'] <= Kind.BOX) & (near.distance > 0) & (dots(near.normal, path) < 0)
        shallow = distance - reach >= np.minimum(gap, 0) - self.slack
        too_late = gap + self.slack + (1 - self.reserve) * dots(near.normal, path) < 0
        swept &= (distance > TINY) & (shallow | (too_late & (distance > pieces['radius'])))
        cut = np.maximum(np.minimum(gap, 0) - (distance - reach), 0) / self.slack
        share = np.where(swept, GRAZING_BRAKE * shallow * cut**2, 1)
        psi = (1 - share) * (distance - reach + (1 - t) * dots(normal, path))
        psi += share * (gap + dots(near.normal, path))
        normal = (1 - share[:, None]) * normal + share[:, None] * near.normal
        for i in np.flatnonzero(swept & moving):
            measured = pieces['half'][i] == 0
            if tilted := _tilted(near.offset[i] * measured, path[i] * measured, reach[i]):
                normal[i], psi[i] = tilted
        return normal, psi, share + (1 - share) * t

    def caveat(self) -> None:
        return None

    def kernel_settings(self) -> dict[str, float]:
        names = 'inflation', 'planned', 'fade', 'slack', 'reserve', 'recovery_rate'
        return {'stopping': True, **{name: getattr(self, name) for name in names}}


def _tilted(offset: Array, path: Array, reach: float) -> tuple[Array, float] | None:
    """For a ball that is met head-on, a plane that leans aside but still separates."""
    aside = offset - path * (offset @ path) / (path @ path)
    miss = math.hypot(*aside)
    if miss >= OFF_CENTRE:
        return None
    if miss < TINY:  # keep right, as another robot with this filter will
        aside = np.array([path[1], -path[0], 0]) if path[:2].any() else np.array([1.0, 0, 0])
    normal = offset + path + (OFF_CENTRE - miss) * aside / math.hypot(*aside)
    normal /= max(math.hypot(*normal), TINY)
    psi = float(normal @ (offset + path)) - reach
    return (normal, psi) if psi >= 0 and normal @ offset >= reach else None
