"""A simple driver and an exact robot around the filter."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ..basics.vectors import Vector, padded
from ..config import Config
from ..filters.safety_filter import SafetyFilter
from ..filters.velocity_filter import VelocityFilter
from ..perception.sources import Source
from ..perception.sources.cloud import CloudSource
from ..perception.sources.scan import ScanSource
from ..reports.trace import Trace
from ..robots import make_robot
from ..robots.step_result import StepResult
from ..simulation.accelerating import ExactRobot
from ..simulation.catalogue import DRONE_LIDAR
from ..simulation.drivers import KI, Pid, careless, careless_pilot
from ..simulation.drone import VelocityLoop
from ..simulation.forest import Forest
from ..simulation.lidar import Lidar
from ..simulation.trail import Trail
from ..simulation.wheeled import KinematicBase
from ..simulation.world import World
from .progress import progress

LIDAR = Lidar(mount=(0.0, 0.0, 0.01, 0.0, 0.0, 0.0), noise=0.005)


def simulate(
    config: Config,
    start: Vector,
    goal: Vector,
    duration: float,
    room: Config | Forest | None = None,
) -> Trace:
    """Drive from rest at `start`. There are no live obstacles; one lidar is all sources.

    It sees the obstacles of `room`. In a forest it is a 3-D one.
    """
    timeout = LIDAR.period + 2 * config.control_period
    sources: dict[str, Source] = {'lidar': ScanSource(timeout=timeout)} if room else {}
    if isinstance(room, Forest):
        sources['lidar'] = CloudSource(timeout=timeout, mount=tuple(DRONE_LIDAR.mount))
    config = replace(config, live_obstacles=False, sources=sources)
    trace = Trace(config)
    trace.goal, (trace.forest, trace.room) = (
        goal,
        (room, None) if isinstance(room, Forest) else (None, room),
    )
    kind = _Wheeled if config.is_wheeled else _Multirotor if config.response_time else _Accelerating
    robot, T = kind(config, start, goal), config.control_period
    world = trace.room and World.outlining(trace.room.obstacles.values())
    steps, rng = max(1, round(duration / T)), np.random.default_rng(0)
    for k in progress(range(steps), steps, 'simulating steps'):
        is_due = k % max(round(LIDAR.period / T), 1) == 0
        if trace.forest and is_due:
            trail = Trail((*robot.pose[:2], robot.height, 0.0, 0.0, 0.0))
            report = DRONE_LIDAR.measure(trace.forest, trail, 0.0, rng)
            robot.safety.set_cloud('lidar', report.fields['points'])
        if world and is_due:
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
        self.height, self._hover = padded(start)[2], make_robot(config).zero

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        position, velocity = map(np.array, self._robot.at(now))
        nominal = self._pid(position, velocity, self._config.control_period) + self._hover
        result = self.safety.step(position, velocity, nominal)
        self._robot.apply(now + self._config.delay, (result.u - self._hover).tolist())
        x, y, self.height = padded(self._robot.at(until)[0])
        self.pose = x, y, 0.0
        return nominal.tolist(), result


class _Multirotor:
    """A velocity loop that is just as configured, under a careless pilot."""

    def __init__(self, config: Config, start: Vector, goal: Vector) -> None:
        level, self._goal = config.response_time or 0.0, goal
        self._loop = VelocityLoop(
            start, (level, config.vertical_response_time or level), config.delay
        )
        self.safety, self._speed = SafetyFilter(config), config.max_speed or 1.0
        self.pose: Vector = *start[:2], 0.0
        self.height = start[2]

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        loop = self._loop
        nominal = careless_pilot(loop.position.tolist(), 0.0, self._goal, self._speed)[0]
        result = self.safety.step(loop.position, loop.velocity, nominal)
        loop.follow(result.u.tolist(), until - now)
        x, y, self.height = loop.position.tolist()
        self.pose = x, y, 0.0
        return nominal, result


class _Wheeled:
    """A base that has just the configured limits, under a careless driver who faces the goal."""

    height = 0.0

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
