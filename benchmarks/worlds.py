"""Seeded worlds, robots and planners for the safety benchmark."""

import json
import math
from collections.abc import Callable
from functools import cache
from itertools import repeat
from pathlib import Path

import numpy as np
from numpy.random import Generator

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.config.parameters import VERTICAL_LIMITS

from .episodes import Planner
from .judge import Parameters, signed_distance

PLANNERS = ('ramming', 'random', 'following')

BARN_ROBOT = {
    'robot_radius': 0.2,
    'safety_margin': 0.01,
    'max_accel': 2.0,
    'max_speed': 1.5,
    'control_period': 0.02,
    'delay': 0.0,
}


def random_robot(rng: Generator) -> Parameters:
    """10 to 100 Hz, 0.3 to 5 m/s^2, 0.5 to 3 m/s and 0 to 300 ms of delay, with a 1 cm margin."""
    return {
        'control_period': 1 / rng.choice([10, 20, 30, 50, 100]),
        'max_accel': rng.choice([0.3, 0.5, 1.0, 2.0, 5.0]),
        'max_speed': rng.choice([0.5, 1.0, 1.5, 3.0]),
        'delay': rng.choice([0, 0.3, rng.uniform(0, 0.3)]),
        'robot_radius': rng.choice([0.0, 0.2]),
        'safety_margin': 0.01,
    }


def random_shape(rng: Generator, kind: str, m: int, center: Array, size: float) -> Parameters:
    """A shape about `size` across. Polygons are stars with deep notches; most walls are thin."""
    if kind in ('circle', 'sphere'):
        return {'type': kind, 'center': center[: m if kind == 'sphere' else 2], 'radius': size / 2}
    if kind == 'box':
        n = rng.choice([2, m])
        sides = size * rng.uniform(0.5, 1, n)
        return {'type': kind, 'center': center[:n], 'size': sides, 'yaw': rng.uniform(-3, 3)}
    if kind == 'wall':
        half = size * rng.normal(size=2) / 2
        ends = {'start': center[:2] - half, 'end': center[:2] + half}
        return {'type': kind, **ends, 'thickness': rng.choice([0, 0, 0.1])}
    n = rng.integers(4, 12)
    angles = (np.arange(n) + rng.uniform(0, 0.8, n)) * 2 * np.pi / n * rng.choice([1, -1])
    radii = size * rng.uniform(0.15, 0.8, (n, 1))
    points = center[:2] + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return {'type': kind, 'points': points.tolist()}


def open_world(rng: Generator, m: int, all_shapes: bool) -> tuple[Parameters, Array]:
    """5 to 25 obstacles that may overlap, and a free start. With `all_shapes`, a fence too."""
    kinds = ['circle', 'sphere', 'box', 'wall', 'polygon'] if all_shapes else ['sphere']
    while True:
        shapes = [
            random_shape(rng, rng.choice(kinds), m, rng.uniform(-4, 4, m), rng.uniform(0.2, 2.5))
            for _ in range(rng.integers(5, 26))
        ]
        if all_shapes:
            kind = rng.choice(['circle', 'sphere', 'box', 'polygon'])
            shapes.append({**random_shape(rng, kind, m, np.zeros(m), 9), 'keep_in': True})
        starts = rng.uniform(-3, 3, (20, m))
        free = np.min([signed_distance(shape, starts) for shape in shapes], axis=0) > 0.35
        if free.any():
            obstacles = {f'o{i}': shape for i, shape in enumerate(shapes)}
            return {'dimension': m, 'obstacles': obstacles}, starts[free][0]


def barn_world(record: Parameters) -> Parameters:
    """The obstacles of one line of the BARN file."""
    circles = [
        {'type': 'circle', 'center': c, 'radius': record['radius']} for c in record['centers']
    ]
    return {'obstacles': {f'o{i}': circle for i, circle in enumerate(circles)}}


@cache
def barn_records(path: Path) -> list[Parameters]:
    """BARN's worlds."""
    return list(map(json.loads, path.read_text().splitlines()))


