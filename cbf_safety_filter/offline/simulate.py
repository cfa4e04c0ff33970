"""A simple driver and an exact robot around the filter."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ..basics.vectors import ZERO, Vector
from ..config import Config
from ..filters.safety_filter import SafetyFilter
from ..filters.velocity_filter import VelocityFilter
from ..geometry.arcs import pose_after
from ..perception.sources.scan import ScanSource
from ..robots.double_integrator.prediction import Predictor
from ..robots.step_result import StepResult
from .pid import KI, Pid
from .progress import progress
from .room import LAYOUT, Lidar, careless
from .trace import Trace

SCAN_PERIOD = 0.1


def simulate(
    config: Config, start: Vector, goal: Vector, duration: float, room: Config | None = None
) -> Trace:
    """Drive from rest at `start`. There are no live obstacles; one lidar is all sources.

    It sees the obstacles of `room`.
    """
    sources = {'lidar': ScanSource(timeout=SCAN_PERIOD + 2 * config.control_period)} if room else {}
    config = replace(config, live_obstacles=False, sources=sources)
    trace = Trace(config)
    trace.goal, trace.room = goal, room
    robot = (_Wheeled if config.is_wheeled else _Accelerating)(config, start, goal)
    lidar, T = room and Lidar(room.obstacles.values()), config.control_period
    steps = max(1, round(duration / T))
    for k in progress(range(steps), steps, 'simulating steps'):
        if lidar and k % max(round(SCAN_PERIOD / T), 1) == 0:
            robot.safety.set_scan('lidar', lidar.scan(robot.pose), pose=robot.pose, **LAYOUT)
        trace.add_step(k * T, *robot.step(k * T, (k + 1) * T))
    return trace


class _Accelerating:
    """A double integrator under the paper's PID."""

    def __init__(self, config: Config, start: Vector, goal: Vector) -> None:
        limited = config.max_accel or config.max_speed  # the integral would wind up under limits
        self._pid, self._config = Pid(np.array(goal), 0.0 if limited else KI), config
        self.safety, self._commands = SafetyFilter(config), Predictor()
        self._state: tuple[Vector, Vector] = start, [0.0] * len(start)

    @property
    def pose(self) -> Vector:
        return *self._state[0][:2], 0.0

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        position, velocity = map(np.array, self._state)
        nominal = self._pid(position, velocity, self._config.control_period)
        result = self.safety.step(position, velocity, nominal)
        self._commands.record(now + self._config.delay, result.u.tolist(), needed_from=now)
        self._state = self._commands.predict(*self._state, now, until)
        return nominal.tolist(), result


class _Wheeled:
    """A base that follows each twist exactly, under a careless driver who faces the goal."""

    def __init__(self, config: Config, start: Vector, goal: Vector) -> None:
        self._goal, self._config = goal, config
        self.safety = VelocityFilter(config)
        self.pose: Vector = *start, math.atan2(goal[1] - start[1], goal[0] - start[0])
        self._twist: Vector = ZERO
        self._in_flight: deque[tuple[float, Vector]] = deque()

    def step(self, now: float, until: float) -> tuple[Vector, StepResult]:
        nominal = careless(self.pose, self._goal, self._config.max_speed or 0.0)
        result = self.safety.step(self.pose, self._twist, nominal)
        self._in_flight.append((now + self._config.delay, result.u.tolist()))
        while self._in_flight and self._in_flight[0][0] < until:
            start, twist = self._in_flight.popleft()
            self.pose = pose_after(self.pose, self._twist, start - now)
            self._twist, now = twist, start
        self.pose = pose_after(self.pose, self._twist, until - now)
        return nominal, result
