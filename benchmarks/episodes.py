"""Closed-loop episodes on an exact double integrator."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cbf_safety_filter import SafetyFilter, Status
from cbf_safety_filter.basics.vectors import Array, Vector, padded, shortened
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.accelerating import ExactRobot
from cbf_safety_filter.supervisor import (
    COMMANDS,
    ODOMETRY,
    Command,
    Odometry,
    Supervisor,
)

from .judge import ACCELS, SPEEDS, Parameters, clearance, use_of_limit

Planner = Callable[[float, Vector, Vector], Vector]
"""From the time, the position and the velocity to a command. Plain floats are the fastest."""


@dataclass
class Outcome:
    """What happened in one episode."""

    robot: ExactRobot
    statuses: list[Status] = field(default_factory=list)
    arrival: float | None = None

    def judge(self, world: Parameters) -> dict[str, float]:
        """Clearance, infeasible steps, and the peak use of each limit as a share of it."""
        positions, velocities, commands = self.robot.samples()
        return {
            'clearance': clearance(world, positions),
            'steps': len(commands),
            'infeasible': self.statuses.count(Status.INFEASIBLE),
            'accel': use_of_limit(world, commands, *ACCELS),
            'speed': use_of_limit(world, velocities, *SPEEDS),
        }


def run(
    world: Parameters,
    start: Array,
    planner: Planner,
    duration: float,
    goal: Array | None = None,
    mode: str = 'filtered',
) -> Outcome:
    """Step once every period, until within 1 m of `goal`.

    `mode` is 'filtered', or 'clamped' (hocbf without limits, then a clamp), or 'unfiltered' (the
    clamp alone).
    """
    T, delay = world['control_period'], world['delay']
    unlimited = {**world, 'barrier': 'hocbf', 'max_accel': None, 'max_speed': None}
    safety = SafetyFilter.from_dict(world if mode == 'filtered' else unlimited)
    outcome = Outcome(ExactRobot(start))
    for k in range(round(duration / T)):
        p, v = outcome.robot.at(k * T)
        if goal is not None and math.dist(p, goal) <= 1:
            outcome.arrival = k * T
            break
        u = planner(k * T, p, v)
        if mode != 'unfiltered':
            result = safety.step(p, v, u)
            outcome.statuses.append(result.status)
            u = result.u.tolist()
        if mode != 'filtered':
            ahead = np.array(outcome.robot.at(k * T + delay)[1])
            capped = shortened((ahead + T * np.array(u)).tolist(), world['max_speed'])
            u = shortened(((capped - ahead) / T).tolist(), world['max_accel'])
        outcome.robot.apply(k * T + delay, u)
    return outcome


def run_jittered(
    world: Parameters,
    start: Array,
    planner: Planner,
    duration: float,
    rng: np.random.Generator,
    noise: tuple[float, float] = (0.0, 0.0),
    delay_jitter: float = 0.0,
) -> Outcome:
    """Drive the node's supervisor with holds of 0.05 to 2 periods and odometry up to a period old.

    `noise` bounds the uniform error on each axis of the position and of the velocity.
    """
    T, m, epoch = world['control_period'], len(start), 100.0
    supervisor = Supervisor(make_robot(from_parameters(world)))
    outcome = Outcome(ExactRobot(start))
    now = 0.0
    while now < duration:
        stamp = now - rng.uniform(0, T)
        errors = np.array(noise)[:, None] * rng.uniform(-1, 1, (2, m))
        p, v = (errors + outcome.robot.at(stamp)).tolist()
        supervisor.hear(epoch + now, ODOMETRY, Odometry(epoch + stamp, padded(p), padded(v)))
        supervisor.hear(epoch + now, COMMANDS, Command(0.0, padded(planner(now, p, v))))
        output = supervisor.step(epoch + now)
        assert output
        applied = now + world['delay'] + rng.uniform(0, delay_jitter)
        outcome.robot.apply(max(applied, outcome.robot.times[-1]), output.result.u.tolist())
        outcome.statuses.append(output.result.status)
        now += T * rng.uniform(0.05, 2)
    return outcome
