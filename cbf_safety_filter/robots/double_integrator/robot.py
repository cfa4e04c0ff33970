"""The double integrator, as the supervisor sees it."""

import math

import numpy as np

from ...basics.status import Status
from ...basics.vectors import Array, Vector, shortened
from ...config import Config
from ...geometry.rotation import yaw_of
from ..base import Robot, Stroke
from ..step_result import SLOTS, StepResult, folded
from .explain import explain
from .motion import AcceleratedMotion
from .rows import RowBuilder
from .sensed import SensedPieces
from .sidestep import OutlineFollower
from .solver import Solver

ARROW_SCALE = 0.5
"""Metres for each m/s^2."""


class DoubleIntegrator(Robot):
    """Commands are accelerations in the world frame."""

    command_topic = 'cmd_accel'
    command_message = 'Accel'
    motion: AcceleratedMotion

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.zero = [0.0] * config.dimension
        self.braking = ((config.max_accel or 2.0) - config.max_push) / 2
        self._sensed = SensedPieces(config) if config.sources else None
        self.rows = rows = RowBuilder(config)
        self.obstacles, self.layout = rows.obstacles, rows.layout
        self.motion = AcceleratedMotion(config)
        self._solver = Solver(rows)
        self.sidestep = OutlineFollower(config, self._solver, self.motion)
        self.settling_time = 1 / rows.barrier.rate
        self.warning = rows.barrier.warning()

    def take_over(self, previous: Robot) -> None:
        assert isinstance(previous, DoubleIntegrator)
        self.motion = previous.motion
        self.motion.config = self.motion.intrusion.config = self.config
        self.motion.displaced = True  # the margins may have moved instead
        self.sidestep = OutlineFollower(self.config, self._solver, self.motion)
        self.set_live(previous.obstacles.live)

    def set_live(self, live: Array) -> None:
        self.rows.set_live(live)

    def follow(self, nominal: Vector, obstacle_age: float) -> StepResult:
        return self._folded(self._follow(nominal, obstacle_age))

    def _follow(self, nominal: Vector, obstacle_age: float) -> StepResult:
        result, doubt = self._solve(nominal, obstacle_age), self.motion.seen.doubt
        if not doubt:
            return result
        # The pose has jumped, and may jump back: the command must suit both places.
        motion, solve = self.motion, self._solver.solve
        here = motion.position, motion.velocity
        there = [x + y for x, y in zip(motion.position, doubt, strict=False)], motion.velocity
        if _passes(solve(*there, result.u.tolist(), obstacle_age, math.inf)):
            return result
        other = solve(*there, nominal, obstacle_age, math.inf)
        if _passes(solve(*here, other.u.tolist(), obstacle_age, math.inf)):
            return other
        result = self._solve(self.plain_brake(), obstacle_age)
        result.status = Status.INVALID_INPUT
        return result

    def brake(self, obstacle_age: float) -> StepResult:
        return self._folded(self._solve(self.plain_brake(), obstacle_age))

    def idle(self, obstacle_age: float) -> StepResult:
        zero = self.zero
        result = self._solver.solve(self.motion.position, zero, zero, obstacle_age, math.inf)
        result.u[:] = result.multipliers[:] = 0
        return self._folded(result)

    def rest(self, obstacle_age: float) -> StepResult:
        """Blind on a slope, the command that the base holds until its timeout must not be zero."""
        self._coast(obstacle_age)
        result, (_, push) = self.idle(obstacle_age), self.motion.to_cancel()
        if self.motion.blind and any(push):
            result.u[:] = self._solver.braking([0.0] * len(push), 0.0, push)
        return result

    def is_endangered(self, obstacle_age: float) -> bool:
        return self.layout.obstacle_acts(self._folded(self._coast(obstacle_age)).multipliers)

    def plain_brake(self) -> Vector:
        """A predicted velocity has no noise, so a blind brake can end sooner."""
        velocity, push = self.motion.to_cancel()
        firm = self.motion.blind and self.rows.barrier.tolerates_noise
        rate = 1 / self.config.longest_hold if firm else self.rows.barrier.rate
        return self._solver.braking(velocity, rate, push)

    def braking_time(self) -> float:
        return max(
            math.hypot(*self.motion.velocity) / self.rows.limits.hardest,
            self.motion.turn_braking_time(),
        )

    def _coast(self, obstacle_age: float) -> StepResult:
        self.motion.intrusion.relax()
        return self._solve(self.zero, obstacle_age)

    def _solve(self, nominal: Vector, obstacle_age: float) -> StepResult:
        motion, intrusion = self.motion, self.motion.intrusion
        if self._sensed:
            self._look_around(self._sensed, nominal)
        problem = motion.position, motion.velocity, nominal, obstacle_age
        result = self._solver.solve(*problem, intrusion.allowance)
        if intrusion.revise(result, motion.displaced):
            result = self._solver.solve(*problem, intrusion.allowance)
        motion.displaced = False
        return result

    def _look_around(self, sensed: SensedPieces, nominal: Vector) -> None:
        """Bring in the sensed points, and limit the speed to what is seen where the robot heads."""
        motion, limits = self.motion, self.rows.limits
        pieces = sensed.update(self.surroundings, motion.position, self.horizon)
        if pieces is not None:
            self.rows.set_sensed(pieces)
        if self.config.has_sensors and self.config.max_speed:
            speed, (x, y, *_) = math.hypot(*motion.velocity), motion.velocity
            if speed < self.config.blind_speed + 0.05:
                x, y, *_ = np.add(motion.velocity, shortened(nominal, 0.3))
            bearing = math.atan2(y, x) - yaw_of(motion.seen.orientation)
            seen = self.top_speed(bearing) if x or y else math.inf
            reachable = max(seen, speed - limits.speed_band, 1e-3)
            self.rows.set_top_speed(min(reachable, self.config.max_speed))

    def _folded(self, result: StepResult) -> StepResult:
        if self._sensed:
            folded(result, slice(self.obstacles.configured, self.obstacles.fixed), SLOTS)
        return result

    def sketch(self, result: StepResult, nominal: Vector, obstacle_age: float) -> list[Stroke]:
        """Each acting row is drawn as its share of the correction; together they join the tips."""
        start, shares = result.position, self._solver.corrections(result, obstacle_age)
        chain = start + ARROW_SCALE * np.cumsum([result.u_nom, *shares], axis=0)
        return [
            Stroke('nominal_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], nominal)]),
            Stroke('safe_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], result.u)]),
            Stroke('active_rows', 'lines', [chain] if shares and result.multipliers.any() else []),
        ]

    def explain(self) -> list[str]:
        return explain(self.config, self.rows.barrier)


def _passes(result: StepResult) -> bool:
    return math.dist(result.u, result.u_nom) < 1e-9
