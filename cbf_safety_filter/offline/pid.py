"""The paper's nominal controller."""

import numpy as np

from ..basics.vectors import Array

GOAL = (10.0, 0.0)
KP, KI, KD = 0.8, 0.03, 1.7


class Pid:
    """u = Kp e + Ki (integral of e) - Kd v, with the integral updated after use."""

    def __init__(self, goal: Array, ki: float = KI) -> None:
        self._ki = ki
        self._goal = goal
        self._integral = np.zeros(len(goal))

    def __call__(self, position: Array, velocity: Array, period: float) -> Array:
        error: Array = self._goal - position
        u = KP * error + self._ki * self._integral - KD * velocity
        self._integral += period * error
        return np.asarray(u)
