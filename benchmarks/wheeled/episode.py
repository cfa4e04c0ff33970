"""One run of a driver, the filter and a base."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from cbf_safety_filter import Status, StepResult, VelocityFilter
from cbf_safety_filter.basics.vectors import Array, Vector

from ..judge import Parameters
from .world import Cylinders, Lidar

Driver = Callable[[float, Vector], Vector]
"""From the time and the pose to a twist."""

TICK = 0.01
JACKAL: Parameters = {
    'model': 'differential',
    'footprint': [[0.21, 0.165], [-0.21, 0.165], [-0.21, -0.165], [0.21, -0.165]],
    'max_speed': 1.5,
    'max_accel': 2.0,
    'max_turn_rate': 1.5,
    'max_turn_accel': 4.0,
    'control_period': 0.05,
    'sources': {'lidar': {'type': 'scan'}},
}


class Base(Protocol):
    """A simulated robot in its world."""

    pose: Vector
    twist: Vector

    def drive(self, command: Vector) -> None:
        """Follow a twist for one TICK."""

    def scan(self, lidar: Lidar, rng: np.random.Generator) -> Array:
        """The ranges from where it is."""


def limited(twist: Vector, command: Vector, robot: Parameters) -> Vector:
    """The twist one TICK later, with each axis limited on its own, as in diff_drive_controller."""
    speeding, turning = robot['max_accel'] * TICK, robot['max_turn_accel'] * TICK
    slowing = (robot.get('max_decel') or robot['max_accel']) * TICK
    vx, vy, wz = twist
    x, y, z = command
    return (
        min(max(x, vx - (slowing if vx > 0 else speeding)), vx + (slowing if vx < 0 else speeding)),
        min(max(y, vy - (slowing if vy > 0 else speeding)), vy + (slowing if vy < 0 else speeding)),
        min(max(z, wz - turning), wz + turning),
    )


class KinematicBase:
    """It moves exactly as its limited twist says."""

    def __init__(self, world: Cylinders, robot: Parameters, start: Vector) -> None:
        self._world, self._robot = world, robot
        self.pose: Vector = start
        self.twist: Vector = (0.0, 0.0, 0.0)

    def drive(self, command: Vector) -> None:
        (ax, ay, az), self.twist = self.twist, limited(self.twist, command, self._robot)
        (bx, by, bz), (x, y, yaw) = self.twist, self.pose
        turn = (az + bz) / 2 * TICK
        way = complex(ax + bx, ay + by) / 2 * TICK * cmath.exp(1j * (yaw + turn / 2))
        self.pose = x + way.real, y + way.imag, yaw + turn

    def scan(self, lidar: Lidar, rng: np.random.Generator) -> Array:
        return self._world.scan(self.pose, lidar, rng)


class Guard(Protocol):
    """What stands between the driver and the base, as `VelocityFilter` does."""

    def set_scan(self, name: str, ranges: Array, *layout: Any, **more: Any) -> None:
        """Take a scan."""

    def step(self, pose: Vector, twist: Vector, command: Vector) -> Any:
        """Something with the twist to apply as `u`, and a `status`."""


@dataclass
class Run:
    """What happened. There is a pose for each TICK, and a result for each control period."""

    poses: list[Vector] = field(default_factory=list)
    results: list[StepResult] = field(default_factory=list)
    arrival: float = math.inf

    def judge(self, world: Cylinders, robot: Parameters) -> dict[str, float]:
        """The least clearance, the way covered, and how many steps had each notable status."""
        statuses, poses = [result.status for result in self.results], np.array(self.poses)
        return {
            'clearance': world.clearance(robot, poses),
            'way': float(np.hypot(*np.diff(poses[:, :2], axis=0).T).sum()),
            'steps': max(len(statuses), 1),
            'infeasible': statuses.count(Status.INFEASIBLE),
            'cut back': statuses.count(Status.CUT_BACK),
            'time': self.arrival,
        }


def run(
    base: Base,
    robot: Parameters,
    driver: Driver,
    seconds: float,
    lidar: Lidar = Lidar(),  # noqa: B008
    seed: int = 0,
    done: Callable[[Vector], bool] = lambda pose: False,
    guard: Callable[[Parameters], Guard] | None = VelocityFilter.from_dict,
    patience: float = math.inf,
) -> Run:
    """Periods and the delay are whole TICKs. Each scan reaches the guard a period late.

    The run is given up once the robot has got no further than 5 cm in `patience` seconds.
    """
    safety, rng, record = guard(robot) if guard else None, np.random.default_rng(seed), Run()
    period, scan_period = round(robot['control_period'] / TICK), round(lidar.period / TICK)
    in_flight: deque[Vector] = deque([(0.0, 0.0, 0.0)] * round(robot.get('delay', 0) / TICK))
    scans: deque[tuple[int, Array, Vector]] = deque()
    for tick in range(round(seconds / TICK)):
        record.poses.append(base.pose)
        if done(base.pose):
            record.arrival = tick * TICK
            break
        if tick * TICK > patience and (
            math.dist(base.pose[:2], record.poses[-round(patience / TICK)][:2]) < 0.05
        ):
            break
        if safety and robot.get('sources') and tick % scan_period == 0:
            scans.append((tick, base.scan(lidar, rng), base.pose))
        if tick % period == 0:
            while safety and scans and (scans[0][0] <= tick - period or not tick):
                taken, ranges, pose = scans.popleft()
                safety.set_scan(
                    'lidar', ranges, pose=pose, age=(tick - taken) * TICK, **lidar.layout
                )
            u = driver(tick * TICK, base.pose)
            if safety:
                record.results.append(safety.step(list(base.pose), list(base.twist), list(u)))
                u = record.results[-1].u.tolist()
        in_flight.append(u)
        base.drive(in_flight.popleft())
    return record
