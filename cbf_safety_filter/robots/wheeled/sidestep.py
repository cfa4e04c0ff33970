"""A wheeled robot's way around an obstacle that holds it."""

import math

from ...basics.vectors import Vector
from ...config import Config
from ...geometry.footprint import Footprint
from ...perception.scene import Scene
from ..sidestep import Sidestep
from ..step_result import LEAST_CORRECTION, StepResult
from .motion import WheeledMotion

SPEED = 0.3
TURN_RATE = 0.8
TURN = 0.9
"""How far it turns aside, in rad."""
SAME_OBSTACLE = 10.0
"""Stuck again within this time, in s, it keeps to the same side."""


class Manoeuvre(Sidestep):
    """Backs off a little, turns aside and drives on; an omnidirectional base just moves aside.

    It goes no faster than the command, and ends at once if that stops or changes direction.
    """

    free_time = math.inf

    def __init__(self, config: Config, body: Footprint, motion: WheeledMotion) -> None:
        self._config, self._size, self._motion = config, body.reach + config.safety_margin, motion
        self._legs: list[tuple[float, Vector]] = []
        self._heading: Vector = (1.0, 0.0)
        self._side, self._ended = -1.0, -math.inf
        self.lean = 0.0
        """Positive if what holds the robot lies to the left of its way."""

    def cancel(self) -> None:
        if self.active:
            self.active, self._ended = False, self._motion.time

    def aim(self, result: StepResult, scene: Scene) -> None:
        vx, vy, wz = result.u_nom.tolist()
        wanted, now = math.hypot(vx, vy), self._motion.time
        if self.active or wanted < LEAST_CORRECTION:
            return
        if now - self._ended > SAME_OBSTACLE:  # the freer side, or the command's, or the right
            hint = -self.lean if abs(self.lean) > 0.05 else wz if abs(wz) > 0.1 else -1
            self._side = math.copysign(1, hint)
        self._heading = x, y = vx / wanted, vy / wanted
        config, side, speed = self._config, self._side, min(wanted, SPEED)
        ahead, back = (speed * x, speed * y, 0.0), (-speed * x, -speed * y, 0.0)
        if config.model == 'omnidirectional':
            legs = [(self._size / speed, (-side * speed * y, side * speed * x, 0.0))]
        elif radius := config.min_turning_radius:
            turn = side * speed / radius
            legs = [
                (TURN / 2 / abs(turn), (back[0], 0.0, turn)),
                (TURN / abs(turn) / 2, (ahead[0], 0.0, turn)),
            ]
        else:
            rate = min(TURN_RATE, config.max_turn_rate or TURN_RATE)
            legs = [(self._size / 2 / speed, back), (TURN / rate, (0.0, 0.0, side * rate))]
            legs.append((1.5 * self._size / speed, ahead))
        self._legs, self.active = [], True
        for duration, twist in legs:
            now += duration
            self._legs.append((now, twist))

    def steer(self, nominal: Vector) -> Vector:
        onward = nominal[0] * self._heading[0] + nominal[1] * self._heading[1]
        twist = next((twist for end, twist in self._legs if self._motion.time < end), None)
        if twist is None or onward < LEAST_CORRECTION:
            self.cancel()
            return nominal
        share = min(math.hypot(*nominal[:2]) / max(math.hypot(*twist[:2]), 1e-9), 1.0)
        return [share * part for part in twist]
