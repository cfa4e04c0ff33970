"""The status and info messages."""

import json
import math
from array import array
from dataclasses import replace
from importlib import import_module
from typing import Any

from cbf_safety_filter.msg import FilterInfo, FilterStatus, Obstacle, ObstacleArray

from ..basics.errors import ConfigError
from ..basics.messages import set_xyz
from ..basics.vectors import Array
from ..config.parameters import keys_of
from ..robots import Robot
from ..supervisor import Output
from ..world.obstacles import FAR


def message_class(name: str) -> Any:
    """The class of a type such as nav_msgs/msg/Odometry. Raises ConfigError."""
    module, _, kind = name.rpartition('/')
    try:
        return getattr(import_module(module.replace('/', '.')), kind)
    except (ImportError, AttributeError):
        raise ConfigError(f'the type {name} is needed, but is not installed') from None


def info_message(robot: Robot) -> Any:
    """The FilterInfo of a configuration, without a stamp."""
    # One json.dumps of a large world would hold the interpreter lock for more than a period.
    shapes = robot.config.obstacles.items()
    obstacles = ', '.join(
        [f'{json.dumps(name)}: {json.dumps(keys_of(shape))}' for name, shape in shapes]
    )
    settings = json.dumps(replace(robot.config, obstacles={}).as_parameters())
    parameters = settings.replace('"obstacles": {}', f'"obstacles": {{{obstacles}}}')
    message = FilterInfo(row_names=robot.layout.names, parameters=parameters)
    message.header.frame_id = robot.config.frame_id
    return message


def circles_message(movers: Array, frame: str, nanoseconds: int) -> Any:
    """The ObstacleArray of rows of x, y, vx, vy and a radius."""
    message = ObstacleArray()
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(nanoseconds, 10**9)
    for x, y, vx, vy, radius in movers[:, :5].tolist():
        message.obstacles.append(circle := Obstacle(type=Obstacle.CIRCLE, radius=radius))
        set_xyz(circle.center, (x, y))
        set_xyz(circle.velocity, (vx, vy))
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
