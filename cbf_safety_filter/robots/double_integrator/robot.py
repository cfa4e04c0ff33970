"""The double integrator, as the supervisor sees it."""

import math

from ...basics.status import Status
from ...basics.vectors import Array, Vector
from ...config import Config
from ..base import Robot
from ..step_result import StepResult
from .explain import explain
from .motion import AcceleratedMotion
from .rows import RowBuilder
from .sidestep import OutlineFollower
from .solver import Solver


class DoubleIntegrator(Robot):
    """Commands are accelerations in the world frame."""

    command_topic = 'cmd_accel'
    motion: AcceleratedMotion

    def __init__(self, config: Config) -> None:
        self.config = config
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
        result = self.brake(obstacle_age)
        result.status = Status.INVALID_INPUT
        return result

    def brake(self, obstacle_age: float) -> StepResult:
        return self._solve(self.plain_brake(), obstacle_age)

    def idle(self, obstacle_age: float) -> StepResult:
        zero = [0.0] * self.config.dimension
        result = self._solver.solve(self.motion.position, zero, zero, obstacle_age, math.inf)
        result.u[:] = result.multipliers[:] = 0
        return result

    def rest(self, obstacle_age: float) -> StepResult:
        """Blind on a slope, the command that the base holds until its timeout must not be zero."""
        self._coast(obstacle_age)
        result, (_, push) = self.idle(obstacle_age), self.motion.to_cancel()
        if self.motion.blind and any(push):
            result.u[:] = self._solver.braking([0.0] * len(push), 0.0, push)
        return result

    def is_endangered(self, obstacle_age: float) -> bool:
        return self.layout.obstacle_acts(self._coast(obstacle_age).residuals.clip(min=0))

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
        return self._solve([0.0] * self.config.dimension, obstacle_age)

    def _solve(self, nominal: Vector, obstacle_age: float) -> StepResult:
        motion, intrusion = self.motion, self.motion.intrusion
        problem = motion.position, motion.velocity, nominal, obstacle_age
        result = self._solver.solve(*problem, intrusion.allowance)
        if intrusion.revise(result, motion.displaced):
            result = self._solver.solve(*problem, intrusion.allowance)
        motion.displaced = False
        return result

    def corrections(self, result: StepResult, obstacle_age: float) -> dict[int, Array]:
        return self._solver.corrections(result, obstacle_age)

    def explain(self) -> list[str]:
        return explain(self.config, self.rows.barrier)


def _passes(result: StepResult) -> bool:
    return math.dist(result.u, result.u_nom) < 1e-9
