"""Seeded robots and drivers."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.random import Generator

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World

from ..judge import Parameters
from ..worlds import barn_route, pursuit
from .episode import JACKAL, Driver, run

FOOTPRINTS: list[Parameters] = [
    {'robot_radius': 0.18},
    {'footprint': JACKAL['footprint']},
    {'footprint': [[0.4, 0.14], [-0.1, 0.14], [-0.1, -0.14], [0.4, -0.14]]},
    {'footprint': [[0.3, 0.0], [-0.15, 0.2], [-0.15, -0.2]]},
    {'footprint': [[0.35, 0.17], [-0.2, 0.17], [-0.2, -0.17], [0.35, -0.17],
                   [0.35, -0.1], [0.1, -0.1], [0.1, 0.1], [0.35, 0.1]]},
]  # fmt: skip
"""A disc, a box, a box with its axle at the back, a wedge and a fork."""
REACH = 0.43


def random_robot(rng: Generator) -> tuple[Parameters, Lidar]:
    """0.3 to 2 m/s, 0.3 to 3 m/s^2 and 0 to 300 ms of delay, with the default margin.

    A fifth of the differential drives have a 270 degree lidar, and may then not reverse.
    """
    kind = rng.choice(['differential', 'differential', 'omnidirectional', 'car'])
    robot = {
        'model': 'omnidirectional' if kind == 'omnidirectional' else 'differential',
        'min_turning_radius': rng.uniform(0.3, 1) * (kind == 'car'),
        **FOOTPRINTS[rng.integers(len(FOOTPRINTS))],
        'max_speed': rng.uniform(0.3, 2),
        'max_accel': rng.uniform(0.3, 3),
        'max_turn_rate': rng.uniform(0.5, 2.5),
        'max_turn_accel': rng.uniform(1, 6),
        'control_period': float(rng.choice([0.02, 0.05, 0.05, 0.05, 0.1])),
        'delay': int(rng.integers(31)) / 100,
        'steer': bool(rng.uniform() < 0.8),
        'sidestep': bool(rng.uniform() < 0.3),
        'blind_speed': 0.0,
        'sources': JACKAL['sources'],
    }
    if rng.uniform() < 0.3:
        robot['max_decel'] = rng.uniform(0.3, 3)
    narrow = kind == 'differential' and rng.uniform() < 0.2
    field = 1.5 * math.pi if narrow else 2 * math.pi
    return robot, Lidar(field=field, range_min=float(rng.choice([0.05, 0.15, 0.3])), range_max=8.0)


def free_start(rng: Generator, world: World, places: Array) -> Vector:
    """One of the places with room to turn, and something within 2 m to run into."""
    while True:
        x, y = places[rng.integers(len(places))].tolist()
        gap = (np.abs(world.posts['center'] - complex(x, y)) - world.posts['radius']).min()
        if REACH + 0.06 < gap < 2:
            return x, y, rng.uniform(-math.pi, math.pi)


def toward(pose: Vector, aim: complex, speed: float, sideways: bool = False) -> Vector:
    """A twist that heads for a point, without slowing for the turn."""
    way = (aim - complex(*pose[:2])) * cmath.exp(-1j * pose[2])
    if sideways:
        return speed * way.real / abs(way), speed * way.imag / abs(way), 0.5
    return speed, 0.0, 3 * cmath.phase(way)


def reckless(
    rng: Generator, robot: Parameters, world: World, start: Vector, ramming: bool
) -> Driver:
    """Rams one nearby obstacle after another, or sends random twists; either beyond the limits."""
    speed, sideways = robot['max_speed'] * rng.choice([1, 2]), robot['model'] == 'omnidirectional'
    if ramming:
        aims = rng.choice(world.around(complex(*start[:2]), 4).posts['center'], 8).tolist()
        return lambda t, pose: toward(pose, aims[int(t / 3) % 8], float(speed), sideways)
    twists = (rng.uniform(-1, 1, (64, 3)) + np.array([0.3, 0, 0])) * (
        speed,
        speed * sideways,
        robot['max_turn_rate'],
    )
    dwell, commands = rng.uniform(0.2, 3), twists.tolist()
    return lambda t, pose: commands[int(t / dwell) % 64]


def follower(route: Array, speed: float, turn_rate: float, lookahead: float = 0.5) -> Driver:
    """Pure pursuit, which slows to keep within the turn rate and turns back on the spot."""
    aim_from = pursuit(route, lookahead)

    def drive(t: float, pose: Vector) -> Vector:
        aim = complex(*aim_from(pose[:2]))
        way = (aim - complex(*pose[:2])) * cmath.exp(-1j * pose[2])
        if way.real < 0.3 * abs(way):
            return 0.0, 0.0, math.copysign(turn_rate, way.imag)
        curvature = 2 * way.imag / abs(way) ** 2
        forward = min(speed, turn_rate / max(abs(curvature), 1e-9))
        return forward, 0.0, forward * curvature

    return drive


def barn_run(
    record: Parameters, robot: Parameters, speed: float, **options: Any
) -> dict[str, float]:
    """Follow one BARN world's own path to within 1 m of its goal. `options` are those of `run`."""
    route, world = barn_route(record), World.of(record['centers'], record['radius'])
    base = KinematicBase(robot, (*route[0], math.pi / 2))
    driver = follower(route, speed, robot['max_turn_rate'])

    def arrived(pose: Vector) -> bool:
        return math.dist(pose[:2], record['goal']) <= 1

    return run(world, base, robot, driver, 40 / speed, done=arrived, **options).judge(world, robot)
