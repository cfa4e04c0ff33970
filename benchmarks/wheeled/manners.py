"""A driver who only ever pushes forward meets a wall or a door."""

import math

from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import FACE, World

from ..judge import Parameters
from .episode import run


def last_stretch(robot: Parameters) -> float:
    """The time from rest to 10 cm from a wall, over the least that stops at the margin."""
    speed, accel = robot['max_speed'], robot['max_accel']
    way = speed**2 / accel + 1
    wall = World.post_rows((way + 0.26 + FACE, -1.5, way + 0.26 + FACE, 1.5))
    base = KinematicBase(robot, (0.0, 0.0, 0.0))
    outcome = run(
        wall, base, robot, lambda *_: (speed, 0, 0), 60, done=lambda pose: pose[0] >= way - 0.05
    )
    last = min(math.sqrt(2 * accel * 0.05), speed)
    least = way / speed + speed / accel - last / accel - (0.05 - last**2 / (2 * accel)) / speed
    return float(outcome.arrival / least)


def door(robot: Parameters, width: float, offset: float) -> bool:
    """Whether it gets through a door 2 m ahead at 0.5 m/s, starting `offset` off its middle."""
    side = width / 2 + FACE
    walls = World.post_rows((2, side, 2, 1.5), (2, -side, 2, -1.5))
    base = KinematicBase(robot, (0.0, offset, 0.0))
    outcome = run(walls, base, robot, lambda *_: (0.5, 0, 0), 15, done=lambda pose: pose[0] > 2.5)
    return outcome.arrival < math.inf and abs(base.pose[1]) < 1


def slide(robot: Parameters, degrees: float) -> float:
    """How far it gets along a wall in 10 s at 0.5 m/s."""
    wall = World.post_rows((-1, 0.8, 6, 0.8))
    base = KinematicBase(robot, (0.0, 0.0, math.radians(degrees)))
    run(wall, base, robot, lambda *_: (0.5, 0, 0), 10)
    return base.pose[0]
