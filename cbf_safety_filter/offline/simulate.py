"""A simple driver and an exact robot around the filter."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ..basics.vectors import Vector
from ..config import Config
from ..filters.safety_filter import SafetyFilter
from ..filters.velocity_filter import VelocityFilter
from ..perception.sources.scan import ScanSource
from ..robots.step_result import StepResult
from ..simulation.accelerating import ExactRobot
from ..simulation.drivers import KI, Pid, careless
from ..simulation.lidar import Lidar
from ..simulation.trail import Trail
from ..simulation.wheeled import KinematicBase
from ..simulation.world import World
from .progress import progress
from .trace import Trace

LIDAR = Lidar(mount=(0.0, 0.0, 0.01, 0.0, 0.0, 0.0), noise=0.005)


def simulate(
    config: Config, start: Vector, goal: Vector, duration: float, room: Config | None = None
) -> Trace:
    """Drive from rest at `start`. There are no live obstacles; one lidar is all sources.

    It sees the obstacles of `room`.
    """
    sources = (
        {'lidar': ScanSource(timeout=LIDAR.period + 2 * config.control_period)} if room else {}
    )
    config = replace(config, live_obstacles=False, sources=sources)
    trace = Trace(config)
    trace.goal, trace.room = goal, room
    robot = (_Wheeled if config.is_wheeled else _Accelerating)(config, start, goal)
    world, T = room and World.outlining(room.obstacles.values()), config.control_period
    steps, rng = max(1, round(duration / T)), np.random.default_rng(0)
    for k in progress(range(steps), steps, 'simulating steps'):
        if world and k % max(round(LIDAR.period / T), 1) == 0:
            report = LIDAR.measure(world, Trail(robot.pose), 0.0, rng)
            robot.safety.set_scan('lidar', pose=robot.pose, **report.fields)
        trace.add_step(k * T, *robot.step(k * T, (k + 1) * T))
    return trace


class _Accelerating:
    """A double integrator under the paper's PID."""

    def __init__(self, config: Config, start: Vector, goal: Vector) -> None:
        limited = config.max_accel or config.max_speed  # the integral would wind up under limits
        self._pid, self._config = Pid(np.array(goal), 0.0 if limited else KI), config
        self.safety, self._robot = SafetyFilter(config), ExactRobot(np.array(start, float))
        self.pose: Vector = *start[:2], 0.0

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        position, velocity = map(np.array, self._robot.at(now))
        nominal = self._pid(position, velocity, self._config.control_period)
        result = self.safety.step(position, velocity, nominal)
        self._robot.apply(now + self._config.delay, result.u.tolist())
        self.pose = *self._robot.at(until)[0][:2], 0.0
        return nominal.tolist(), result


class _Wheeled:
    """A base that has just the configured limits, under a careless driver who faces the goal."""

    def __init__(self, config: Config, start: Vector, goal: Vector) -> None:
        self._goal, self._config = goal, config
        self.safety, yaw = (
            VelocityFilter(config),
            math.atan2(goal[1] - start[1], goal[0] - start[0]),
        )
        self._base = KinematicBase(config.as_parameters(), (*start, yaw))
        self._in_flight: deque[tuple[float, Vector]] = deque([(0.0, (0.0, 0.0, 0.0))])

    @property
    def pose(self) -> Vector:
        return self._base.pose

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        nominal = careless(self.pose, self._goal, self._config.max_speed or 0.0)
        result, in_flight = self.safety.step(self.pose, self._base.twist, nominal), self._in_flight
        in_flight.append((now + self._config.delay, result.u.tolist()))
        while len(in_flight) > 1 and (start := in_flight[1][0]) < until:
            self._base.drive(in_flight.popleft()[1], start - now)
            now = start
        self._base.drive(in_flight[0][1], until - now)
        return nominal, result
