"""From an odometry message to a measurement that a robot can use."""

import math

from ..basics.messages import Odometry
from ..basics.vectors import usable
from ..config import Config
from ..geometry.rotation import rotated
from ..robots.base import Measurement


def measurement(time: float, odometry: Odometry, config: Config) -> Measurement:
    """The state at `time` in the world frame. Raises ValueError, saying what is wrong."""
    _, position, linear, angular, orientation, frame, child_frame = odometry
    if frame and frame.lstrip('/') != config.frame_id:
        raise ValueError(
            f"is in the frame '{frame}' but frame_id is '{config.frame_id}'. "
            'Set frame_id to match, with the obstacles in that frame'
        )
    if not usable((*position, *linear, *angular, *orientation)):
        raise ValueError('holds a non-finite or absurd value. Check the state estimator')
    norm = math.hypot(*orientation)
    if norm < 1e-3:
        raise ValueError('has a zero quaternion. Publish the orientation, with w = 1 for none')
    x, y, z, w = orientation
    unit = x / norm, y / norm, z / norm, w / norm
    if config.odom_twist_frame == 'child':
        linear, angular = rotated(unit, linear), rotated(unit, angular)
    return Measurement(time, position, linear, unit, angular, child_frame.lstrip('/'))
