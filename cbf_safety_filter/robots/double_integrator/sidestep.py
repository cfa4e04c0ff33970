"""A double integrator's way around an obstacle that holds it."""

import math

import numpy as np

from ...basics.vectors import Array, Vector, shortened
from ...config import Config
from ...perception.scene import Scene
from ..sidestep import Sidestep
from ..step_result import LEAST_CORRECTION, StepResult
from .motion import AcceleratedMotion
from .solver import Solver

SPEED = 0.5
GAIN = 2.0


class OutlineFollower(Sidestep):
    """While the command presses on the obstacle, slides along the obstacle's outline instead."""

    def __init__(self, config: Config, solver: Solver, motion: AcceleratedMotion) -> None:
        self._solver = solver
        self._motion = motion
        self._speed = min(SPEED, (config.max_speed or math.inf) / 2)
        self._accel = (config.max_accel or math.inf) / 2
        self._away: Array = np.zeros(config.dimension)
        self._side = 0.0

    def cancel(self) -> None:
        self.active, self._side = False, 0.0

    def aim(self, result: StepResult, scene: Scene) -> None:
        wish = self._motion.acceleration(result.u_nom.tolist())
        away = np.sum(
            self._solver.corrections(result, wish, scene.live_age, of_limits=False), axis=0
        )
        if strength := np.linalg.norm(away):
            self.active, self._away = True, away / strength

    def steer(self, nominal: Vector) -> Vector:
        pressing = float(self._away @ np.subtract(nominal, self._motion.at_rest))
        if pressing > -LEAST_CORRECTION:
            self.cancel()
            return nominal
        x, y = self._away[:2]
        along = np.zeros(len(nominal))
        along[:2] = np.array([-y, x]) / math.hypot(x, y) if math.hypot(x, y) > 0.1 else (1, 0)
        if not self._side:  # the side that the command leans to, else the robot's right
            self._side = -1.0 if along @ nominal < 0.1 * pressing else 1.0
        slide = GAIN * (self._side * self._speed * along - np.array(self._motion.velocity))
        press = max(pressing, -self._accel, -GAIN * self._speed) * self._away
        return self._motion.command((press + shortened(slide.tolist(), self._accel)).tolist())
