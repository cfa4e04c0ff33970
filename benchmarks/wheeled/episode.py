"""One run of a driver, the filter, a base and its sensors."""

import cmath
import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from cbf_safety_filter import Status, StepResult, VelocityFilter
from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.sensor import Report, Sensor, Surroundings
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.wheeled import TICK
from cbf_safety_filter.simulation.world import World, posts

from ..judge import Parameters, gaps_to_posts

Driver = Callable[[float, Vector], Vector]
"""From the time and the pose to a twist."""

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
IDEAL = Lidar()
SHOWN_WITHIN = 0.03
"""A place counts as shown if a true echo came from this near it, seen from above, in m."""
FLOOR = 0.05
"""A cloud's echoes from lower down show only the ground."""


class Base(Protocol):
    """A simulated robot."""

    pose: Vector
    twist: Vector

    def drive(self, command: Vector) -> None:
        """Follow a twist for one TICK."""


class Guard(Protocol):
    """What stands between the driver and the base, as `VelocityFilter` does."""

    def step(self, pose: Vector, twist: Vector, command: Vector) -> Any:
        """Something with the twist to apply as `u`, and a `status`."""


@dataclass
class Run:
    """What happened. There is a pose for each TICK, and a result for each control period."""

    guard: Any
    poses: list[Vector] = field(default_factory=list)
    results: list[StepResult] = field(default_factory=list)
    shown: list[tuple[float, Array]] = field(default_factory=list)
    """When each message arrived, and where its true echoes came from."""
    arrival: float = math.inf

    def judge(self, world: World, robot: Parameters) -> dict[str, float]:
        """The least clearance, the way covered, and how many steps had each notable status."""
        statuses, poses = [result.status for result in self.results], np.array(self.poses)
        gaps = gaps_to_posts(robot, world.posts, poses)
        hops = np.hypot(*np.diff(poses[:, :2], axis=0).T)
        return {
            'clearance': float(gaps.min()),
            'times shown': self._times_shown(robot, (gaps < 0).argmax()) if gaps.min() < 0 else 0,
            'contact speed': hops[(gaps < 0).argmax() - 1] / TICK if gaps.min() < 0 else 0,
            'way': float(hops.sum()),
            'steps': max(len(statuses), 1),
            'infeasible': statuses.count(Status.INFEASIBLE),
            'cut back': statuses.count(Status.CUT_BACK),
            'faults': statuses[len(statuses) // 10 :].count(Status.STALE_OBSTACLES),
            'time': self.arrival,
        }

    def _times_shown(self, robot: Parameters, tick: Any) -> int:
        """In how many messages the place of a contact echoed while braking would have helped."""
        poses = np.array(self.poses[: tick + 1])
        changes = np.diff(poses, axis=0, prepend=poses[:1]) / TICK
        braking = np.maximum(
            np.hypot(*changes[:, :2].T) / (robot.get('max_decel') or robot['max_accel']),
            np.abs(changes[:, 2]) / robot['max_turn_accel'],
        )
        stopped = (
            TICK * np.arange(tick + 1) + robot.get('delay', 0) + robot['control_period'] + braking
        )
        latest = TICK * np.flatnonzero(stopped < TICK * tick).max(initial=-1)
        echoes = [posts(each[:, :2], 0.0) for time, each in self.shown if time <= latest]
        return sum(int(gaps_to_posts(robot, e, poses[-1:])[0] < SHOWN_WITHIN) for e in echoes)


class Odometer:
    """Counts distances and turns wrongly by two shares, and may jitter by a third, in m and rad."""

    def __init__(self, start: Vector, errors: Vector) -> None:
        self._errors, self._true, self.pose = errors, start, start
        self._rng = np.random.default_rng(0)

    def follow(self, true: Vector) -> Vector:
        """The pose that it reports."""
        (x, y, yaw), before, self._true = self.pose, self._true, true
        way = complex(true[0] - before[0], true[1] - before[1]) * cmath.exp(1j * (yaw - before[2]))
        way, turn = way * (1 + self._errors[0]), (true[2] - before[2]) * (1 + self._errors[1])
        self.pose = x + way.real, y + way.imag, yaw + turn
        if any(jitter := self._errors[2:]):
            return list(self._rng.normal(self.pose, jitter))
        return self.pose if any(self._errors) else true


def run(
    world: Surroundings | Callable[[float], Surroundings],
    base: Base,
    robot: Parameters,
    driver: Driver,
    seconds: float,
    sensors: Sensor | Mapping[str, Sensor] = IDEAL,
    seed: int = 0,
    done: Callable[[Vector], bool] = lambda pose: False,
    guard: Callable[[Parameters], Guard] | None = VelocityFilter.from_dict,
    patience: float = math.inf,
    odometry_errors: Vector = (0.0, 0.0),
) -> Run:
    """Periods and the delay are whole TICKs. A message is heard at the first step after it arrives.

    `world` may be a function of the time. The robot's `sources` add keys to the sensors' own.
    The run is given up once the robot has got no further than 5 cm in `patience` seconds.
    """
    named = sensors if isinstance(sensors, Mapping) else {'lidar': sensors}
    named = named if guard and robot.get('sources') else {}
    sources = {n: {**robot['sources'].get(n, {}), **each.source} for n, each in named.items()}
    record = Run(guard({**robot, 'sources': sources}) if guard else None)
    rng, period = np.random.default_rng(seed), round(robot['control_period'] / TICK)
    in_flight: deque[Vector] = deque([(0.0, 0.0, 0.0)] * round(robot.get('delay', 0) / TICK))
    trail, odometer = Trail(base.pose, -TICK), Odometer(base.pose, odometry_errors)
    due, reports = dict.fromkeys(named, 0.0), list[tuple[str, Report]]()
    for tick in range(round(seconds / TICK)):
        now, pose = tick * TICK, base.pose
        record.poses.append(pose)
        if done(pose):
            record.arrival = now
            break
        if now > patience and math.dist(pose[:2], record.poses[-round(patience / TICK)][:2]) < 0.05:
            break
        trail.add(now, pose)
        for name in [name for name, time in due.items() if time <= now + 1e-9]:
            due[name] += named[name].period
            there = world(now) if callable(world) else world
            reports.append((name, named[name].measure(there, trail, now, rng)))
        if tick % period == 0:
            u, until = driver(now, pose), now - 1e-9 if tick else math.inf
            for name, report in reports:
                if report.arrival < until:
                    named[name].tell(record.guard, name, report, now)
                    floor = FLOOR if named[name].type == 'pointcloud' else -math.inf
                    record.shown.append((now, report.shown[report.shown[:, 2] > floor]))
            reports = [each for each in reports if each[1].arrival >= until]
            if record.guard:
                state = list(odometer.follow(pose)), list(base.twist)
                record.results.append(record.guard.step(*state, list(u)))
                u = record.results[-1].u.tolist()
        in_flight.append(u)
        base.drive(in_flight.popleft())
    return record
