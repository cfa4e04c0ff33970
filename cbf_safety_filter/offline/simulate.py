"""The paper's PID and an exact double integrator around the filter."""

from dataclasses import replace

import numpy as np

from ..basics.vectors import Vector
from ..config import Config
from ..filters.safety_filter import SafetyFilter
from ..robots.double_integrator.prediction import Predictor
from .pid import KI, Pid
from .progress import progress
from .trace import Trace


def simulate(config: Config, start: Vector, goal: Vector, duration: float) -> Trace:
    """Drive from rest at `start` through the configured obstacles; there are no live ones."""
    config = replace(config, live_obstacles=False)
    limited = config.max_accel or config.max_speed  # the integral would wind up under limits
    pid = Pid(np.array(goal), 0.0 if limited else KI)
    safety, robot = SafetyFilter(config), Predictor()
    trace = Trace(config)
    trace.goal = goal
    T = config.control_period
    steps = max(1, round(duration / T))
    position, velocity = start, [0.0] * len(start)
    for k in progress(range(steps), steps, 'simulating steps'):
        nominal = pid(np.array(position), np.array(velocity), T)
        result = safety.step(position, velocity, nominal)
        trace.add_step(k * T, nominal.tolist(), result)
        robot.record(k * T + config.delay, result.u.tolist(), needed_from=k * T)
        position, velocity = robot.predict(position, velocity, k * T, (k + 1) * T)
    return trace
