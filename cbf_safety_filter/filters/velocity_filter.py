"""The filter for a wheeled robot that takes velocities."""

import math

from numpy.typing import ArrayLike

from ..basics.errors import ConfigError
from ..basics.vectors import as_vector, usable
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.rotation import from_yaw
from ..robots.step_result import StepResult
from ..robots.wheeled import WheeledRobot
from .base import PeriodicFilter


class VelocityFilter(PeriodicFilter):
    """Filters one robot's twists. Make it with `from_yaml` or `from_dict`."""

    def __init__(self, config: Config) -> None:
        if not config.is_wheeled:
            raise ConfigError(
                "model: VelocityFilter needs 'differential' or 'omnidirectional'. "
                'SafetyFilter is for accelerations, and for a multirotor'
            )
        super().__init__(config)
        assert isinstance(self._robot, WheeledRobot)
        self._motion = self._robot.motion

    def step(self, pose: ArrayLike, twist: ArrayLike, command: ArrayLike) -> StepResult:
        """Return the safe twist nearest to `command`. Call it once every control period.

        `pose` is (x, y, yaw) in the world. `twist`, as measured, and `command` are (vx, vy, wz) in
        the robot's frame. Non-finite values give INVALID_INPUT and a brake; only a wrong shape
        raises ValueError.
        """
        x, y, yaw = as_vector('pose', pose, 3)
        vx, vy, wz = as_vector('twist', twist, 3)
        nominal = as_vector('command', command, 3)
        now = self._steps * self._config.control_period
        if usable((yaw, wz)):
            c, s = math.cos(yaw), math.sin(yaw)
            velocity = c * vx - s * vy, s * vx + c * vy, 0.0
            state = Measurement(now, (x, y, 0.0), velocity, from_yaw(yaw), (0.0, 0.0, wz))
        else:
            state = Measurement(now, (math.nan,) * 3, (math.nan,) * 3)
        self._steps += 1
        return self._answer(
            now, state, self._motion.drivable(nominal) if usable(nominal) else nominal
        )
