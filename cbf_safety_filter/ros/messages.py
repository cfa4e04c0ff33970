"""Between ROS messages and the supervisor's plain values."""

import json
import math
from array import array
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import Accel

from cbf_safety_filter.msg import FilterInfo, FilterStatus, Obstacle

from ..basics.messages import seconds, set_xyz, xyz
from ..basics.vectors import Array
from ..robots import Robot
from ..supervisor import Command, Odometry, Output
from ..world.live import LiveObstacle
from ..world.obstacles import FAR


def read_odometry(message: Any) -> Odometry:
    """The content of a nav_msgs/Odometry."""
    header, pose, twist = message.header, message.pose.pose, message.twist.twist
    q = pose.orientation
    return Odometry(
        seconds(header.stamp),
        xyz(pose.position),
        xyz(twist.linear),
        xyz(twist.angular),
        (q.x, q.y, q.z, q.w),
        header.frame_id,
        message.child_frame_id,
    )


def read_command(message: Any) -> Command:
    """The content of an Accel or an AccelStamped."""
    if isinstance(message, Accel):
        return Command(0.0, xyz(message.linear), xyz(message.angular))
    header, accel = message.header, message.accel
    return Command(seconds(header.stamp), xyz(accel.linear), xyz(accel.angular), header.frame_id)


def read_obstacles(message: Any) -> Iterator[LiveObstacle]:
    """The content of an ObstacleArray. Raises ValueError at an unknown type."""
    for i, obstacle in enumerate(message.obstacles):
        if obstacle.type not in (Obstacle.SPHERE, Obstacle.CIRCLE):
            raise ValueError(f'live obstacle {i} has the unknown type {obstacle.type}')
        span = 2 if obstacle.type == Obstacle.CIRCLE else 3
        yield LiveObstacle(xyz(obstacle.center)[:span], obstacle.radius, xyz(obstacle.velocity))


def info_message(robot: Robot) -> Any:
    """The FilterInfo of a configuration, without a stamp."""
    message = FilterInfo(
        row_names=robot.layout.names,
        parameters=json.dumps(robot.config.as_parameters()),
    )
    message.header.frame_id = robot.config.frame_id
    return message


class StatusWriter:
    """Fills the same message again and again, as making one costs more than a step."""

    def __init__(self, frame_id: str) -> None:
        self._message = FilterStatus()
        self._message.header.frame_id = frame_id
        self._most_live = 0

    def fill(self, output: Output, nanoseconds: int, solve_time: float, live: int) -> Any:
        """The status. Live obstacles' slots stay once used, as plots die on shorter arrays."""
        message, result = self._message, output.result
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(nanoseconds, 10**9)
        self._most_live = max(self._most_live, live)
        spare = self._most_live - live
        message.status = int(result.status)
        message.stuck = result.stuck
        message.multipliers = _sequence(result.multipliers, spare, 0.0)
        message.barriers = _sequence(result.barriers, spare, FAR)
        message.residuals = _sequence(result.residuals, spare, 0.0)
        message.candidate_multipliers = _sequence(result.candidate_multipliers, spare, 0.0)
        safe = result.u.tolist()
        candidate = result.candidate_multipliers[result.candidate_multipliers.nonzero()].tolist()
        message.min_multiplier = min(candidate, default=0.0)
        message.primal_violation = result.primal_violation
        message.min_clearance = result.min_clearance
        message.correction_norm = math.dist(safe, output.nominal)
        message.solve_time = solve_time
        set_xyz(message.position, result.position.tolist())
        set_xyz(message.velocity, result.velocity.tolist())
        set_xyz(message.nominal, output.nominal)
        set_xyz(message.safe, safe)
        return message


def _sequence(values: Array, spare: int, filler: float) -> 'array[float]':
    sequence = array('d', values.tobytes())
    if spare:
        sequence.extend([filler] * spare)
    return sequence
