"""Encounters with moving obstacles that pay the robot no heed."""

import math

import numpy as np

from cbf_safety_filter import LiveObstacle, SafetyFilter, Status
from cbf_safety_filter.simulation.accelerating import ExactRobot

from .judge import clearance
from .worlds import follower, random_robot

KINDS = ('head-on', 'crossing', 'faster', 'crowd')
RADIUS = 0.3


def encounter(seed: int, kind: str) -> dict[str, float]:
    """Obstacles are timed to meet a robot that drives along x, and are reported at 10 Hz.

    'faster' is one obstacle, from any side, at up to twice max_speed. 'crowd' is six obstacles in a
    corridor 3 m wide.
    """
    rng = np.random.default_rng(seed)
    world = {**random_robot(rng), 'live_obstacles': True}
    top, T = world['max_speed'], world['control_period']
    half_width = 1.5 if kind == 'crowd' else 1e4
    corridor = {'type': 'box', 'center': [0, 0], 'size': [1e4, 2 * half_width], 'keep_in': True}
    world['obstacles'] = {'corridor': corridor}

    count = 6 if kind == 'crowd' else 1
    heading = {'head-on': math.pi, 'crossing': math.pi / 2}.get(kind, rng.uniform(0.6, 5.7, count))
    speed = top * rng.uniform(*((1.0, 2.0) if kind == 'faster' else (0.2, 0.95)), count)
    velocities = np.column_stack([speed * np.cos(heading), speed * np.sin(heading)])
    run_up = top / world['max_accel']
    meeting = 6 + 3 * run_up + rng.uniform(0, 3, count)
    places = np.column_stack([top * (meeting - run_up / 2), rng.choice([0, 0.1], count)])
    starts = places - meeting[:, None] * velocities

    safety, robot = SafetyFilter.from_dict(world), ExactRobot(np.zeros(2))
    planner = follower(np.array([[0.0, 0.0], [200.0, 0.0]]), top)
    infeasible, steps = 0, round((meeting.max() + 6) / T)
    for k in range(steps):
        if k % round(0.1 / T) == 0:
            seen = zip(starts + k * T * velocities, velocities, strict=True)
            safety.set_live_obstacles([LiveObstacle(c, RADIUS, v) for c, v in seen])
        p, v = robot.at(k * T)
        result = safety.step(p, v, planner(k * T, p, v))
        infeasible += result.status == Status.INFEASIBLE
        robot.apply(k * T + world['delay'], result.u.tolist())

    times = np.arange(0, steps * T, T / 4)
    path = np.array([robot.at(t)[0] for t in times])
    gaps = np.linalg.norm(path[:, None] - starts - times[:, None, None] * velocities, axis=2)
    return {
        'clearance': gaps.min() - RADIUS - world['robot_radius'],
        'static clearance': clearance(world, path),
        'steps': steps,
        'infeasible': infeasible,
    }