def barn_route(record: Parameters) -> Array:
    """BARN's own path, joined to its start and goal."""
    return np.array([record['start'], *record['path'], record['goal']])


def pursuit(route: Array, lookahead: float) -> Callable[[Vector], Vector]:
    """From each position in turn to the point `lookahead` further along the route."""
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1))]
    marks = np.arange(0, lengths[-1], 0.02)
    points = np.column_stack([np.interp(marks, lengths, axis) for axis in route.T]).tolist()
    reached = 0

    def aim_from(p: Vector) -> Vector:
        nonlocal reached
        distances = list(map(math.dist, points[reached : reached + 50], repeat(p)))
        reached += distances.index(min(distances))
        return points[min(reached + round(lookahead / 0.02), len(points) - 1)]

    return aim_from


def follower(route: Array, cruise: float, lookahead: float = 0.5, gain: float = 4.0) -> Planner:
    """Pure pursuit: steer the velocity toward the point `lookahead` further along the route."""
    aim_from = pursuit(route, lookahead)

    def plan(t: float, p: Vector, v: Vector) -> Vector:
        aim = aim_from(p)
        pace = cruise / max(math.dist(aim, p), 0.1)
        return [gain * (pace * (aim[j] - p[j]) - v[j]) for j in range(len(p))]

    return plan


def planner(rng: Generator, name: str, world: Parameters, route: Array) -> Planner:
    """One of PLANNERS. `route` starts where the robot does."""
    m, push = route.shape[1], float(world['max_accel'] * rng.choice([1, 3, 100]))
    if name == 'following':
        return follower(route, world['max_speed'])
    if name == 'random':
        commands, dwell = (push * rng.normal(size=(64, m))).tolist(), rng.uniform(0.05, 3)
        return lambda t, p, v: commands[int(t / dwell) % 64]

    # Ram centres, wall ends, and polygons' corners and notches, a new one every 3 s.
    aims = []
    for shape in world['obstacles'].values():
        for aim in shape.get('points') or [shape.get('center', shape.get('start'))]:
            aims.append(np.r_[aim, route[0, len(aim) :]])
    nearest = sorted(aims, key=lambda aim: math.dist(aim, route[0]))[:40]
    targets = rng.permutation(np.array(nearest)).tolist()

    def ram(t: float, p: Vector, v: Vector) -> Vector:
        aim = targets[int(t / 3) % len(targets)]
        scale = push / max(math.dist(aim, p), 1e-9)
        return [scale * (aim[j] - p[j]) for j in range(m)]

    return ram


def lopsided_scenario(seed: int) -> tuple[Parameters, Array, Planner]:
    """One in 3-D, with each vertical limit from a fifth to three times the level one."""
    world, start, plan = scenario(4 * seed, 'shapes')
    rng = np.random.default_rng(seed)
    for name, level in VERTICAL_LIMITS.items():
        world[name] = world[level] * float(rng.choice([0.2, 0.5, 1, 1.5, 3]))
    world['max_push'] = world['max_accel'] * float(rng.choice([0, 0, 0.2, 0.75]))
    return world, start, plan


def scenario(
    seed: int, kind: str, record: Parameters | None = None
) -> tuple[Parameters, Array, Planner]:
    """A world of `kind` 'circles', 'shapes' or 'barn' with a random robot; a start; a planner."""
    rng = np.random.default_rng(seed)
    name = PLANNERS[seed % 3]
    if record:
        world, route = barn_world(record), barn_route(record)
        route = route[rng.integers(len(route) - 2) :]  # start anywhere on the path
    else:
        m = 3 if seed % 4 == 0 else 2
        world, start = open_world(rng, m, all_shapes=kind == 'shapes')
        route = np.vstack([start, rng.uniform(-5, 5, (6, m))])
    world.update({name: float(value) for name, value in random_robot(rng).items()})
    return world, route[0], planner(rng, name, world, route)
