"""From points, limit rows and a command to a twist whose sweep is clear. It has no memory."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...basics.errors import ProjectionError
from ...basics.kernel import compiled, packed_settings
from ...basics.status import Status
from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.footprint import Footprint
from ...geometry.transform import Transform
from ...projection import project
from ...world.obstacles import FAR
from ..step_result import SLOTS, Rows, StepResult, folded, step_result
from .limits import Limits, Row
from .margin import Margin
from .rows import NO_ROWS, ROUNDING, PointRows, Sweeps
from .way_out import way_out

TOLERANCE = 0.04
"""Rows aim at the margin; an answer may come nearer by this share of it."""
SQUEEZE = 0.7
"""Once one point is inside the margin, others may come as near, down to this share of it."""
PASSING = 1.3
"""A point that the command misses by this many margins needs no steering. With less, a robot would
edge up to a wall until the sensor's noise holds it there."""
LEAST_SWERVE = 0.5
"""A robot that turns by less than this many rad/m for the speed that it gives up is only slowed."""

TURN_LENGTH = 0.8
"""A change of wz counts like one of vx that is this many metres times as large."""
STEERING = 2.0
SLIDING = 0.6
"""Speed that is given up goes with a turn away of this many rad/m, or this share sideways."""
LEAN = 0.1, 0.3
"""Steering sets in over this range of `Sweeps.lean`, so not at a wall that is met squarely."""

MOST_CUTS = 3
HALVINGS = 4


class Problem(NamedTuple):
    """One step."""

    pose: Vector
    last: Vector
    braked: Vector
    command: Vector
    span: Vector
    """How far each axis can get from the braked twist."""
    gain: float
    limits: Sequence[Row]
    margin_share: float = 1.0
    """How much of the whole margin is in force."""


class Answer(NamedTuple):
    """What a step comes to."""

    result: StepResult
    places: Array
    """Where the points of its slots are."""
    sweep_clearance: float
    """The least that its sweep leaves, up to the whole margin; measured only if that can shrink."""


class Room(NamedTuple):
    """Clearances, in m."""

    least: float
    """That of the nearest point now."""
    margin: float
    floor: float
    """The least that a sweep may leave."""
    target: float
    """What the rows aim at."""


