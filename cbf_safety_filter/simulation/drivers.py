"""Planners that know of no obstacles."""

import math

import numpy as np

from ..basics.vectors import Array, Vector, shortened

GOAL = (10.0, 0.0)
KP, KI, KD = 0.8, 0.03, 1.7


class Pid:
    """The paper's: u = Kp e + Ki (integral of e) - Kd v, with the integral updated after use."""

    def __init__(self, goal: Array, ki: float = KI) -> None:
        self._ki = ki
        self._goal = goal
        self._integral = np.zeros(len(goal))

    def __call__(self, position: Array, velocity: Array, period: float) -> Array:
        error: Array = self._goal - position
        u = KP * error + self._ki * self._integral - KD * velocity
        self._integral += period * error
        return np.asarray(u)


def careless(pose: Vector, goal: Vector, speed: float) -> tuple[float, float, float]:
    """Straight for the goal at that speed, whatever is in the way."""
    distance = math.dist(pose[:2], goal[:2])
    bearing = math.atan2(goal[1] - pose[1], goal[0] - pose[0]) - pose[2]
    turn = math.atan2(math.sin(bearing), math.cos(bearing))
    return (min(speed, 1.5 * distance), 0.0, turn) if distance > 0.05 else (0.0, 0.0, 0.0)


def careless_pilot(
    position: Vector, yaw: float, goal: Vector, speed: float
) -> tuple[list[float], float]:
    """The same in the air: a velocity in the world frame, and the yaw rate that faces the goal."""
    way = [end - start for end, start in zip(goal, position, strict=True)]
    turn = math.remainder(math.atan2(way[1], way[0]) - yaw, math.tau)
    return shortened(way, speed), 2 * turn * (math.hypot(*way[:2]) > 0.5)
