"""The robot's state: the last good odometry, carried through the commands sent since."""

import math

from ...basics.vectors import Vector, usable
from ...config import Config
from ...geometry.rotation import Quaternion, heading, rotated, spun
from ...supervisor.inputs import Odometry
from .prediction import Predictor


class Estimate:
    """Unknown until `observe` has accepted a message."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.known = False
        self.child_frame = ''
        self.position: Vector = [0.0] * config.dimension
        self.velocity: Vector = [0.0] * config.dimension
        self._predictor = Predictor()
        self._time = self._observed = 0.0
        self._orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
        self._turn_rate: Vector = (0.0, 0.0, 0.0)

    def observe(self, time: float, odometry: Odometry) -> str | None:
        """Take the state at `time` from a message, or return what is wrong with it."""
        config = self.config
        _, position, linear, angular, orientation, frame, child_frame = odometry
        if frame and frame.lstrip('/') != config.frame_id:
            return (
                f"is in the frame '{frame}' but frame_id is '{config.frame_id}'. "
                'Set frame_id to match, with the obstacles in that frame'
            )
        if not usable((*position, *linear, *angular, *orientation)):
            return 'holds a non-finite or absurd value. Check the state estimator'
        norm = math.hypot(*orientation)
        if norm < 1e-3:
            return 'has a zero quaternion. Publish the orientation, with w = 1 for none'
        x, y, z, w = orientation
        self._orientation = x / norm, y / norm, z / norm, w / norm
        if config.odom_twist_frame == 'child':
            linear, angular = (
                rotated(self._orientation, linear),
                rotated(self._orientation, angular),
            )
        self.position, self.velocity = position[: config.dimension], linear[: config.dimension]
        self._turn_rate = angular
        self._time = self._observed = time
        self.child_frame = child_frame.lstrip('/')
        self.known = True
        return None

    def advance(self, now: float) -> None:
        """Move the state to the moment when a command published now takes effect."""
        until = now + self.config.delay
        self.position, self.velocity = self._predictor.predict(
            self.position, self.velocity, self._time, until
        )
        self._time = until

    def sent(self, now: float, u: Vector) -> None:
        """Note a published world-frame command."""
        self._predictor.record(now + self.config.delay, u, now - self.config.odom_timeout)

    def shift(self, jump: float) -> None:
        """Follow a jump of the clock, as though no time had passed."""
        self._predictor.shift(jump)
        self._time += jump
        self._observed += jump

    def body(self) -> Quaternion:
        """The frame of body commands at the state's time; in 2-D, the heading alone."""
        orientation = spun(self._orientation, self._turn_rate, self._time - self._observed)
        return orientation if self.config.dimension == 3 else heading(orientation)
