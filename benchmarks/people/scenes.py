"""Timed encounters with one walker, and crossings of recorded crowds."""

import cmath
import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.catalogue import CLOUDS, LIDARS
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.sensor import Sensor
from cbf_safety_filter.simulation.walkers import Crowd, straight
from cbf_safety_filter.simulation.world import World

from ..judge import Parameters
from ..wheeled.episode import JACKAL

KINDS = 'crossing', 'head-on', 'cutting in'
FRAME = 0.04
"""Of the recorded crowds, in s."""
CLEAR_START = 2.5
"""Nobody is this near the robot as it starts, in m, and whoever appears so near does not count."""
LONGEST = 60.0
SENSORS = {**LIDARS, **CLOUDS}
SHARES = {'RPLIDAR A1': 0.45, 'LD19': 0.45, 'Hokuyo UST-10LX': 0.04, 'SICK TiM561': 0.06}
"""The lidars that see far enough for these speeds. The fast ones take far longer to simulate."""


class Scene(NamedTuple):
    """One episode."""

    robot: Parameters
    sensor: Sensor
    world: World
    crowd: Crowd
    start: Vector
    goal: Vector


def robot_and_lidar(
    rng: Generator, speed: float, accel: float, name: str | None
) -> tuple[Parameters, Sensor]:
    """A disc or a rectangle with 100 ms of delay, and a lidar with some dropouts and strays.

    The lidar has the keys that `cbf-filter replay` prints for it.
    """
    robot = {**JACKAL, 'max_speed': speed, 'max_accel': accel, 'delay': 0.1}
    if rng.integers(2):
        robot |= {'footprint': None, 'robot_radius': 0.25}
    usual = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    lidar = SENSORS[name or usual]
    if isinstance(lidar, Lidar):
        keys = {
            'zero_is_free': not lidar.no_echo > 0,
            'stamped_at': 'end' if lidar.stamped_at_end else 'start',
        }
        robot['sources'] = {
            'lidar': {**keys, 'beam_order': 'backward' if lidar.backward else 'forward'}
        }
    return robot, replace(lidar, dropouts=rng.uniform(0, 0.1), strays=rng.uniform(0, 5e-4))


def walls(low: complex, high: complex) -> World:
    """Around a rectangle."""
    corners = np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])
    return World(walls=np.column_stack([corners, np.roll(corners, 1)]))


def encounter(seed: int, sensor: str | None = None, fastest: float = 1.5) -> Scene:
    """In a hall, someone is timed to meet the unfiltered robot."""
    rng, kind = np.random.default_rng([seed, 1]), KINDS[seed % 3]
    speed, pace, side = rng.uniform(0.5, fastest), rng.uniform(0.8, 1.6), rng.choice([-1, 1])
    robot, lidar = robot_and_lidar(rng, speed, rng.uniform(1, 2), sensor)
    time = rng.uniform(4, 5)
    x = speed * (time - 0.1 - speed / (2 * robot['max_accel']))
    meeting = x + complex(*rng.uniform(-0.25, 0.25, 2))
    degrees = {'crossing': (60, 120), 'head-on': (165, 180), 'cutting in': (25, 55)}[kind]
    path = straight(
        meeting, time, pace * cmath.exp(1j * side * math.radians(rng.uniform(*degrees)))
    )
    if kind == 'cutting in':  # they walk alongside until they turn
        turn, aside = time - rng.uniform(2.5, 3.5), np.diff(path[:, 1:], axis=0)[0] @ (1, 1j) / 120
        corner = meeting + (turn - time) * aside
        path = np.array(
            [straight(corner, turn, pace)[0], (turn, corner.real, corner.imag), path[1]]
        )
    return Scene(
        robot, lidar, walls(-8 - 9j, x + 9 + 9j), Crowd([path]), (0.0, 0.0, 0.0), (x + 3, 0.0)
    )


@cache
def recorded(file: Path) -> list[Array]:
    """Each person's path in one of the UCY scenes."""
    table = np.loadtxt(file)
    rows = table[:, [0, 2, 4 if table.shape[1] > 4 else 3]] * (FRAME, 1, 1)
    paths = [rows[table[:, 1] == person] for person in np.unique(table[:, 1])]
    return [path for path in paths if len(path) > 1]


def crossing(file: Path, seed: int) -> Scene:
    """At 1 m/s and 1 m/s^2, over 10 m through the middle of the crowd, at any time and heading."""
    rng, paths = np.random.default_rng([seed, 2]), recorded(file)
    every = np.concatenate(paths)
    middle = complex(*np.median(every[:, 1:], axis=0))
    while True:
        time, way = rng.uniform(0, every[:, 0].max() - 30), cmath.exp(1j * rng.uniform(0, math.tau))
        start = middle + complex(*rng.uniform(-1.5, 1.5, 2)) - 5 * way
        crowd = Crowd(
            [p - (time, 0, 0) for p in paths if p[-1, 0] > time and p[0, 0] < time + LONGEST]
        )
        if not (np.abs(crowd.places(np.zeros(1)) - start) < CLEAR_START).any():
            break
    goal, hall = start + 10 * way, walls(middle - 11 - 11j, middle + 11 + 11j)
    robot, lidar = robot_and_lidar(rng, 1.0, 1.0, None)
    return Scene(
        robot,
        lidar,
        hall,
        crowd,
        (start.real, start.imag, cmath.phase(way)),
        (goal.real, goal.imag),
    )
