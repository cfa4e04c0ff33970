"""Notices a robot that is held against an obstacle, and starts and ends its sidestep."""

import math

from ..basics.vectors import Vector
from ..robots.base import Robot
from ..robots.step_result import LEAST_CORRECTION, StepResult

STUCK_SPEED = 0.05
STUCK_TIME = 1.0
FREE_TIME = 1.0
"""A sidestep ends when no obstacle has acted for this long."""


class StuckDetector:
    """It is shown every step on a good command."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._slow = min(STUCK_SPEED, (robot.config.max_speed or math.inf) / 10)
        self._gap = max(STUCK_TIME / 4, robot.config.longest_hold)  # shorter releases are noise
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._held_since = self._last_held = -math.inf
        self._robot.sidestep.cancel()

    def steer(self, nominal: Vector) -> Vector:
        """The command to filter: the nominal one, unless the robot is sidestepping."""
        sidestep = self._robot.sidestep
        if sidestep.active:
            nominal = sidestep.steer(nominal)
            if not sidestep.active:
                self.reset()
        return nominal

    def watch(self, now: float, result: StepResult, obstacle_age: float) -> None:
        """Follow the result of a step, and set its `stuck`."""
        sidestep = self._robot.sidestep
        slow = math.hypot(*result.velocity.tolist()) <= self._slow
        if not slow and not sidestep.active:
            return
        if not self._held(result):
            if sidestep.active and now - self._last_held > FREE_TIME:
                self.reset()
            return
        if now - self._last_held > self._gap:
            self._held_since = now
        self._last_held = now
        result.stuck = slow and now - self._held_since >= STUCK_TIME
        if sidestep.active or (result.stuck and self._robot.config.sidestep):
            sidestep.aim(result, obstacle_age)

    def _held(self, result: StepResult) -> bool:
        """Whether an obstacle's row acts, and the output falls short of the command."""
        if not self._robot.layout.obstacle_acts(result.multipliers):
            return False
        wanted, given = result.u_nom.tolist(), result.u.tolist()
        shortfall = sum(w * (w - g) for w, g in zip(wanted, given, strict=True))
        return bool(shortfall > LEAST_CORRECTION * math.hypot(*wanted))
