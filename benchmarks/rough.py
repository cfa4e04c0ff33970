"""Episodes on a robot that has every ordinary imperfection at once."""

import math

import numpy as np

from cbf_safety_filter import Status
from cbf_safety_filter.basics.vectors import Array, padded
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.accelerating import LaggingRobot
from cbf_safety_filter.supervisor import (
    COMMANDS,
    ODOMETRY,
    Command,
    Odometry,
    Supervisor,
)

from .episodes import Planner
from .judge import Parameters, clearance

MARGIN = 0.1
SPEED_NOISE, POSITION_NOISE = 0.03, 0.005
"""Noise is normal, with these deviations on each axis."""
TWIST_AGE = 0.1
STRENGTH = 0.8
LAG = 0.05
PUSH = 0.2
"""The strongest steady push, as a share of max_accel."""


def as_advised(world: Parameters) -> Parameters:
    """The parameters that docs/tuning.md asks for on this robot."""
    delay = world['delay'] + LAG
    reaction = delay + 4 * world['control_period']
    max_accel = min(world['max_accel'], MARGIN / (1.5 * reaction**2))
    limits = {'max_accel': max_accel, 'max_push': (1 - STRENGTH + PUSH) * max_accel}
    return {**world, **limits, 'safety_margin': MARGIN, 'delay': delay}


def run_rough(
    world: Parameters,
    settings: Parameters,
    start: Array,
    planner: Planner,
    duration: float,
    rng: np.random.Generator,
) -> dict[str, float]:
    """Drive the node's supervisor with `settings`; `world` has the robot's true delay."""
    T, m, epoch = world['control_period'], len(start), 100.0
    push = rng.normal(size=m)
    push *= PUSH * settings['max_accel'] * rng.choice([rng.uniform(), 1]) / np.linalg.norm(push)
    robot, supervisor = (
        LaggingRobot(start, push, STRENGTH, LAG),
        Supervisor(make_robot(from_parameters(settings))),
    )
    steps = round(duration / T)
    errors = rng.normal(size=(steps, 2, m)) * [[POSITION_NOISE], [SPEED_NOISE]]
    path, statuses, top_speed, outputs = [], [], 0.0, []
    for k in range(steps):
        now = k * T
        p, v, _ = zip(*robot.axes(now), strict=True)
        late = [axis[1] for axis in robot.axes(now - TWIST_AGE)]
        seen = (errors[k] + (p, late)).tolist()
        supervisor.hear(
            epoch + now, ODOMETRY, Odometry(epoch + now, padded(seen[0]), padded(seen[1]))
        )
        supervisor.hear(epoch + now, COMMANDS, Command(0.0, padded(planner(now, *seen))))
        output = supervisor.step(epoch + now)
        assert output
        robot.apply(now + world['delay'], output.result.u.tolist())
        statuses.append(output.result.status)
        path += [p, *([axis[0] for axis in robot.axes(now + t)] for t in np.arange(0.02, T, 0.02))]
        top_speed = max(top_speed, math.hypot(*v))
        outputs.append(output.result.u / settings['max_accel'])
    return {
        'clearance': clearance(world, np.array(path)),
        'steps': steps,
        'infeasible': statuses.count(Status.INFEASIBLE),
        'faults': sum(status > Status.INFEASIBLE for status in statuses),
        'accel': np.linalg.norm(outputs, axis=1).max(),
        'chatter': np.linalg.norm(np.diff(outputs, axis=0), axis=1).mean(),
        'speed': top_speed / settings['max_speed'],
    }