class Solver:
    """Projects on linearised rows, and then checks the answer against the true sweep."""

    def __init__(self, config: Config, body: Footprint, limits: Limits, margin: Margin) -> None:
        self._body, self._limits = body, limits
        self._margin, self._crawls = margin.whole, margin.can_shrink
        self._axes = [0, 1, 2] if limits.sideways else [0, 2]
        self._steering = config.steer * (SLIDING if limits.sideways else STEERING)
        self.kernel_model = compiled and (
            packed_settings(
                compiled.DRIVE_SETTINGS,
                sideways=limits.sideways,
                braking=limits.braking,
                turn_accel=limits.turn_accel,
                hold=limits.hold,
                radius=body.radius,
                reach=body.reach,
                margin=self._margin,
                tolerance=TOLERANCE,
                squeeze=SQUEEZE,
                passing=PASSING,
                least_swerve=LEAST_SWERVE,
                turn_length=TURN_LENGTH,
                steering=self._steering,
                least_lean=LEAN[0],
                full_lean=LEAN[1],
                crawls=self._crawls,
            ),
            body.vertices,
        )

    def solve(self, problem: Problem, clouds: tuple[Array, ...]) -> Answer:
        """`clouds` are in the world frame."""
        model = self.kernel_model
        if compiled and model and (answer := compiled.drive(model, clouds, *problem)):
            return Answer(*answer)
        world, points = _gathered(clouds, problem.pose)
        least = min(float((self._body.distance(points)[0] - points[:, 2]).min(initial=FAR)), FAR)
        margin = problem.margin_share * self._margin
        floor = min(max(least, SQUEEZE * margin), (1 - TOLERANCE) * margin)
        room = Room(least, margin, floor, floor + TOLERANCE * margin)
        near = self._in_range(problem, points)
        sweeps = Sweeps(self._body, self._limits, points[near], problem.braked)
        result, rows = self._checked(problem, sweeps, room, *self._steered(problem, sweeps, room))
        shown = folded(result, slice(0, len(rows.b)), SLOTS)
        left = sweeps.clearance(result.u.tolist()) if self._crawls else math.inf
        return Answer(result, world[near][rows.points[shown], :2], min(left, self._margin))

    def way_out(self, problem: Problem, clouds: tuple[Array, ...]) -> Array | None:
        """A twist with a clear sweep, if the braked one has none but one beside it has."""
        points = _gathered(clouds, problem.pose)[1]
        near = points[self._in_range(problem, points)]
        sweeps = Sweeps(self._body, self._limits, near, problem.braked)
        return way_out(sweeps, problem.braked, problem.limits, problem.margin_share * self._margin)

    def _steered(
        self, problem: Problem, sweeps: Sweeps, room: Room
    ) -> tuple[StepResult, PointRows, Array]:
        """The projection on the linearised rows, those rows, and the shear of its measure."""
        shear = self._shear(problem, 0.0)
        wish = self._project(problem, NO_ROWS, shear, room).u.tolist()
        rows = sweeps.rows(room.target, problem.gain, problem.span)
        sweeps.waive(rows, wish, PASSING * room.margin)
        result = self._project(problem, rows, shear, room)
        if self._steering and result.multipliers[: len(rows.b)].any() and any(problem.command[:2]):
            lean = sweeps.lean(_heading(problem.command), room.target)
            shear = self._shear(problem, self._swerve(problem.command, lean))
            result = self._project(problem, rows, shear, room)
        # If there is no room to turn away, the robot may pass closer.
        if _only_slowed(wish, result.u.tolist()) and sweeps.waive(rows, wish, room.floor):
            result = self._project(problem, rows, shear, room)
        return result, rows, shear

    def _checked(
        self,
        problem: Problem,
        sweeps: Sweeps,
        room: Room,
        result: StepResult,
        rows: PointRows,
        shear: Array,
    ) -> tuple[StepResult, PointRows]:
        """A result whose true sweep is clear, and its rows with those that the check added."""
        cuts = 0
        while result.u.tolist() != list(problem.braked):
            objection = sweeps.objection(result.u.tolist(), room.floor, room.target)
            if objection is None:
                break
            if cuts == MOST_CUTS or not len(objection.b):
                result.u = self._cut_back(problem, sweeps, result.u, room.floor)
                result.status = Status.CUT_BACK
                break
            rows = PointRows(*map(np.concatenate, zip(rows, objection, strict=True)))
            result, cuts = self._project(problem, rows, shear, room), cuts + 1
        return result, rows

    def _swerve(self, command: Vector, lean: float) -> float:
        """How much turning or sliding goes with each m/s that is given up; positive to the right.

        A controller that is pushed off its path turns back toward the obstacle. That turn is given
        up with the speed, or the two would balance and hold the robot.
        """
        side, speed = math.copysign(1, lean), math.hypot(command[0], command[1])
        toward = 0.0 if self._limits.sideways else side * command[2] / speed
        share = min(max((abs(lean) - LEAN[0]) / (LEAN[1] - LEAN[0]), 0), 1)
        return side * share * (self._steering + min(max(toward, 0), self._steering))

    def _in_range(self, problem: Problem, points: Array) -> Array:
        """Which points a sweep of this step, or a row's early warning, can reach."""
        fastest = [abs(x) + span for x, span in zip(problem.braked, problem.span, strict=True)]
        travel = math.hypot(*fastest[:2]) * self._limits.sweep_time(fastest)
        reach = self._body.reach + self._margin + 2 * travel + 0.2
        return np.hypot(points[:, 0], points[:, 1]) - points[:, 2] <= reach

    def _shear(self, problem: Problem, amount: float) -> Array:
        """Takes the space in which distances are measured to twists."""
        shear = np.diag([1.0, 1.0, 1 / TURN_LENGTH])
        if amount:
            x, y = _heading(problem.command)
            away = (-y, x, 0) if self._limits.sideways else (0, 0, 1)
            shear += amount * np.outer(away, (x, y, 0))
        return np.asarray(shear[:, self._axes])

    def _project(self, problem: Problem, points: PointRows, shear: Array, room: Room) -> StepResult:
        limits = np.array(problem.limits)
        A = np.concatenate([points.A, limits[:, :3]])
        b = np.concatenate([points.b, np.maximum(limits[:, 3], limits[:, :3] @ problem.braked)])
        rows = Rows(A @ shear, b, points.clearances - room.margin, room.least)
        command = np.array(problem.command)
        nominal = np.linalg.solve(shear[self._axes], command[self._axes])
        u, status, multipliers = np.array(problem.braked), Status.CUT_BACK, np.zeros(len(b))
        with suppress(ProjectionError):  # the braked twist meets every row, rounding apart
            answer = project(rows.A, b, nominal)
            if answer.u is not None:
                status, multipliers = answer.status, answer.multipliers
                u = _tidied(shear @ answer.u, problem.braked) if status else command
        result = step_result(
            u, status, multipliers, rows, problem.pose, problem.last, nominal.tolist()
        )
        result.u_nom = np.array(problem.command)
        return result

    @staticmethod
    def _cut_back(problem: Problem, sweeps: Sweeps, twist: Array, floor: float) -> Array:
        """The first safe twist on the way back to the braked one, halving that way each time."""
        for _ in range(HALVINGS):
            twist = (twist + problem.braked) / 2
            if sweeps.objection(twist.tolist(), floor, floor) is None:
                return twist
        return np.array(problem.braked)


def _gathered(clouds: tuple[Array, ...], pose: Vector) -> tuple[Array, Array]:
    """All points in the world, and as x, y and a radius in the robot's frame."""
    world = np.concatenate([np.empty((0, 4)), *clouds])
    return world, Transform.planar(*pose).inverted().points(world)[:, [0, 1, 3]]


def _heading(twist: Vector) -> tuple[float, float]:
    speed = math.hypot(twist[0], twist[1])
    return twist[0] / speed, twist[1] / speed


def _only_slowed(wish: Vector, twist: Vector) -> bool:
    lost = math.hypot(wish[0], wish[1]) - math.hypot(twist[0], twist[1])
    return abs(twist[1] - wish[1]) + abs(twist[2] - wish[2]) < LEAST_SWERVE * lost - ROUNDING


def _tidied(twist: Array, braked: Vector) -> Array:
    """Without the rounding that would keep a stopped axis from reading zero."""
    if np.abs(twist - braked).max() < 1e-10:
        return np.array(braked)
    return np.asarray(np.where(np.abs(twist) < 1e-10, 0.0, twist))
