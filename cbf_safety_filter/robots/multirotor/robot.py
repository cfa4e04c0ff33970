"""The multirotor, as the supervisor sees it."""

import math

from ...basics.vectors import Vector
from ...config import Config
from ...perception.scene import Scene
from ..double_integrator import DoubleIntegrator
from ..step_result import StepResult
from .motion import MultirotorMotion

WANDER = 0.25
"""The position of a drone on the ground drifts by less than this, in m."""


class Multirotor(DoubleIntegrator):
    """Commands are velocity setpoints in the world frame."""

    command_topic = 'cmd_vel'
    command_message = 'Twist'
    motion_type = MultirotorMotion
    motion: MultirotorMotion

    def __init__(self, config: Config, in_shadow: bool) -> None:
        super().__init__(config, in_shadow)
        times = filter(None, (config.response_time, config.vertical_response_time))
        if not self.warning and min(times) < config.longest_hold:
            self.warning = (
                'the velocity loop settles within two control periods, so a held setpoint brakes '
                'less than is planned. Shorten control_period'
            )

    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        self.motion.note_wish(nominal)
        return super().follow(nominal, scene)

    def brake(self, scene: Scene) -> StepResult:
        """An autopilot takes off at the least setpoint upward, so a landed drone is not held."""
        motion = self.motion
        if motion.may_be_landed and not motion.blind:
            motion.hold.update(motion.time, motion.position, motion.velocity, 0.0)
            motion.may_be_landed = (
                math.dist(motion.hold.place or motion.position, motion.position) < WANDER
            )
            return self._filtered(self.zero, scene)
        return super().brake(scene)
