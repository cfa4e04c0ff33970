"""The rows that nearby points put on a wheeled robot's next twist, and the check of an answer.

Points are rows of x, y and a radius in the robot's frame. docs/guarantee.md explains the sweep.
kernel/drive.c is the twin of this file and of solver.py.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.vectors import Array, Vector
from ...geometry.arcs import arc_terms, drift, nearest_approach, seen_after
from ...geometry.footprint import Footprint
from .limits import Limits

MOST_SAMPLES = 12
ROUNDING = 1e-9
BEYOND = 0.3
"""How much further than its sweep an arc is followed, in m, to see whether it misses a point."""
NOSE_DEPTH = 0.1
"""Points within this distance of the margin, in m, have a say in which way to steer."""


class PointRows(NamedTuple):
    """A x <= b on the twist, with each row's clearance and the number of its point."""

    A: Array
    b: Array
    clearances: Array
    points: Array


NO_ROWS = PointRows(np.empty((0, 3)), np.empty(0), np.empty(0), np.empty(0, int))


class Sweeps:
    """The geometry of one step."""

    def __init__(self, body: Footprint, limits: Limits, points: Array, braked: Vector) -> None:
        self._body, self._limits, self.points, self._braked = body, limits, points, braked

    def rows(self, target: float, gain: float, span: Vector) -> PointRows:
        """For each point, a row at the end of the braked sweep and one where it passes nearest.

        Each lets the clearance use up `gain` of what it has beyond `target`. Rows that no twist
        within `span` of the braked one could violate are left out.
        """
        twist, points = self._braked, self.points
        duration = self._limits.sweep_time(twist)
        travel = duration * (math.hypot(twist[0], twist[1]) + abs(twist[2]) * self._body.reach)
        count = min(1 + int(2 * travel / max(self._body.reach, 0.1)), MOST_SAMPLES)
        shares = np.arange(1, count + 1) / count
        samples = [self._linearised(points, twist, share) for share in shares]
        A, clearances = (np.stack(part, axis=1) for part in zip(*samples, strict=True))
        spare = gain * np.maximum(clearances - target, 0)
        wanted = np.zeros(clearances.shape, bool)
        wanted[:, -1] = wanted[np.arange(len(points)), clearances.argmin(axis=1)] = True
        wanted &= np.abs(A) @ span > spare
        return PointRows(
            A[wanted], (A @ twist + spare)[wanted], clearances[wanted], wanted.nonzero()[0]
        )

    def waive(self, rows: PointRows, wish: Vector, room: float) -> bool:
        """Move rows out to admit a twist whose arc misses their points by `room`, if any need it.

        A linear row cannot tell a point that a corner will pass from one that it will hit.
        """
        pace = math.hypot(wish[0], wish[1]) + abs(wish[2]) * self._body.reach
        against = np.flatnonzero(rows.A @ wish > rows.b)
        points, duration = self.points[rows.points[against]], self._limits.sweep_time(wish)
        least = nearest_approach(self._body, points, wish, duration + BEYOND / max(pace, 1e-3))[0]
        allowed = np.minimum(rows.clearances[against], room)
        missed = against[(allowed > 0) & (least - points[:, 2] >= allowed - ROUNDING)]
        rows.b[missed] = rows.A[missed] @ wish + ROUNDING
        return bool(len(missed))

    def lean(self, heading: Vector, target: float) -> float:
        """From -1 to 1: how far left of `heading` the points in the way lie, from the middle."""
        ends = seen_after(self.points, self._braked, self._limits.sweep_time(self._braked))
        clearances = self._body.distance(ends)[0] - self.points[:, 2]
        units = ends / np.maximum(np.hypot(ends[:, 0], ends[:, 1]), ROUNDING)[:, None]
        nearness = (1 - (clearances - target) / NOSE_DEPTH).clip(0, 1)
        weights = nearness**2 * (units @ heading).clip(min=0)
        return float(weights @ (units @ (-heading[1], heading[0])) / max(weights.sum(), ROUNDING))

    def clearance(self, twist: Vector) -> float:
        """The least that a twist's sweep leaves."""
        least = nearest_approach(self._body, self.points, twist, self._limits.sweep_time(twist))[0]
        return float((least - self.points[:, 2]).min(initial=math.inf))

    def objection(self, twist: Vector, floor: float, target: float) -> PointRows | None:
        """None if the twist's sweep is safe. Else a row against its worst point, or no row.

        Safe means no nearer to any point than `floor`, or than braking would come. A point that is
        touched already has only its rows.
        """
        body, points = self._body, self.points
        duration = self._limits.sweep_time(twist)
        least, when = nearest_approach(body, points, twist, duration)
        least -= points[:, 2]
        near = np.flatnonzero((least < floor) & (body.distance(points)[0] > points[:, 2]))
        braking = nearest_approach(
            body, points[near], self._braked, self._limits.sweep_time(self._braked)
        )
        allowed = np.minimum(braking[0] - points[near, 2], floor)
        if (np.minimum(allowed, least[near]) <= ROUNDING).any():  # contact gives no direction
            return NO_ROWS
        shortfalls = allowed - least[near]
        if not (shortfalls > ROUNDING).any():
            return None
        worst = near[shortfalls.argmax()]
        A, clearance = self._linearised(points[worst : worst + 1], twist, when[worst] / duration)
        aim = allowed[shortfalls.argmax()] + (target - floor)
        b = np.maximum(A @ twist + clearance - aim, A @ self._braked)
        return PointRows(A, b, clearance, np.array([worst]))

    def _linearised(self, points: Array, twist: Vector, share: float) -> tuple[Array, Array]:
        """At that share of the sweep: minus the clearances' gradients in the twist, and those."""
        vx, vy, wz = twist
        limits = self._limits
        time = share * limits.sweep_time(twist)
        seen = seen_after(points, twist, time)
        distance, normal = self._body.distance(seen)
        (along, across), turn = arc_terms(wz, time), wz * time
        if abs(turn) > 1e-3:
            bend, lag = (1 - math.cos(turn)) / turn**2, (turn - math.sin(turn)) / turn**2
        else:
            bend, lag = 0.5, turn / 6
        swerve = time * time * np.array([lag * vx - bend * vy, bend * vx + lag * vy])
        spin = time * (normal[:, 1] * seen[:, 0] - normal[:, 0] * seen[:, 1])
        A = np.column_stack(
            [normal @ (along, -across), normal @ (across, along), spin + normal @ swerve]
        )
        # A faster twist also sweeps for longer.
        speed = math.hypot(vx, vy)
        if speed / limits.braking > abs(wz) / limits.turn_accel:
            longer = np.array([vx, vy, 0]) / (2 * speed * limits.braking)
        else:
            longer = np.array([0, 0, np.sign(wz) / (2 * limits.turn_accel)])
        closing = -(normal * drift(seen, twist)).sum(axis=1)
        return A + share * closing[:, None] * longer, distance - points[:, 2]
