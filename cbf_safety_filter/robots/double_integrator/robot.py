"""The double integrator, as the supervisor sees it."""

import math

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
        self.motion.config = self.config
        self.sidestep = OutlineFollower(self.config, self._solver, self.motion)
        self.set_live(previous.obstacles.live)

    def set_live(self, live: Array) -> None:
        self.rows.set_live(live)

    def follow(self, nominal: Vector, obstacle_age: float) -> StepResult:
        return self._solver.solve(self.motion.position, self.motion.velocity, nominal, obstacle_age)

    def brake(self, obstacle_age: float) -> StepResult:
        state = self.motion.position, self.motion.velocity
        return self._solver.solve(*state, self.plain_brake(), obstacle_age, hold_only=True)

    def idle(self, obstacle_age: float) -> StepResult:
        rest = [0.0] * self.config.dimension
        result = self._solver.solve(self.motion.position, rest, rest, obstacle_age, hold_only=True)
        result.u[:] = result.multipliers[:] = 0
        return result

    def plain_brake(self) -> Vector:
        return self._solver.braking(self.motion.velocity)

    def braking_time(self) -> float:
        return math.hypot(*self.motion.velocity) / self.rows.limits.hardest

    def corrections(self, result: StepResult, obstacle_age: float) -> dict[int, Array]:
        return self._solver.corrections(result, obstacle_age)

    def explain(self) -> list[str]:
        return explain(self.config, self.rows.barrier)
