"""The sweep with time in it: is the robot at rest before it meets what moves?

docs/people.md has the proof. Movers are in the robot's frame. kernel/encounters.c is the twin of
`clearances`.
"""

import math

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import Array, Vector
from ...geometry.arcs import seen_after
from ...geometry.footprint import Footprint
from ...geometry.movers import GROWTH, RADIUS
from .limits import Limits, Row

INTERVAL, MOST_INTERVALS = 0.03, 64
"""A stop is checked in parts this long, in s, or in longer ones. Each is bounded as a whole."""
LEAST_SWING = 0.1
"""Corners that swing faster than this, in m/s, count as moving toward everything."""
ENOUGH = 1.0
"""More clearance than this, in m, is not told apart."""
SHARES = np.linspace(0, 1, 9)
NO_ROW: Row = 0.0, 0.0, 0.0, 1.0


class Encounters:
    """It has no memory."""

    def __init__(self, body: Footprint, limits: Limits, margin: float) -> None:
        self._body, self._limits, self._margin = body, limits, margin
        own = limits.braking, limits.turn_accel, limits.hold, body.radius, margin
        self._facts = np.array([*own, INTERVAL, MOST_INTERVALS, LEAST_SWING, ENOUGH])

    def clearances(self, twists: Array, movers: Array) -> Array:
        """For each twist, a lower bound on the room that is left beyond the margin.

        That is until it has been held and braked, from each disc that the robot moves toward.
        """
        if compiled:
            return compiled.mover_clearances(self._facts, self._body.vertices, twists, movers)
        return np.array([self._clearance(twist, movers) for twist in twists.tolist()])

    def is_clear(self, twist: Vector, movers: Array) -> bool:
        """Whether a twist leaves any room."""
        return not len(movers) or bool(self.clearances(np.array([twist]), movers)[0] > 0)

    def row(
        self, braked: Vector, wish: Array, movers: Array, gain: float
    ) -> tuple[Row, Array] | None:
        """None if the wish uses no more than `gain` of the room that braking leaves.

        Else a row through the last twist on the way there that does not, and that twist.
        """
        twists = braked + np.outer(SHARES, wish - braked)
        room = self.clearances(twists[[0, -1]], movers)
        wanted = (1 - gain) * min(max(room[0], 0.0), ENOUGH)
        if room[1] > wanted:
            return None
        room = self.clearances(twists, movers)
        first = max(int((room[1:] <= wanted).argmax()), 0)
        lost = room[first] - room[first + 1]
        share = (
            min(max((room[first] - wanted) / lost, 0.0), 1.0) * 0.9
            if lost > 1e-9 and lost < 0.2
            else 0.0
        )
        good, bad = twists[first] + share * (twists[first + 1] - twists[first]), twists[first + 1]
        gains = self.clearances(wish - np.diag(wish - braked), movers) - room[-1]
        gains *= gains > gains.max() / 5  # what each axis is to blame for
        normal = gains / np.where(wish == braked, 1, wish - braked)
        if not normal @ (bad - good) > 1e-9:
            normal = wish - braked
        normal /= max(math.hypot(*normal), 1e-300)
        x, y, z = normal.tolist()
        return (x, y, z, float(normal @ good)), good

    def _clearance(self, twist: Vector, movers: Array) -> float:
        body, speed, turn = self._body, math.hypot(twist[0], twist[1]), abs(twist[2])
        swings = turn * (body.reach - body.radius) > LEAST_SWING
        if not ((speed or swings) and len(movers)):
            return ENOUGH
        stopping, least = max(self._limits.stopping_time(twist), 1e-9), ENOUGH
        end = stopping + self._limits.hold
        intervals = min(math.ceil(end / INTERVAL), MOST_INTERVALS)
        half, arm = end / intervals / 2, body.reach + movers[:, RADIUS] + self._margin
        for time in half * np.arange(1, 2 * intervals, 2):
            first, last = (
                _covered(time - half, 0, stopping),
                _covered(time + half, self._limits.hold, stopping),
            )
            doubt = movers[:, GROWTH] * (time + half) + half * np.hypot(*movers[:, 2:4].T)
            doubt += (last - first) / 2 * (speed + turn * arm)
            seen = seen_after(movers[:, :2] + time * movers[:, 2:4], twist, (first + last) / 2)
            clearances = body.distance(seen)[0] - movers[:, RADIUS] - self._margin
            if not swings:
                clearances = np.maximum(clearances, -(seen @ twist[:2]) / speed)
            least = min(least, float((clearances - doubt).min()))
        return least


def _covered(time: float, since: float, stopping: float) -> float:
    """Braking from `since` on covers as much of the arc by then as holding the twist this long."""
    braked = min(max(time - since, 0.0), stopping)
    return min(time, since) + braked - braked**2 / (2 * stopping)
