"""Seeded drones, winds, worlds and pilots."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.catalogue import DRONE_LIDAR, REALSENSE_D435
from cbf_safety_filter.simulation.drivers import careless_pilot
from cbf_safety_filter.simulation.drone import Autopilot, Quadrotor, ShapingAutopilot
from cbf_safety_filter.simulation.forest import THINNEST, Forest
from cbf_safety_filter.simulation.sensor import Sensor
from cbf_safety_filter.simulation.world import World

from ..judge import ACCELS, Parameters
from .airframes import RotorPy
from .flight import Flight, Pilot

AIRFRAMES = {'hummingbird': (0.27, 0.12), 'crazyflie': (0.07, 0.2), 'own': (0.27, 0.15)}
"""The radius of each in m, and its `delay`: the link, and the time that it takes to tilt."""
COMMANDS = 'velocity', 'thrust'
FAULTS: dict[str, Any] = {'dropouts': 0.1, 'strays': 0.0001}
SENSORS: dict[str, Sensor] = {
    'camera': replace(
        REALSENSE_D435, mount=(0.05, 0, 0, *REALSENSE_D435.mount[3:]), pixels=(212, 120), **FAULTS
    ),
    'lidar': replace(DRONE_LIDAR, **FAULTS),
}
START = 0.0, 0.0, 2.5
SHAPED_DELAY = 0.4
BALL, HOVER, LONGEST_RANGE = 0.2, 1.0, 20.0


def drone(airframe: str, command: str, speed: float, autopilot: Autopilot) -> Parameters:
    """Set up as docs/drones.md advises."""
    radius, delay = AIRFRAMES[airframe]
    level, vertical = autopilot.response_times
    kind: Parameters = {'dimension': 3, 'command_includes_gravity': True, 'keep_streaming': True}
    if command == 'velocity':
        kind = {'model': 'multirotor', 'response_time': level, 'vertical_response_time': vertical}
    return {
        **{'robot_radius': radius, 'safety_margin': 0.3, 'delay': delay, 'blind_speed': 0.3},
        **{
            'max_speed': speed,
            'max_climb_speed': min(speed, 3),
            'max_descent_speed': min(speed, 1.5),
        },
        **{'max_accel': 4.0, 'max_accel_up': 4.0, 'max_accel_down': 3.0, 'max_push': 1.5},
        **kind,
        'allow_no_obstacles': True,
    }


def gusts(rng: Generator, mean: float) -> Any:
    """A steady wind of that speed from any side, and gusts of 30% of it; less up and down."""
    bearing = rng.uniform(0, math.tau)
    steady = mean * np.array([math.cos(bearing), math.sin(bearing), 0])
    rates, phases = rng.uniform(0.3, 2.5, (4, 3)), rng.uniform(0, math.tau, (4, 3))
    sizes = 0.3 * mean / math.sqrt(2) * np.array([1, 1, 1 / 3])
    return lambda t: (steady + sizes * np.sin(rates * t + phases).sum(axis=0)).tolist()


def listed(forest: Forest) -> Parameters:
    """The trunks, a floor and a ceiling. No shape is like a branch, so balls hang there instead."""
    shapes: list[Parameters] = [
        {'type': 'circle', 'center': [c.real, c.imag], 'radius': r}
        for c, r in forest.trunks.posts[['center', 'radius']].tolist()
    ]
    shapes += [
        {'type': 'sphere', 'center': end, 'radius': BALL}
        for end in forest.branches[::3, 3:6].tolist()
    ]
    shapes.append({'type': 'box', 'center': [0, 0, 3.25], 'size': [200, 60, 5.5], 'keep_in': True})
    return {f'o{i}': shape for i, shape in enumerate(shapes)}


def rammer(rng: Generator, targets: Array, speed: float, faces: bool) -> Pilot:
    """Full stick at one target after another. It turns toward them only if it `faces` them."""
    number, until = -1, 0.0

    def pilot(time: float, position: Array, yaw: float) -> tuple[Vector, float]:
        nonlocal number, until
        if time >= until:
            number = (number + 1) % len(targets)
            way_there = min(math.dist(targets[number], position), 8) / (speed / 1.5)
            until = time + way_there + rng.uniform(0.5, 3)
        target = targets[number]
        way = (target - position) * (speed / max(math.dist(target, position), 1e-9))
        turn = careless_pilot(position.tolist(), yaw, target.tolist(), speed)[1]
        return way.tolist(), min(max(turn, -1.5), 1.5) * faces

    return pilot


def follower(route: Array, speed: float) -> Pilot:
    """Along a route of closely spaced points, facing where it goes."""

    def pilot(time: float, position: Array, yaw: float) -> tuple[Vector, float]:
        nearest = int(np.linalg.norm(route - position, axis=1).argmin())
        way = route[min(nearest + round(10 * max(speed, 1.5)), len(route) - 1)] - position
        goal = position + 100 * way / np.linalg.norm(way)
        return careless_pilot(position.tolist(), yaw, goal.tolist(), speed)

    return pilot


def equipped(
    seed: int, sensor: str | None, airframe: str | None = None
) -> tuple[Flight, Generator]:
    """A drone in the wind, without a world or a pilot. Commands and airframes take turns."""
    rng = np.random.default_rng(seed)
    command, airframe = COMMANDS[seed % 2], airframe or list(AIRFRAMES)[seed // 2 % 2]
    stiff = rng.uniform() < 0.3
    autopilot = Autopilot((3.0, 3.0), (0, 0), (0, 0)) if stiff else Autopilot()
    robot = drone(airframe, command, float(rng.integers(1, 7)), autopilot)
    frame = Quadrotor(START) if airframe == 'own' else RotorPy(airframe, START)
    if sensor:
        robot['sources'] = {'sensor': {'max_range': min(SENSORS[sensor].range_max, LONGEST_RANGE)}}
    wind = gusts(rng, rng.choice([0, 2, 4]))
    return Flight(
        robot,
        frame,
        lambda *_: None,
        autopilot,
        wind,
        sensor=SENSORS.get(sensor or ''),
        seed=seed,
        hover=HOVER,
    ), rng


def at_a_branch(seed: int, sensor: Sensor, speed: float) -> Flight:
    """Straight at a level branch of 3 cm, which comes into range at full speed."""
    flight, rng = equipped(2 * seed, None)
    robot = {**flight.robot, 'max_speed': speed}
    x, z = 3 + 2 * speed + rng.uniform(), START[2] + rng.uniform(-0.5, 0.5) * robot['robot_radius']
    forest = Forest(World.of([x, 4], 0.2, high=8), np.array([[x, 4, z, x, -4, z, THINNEST / 2]]))

    def pilot(time: float, position: Array, yaw: float) -> tuple[Vector, float]:
        return (speed, -position[1], 2 * (START[2] - position[2])), 0.0

    robot['sources'] = {'sensor': {'max_range': min(sensor.range_max, LONGEST_RANGE)}}
    return replace(flight, robot=robot, pilot=pilot, forest=forest, sensor=sensor)


def ramming(seed: int, sensor: str | None, mode: str = 'filtered', **changes: Any) -> Flight:
    """At trunks and branches; among listed obstacles, at the floor and the ceiling too."""
    flight, rng = equipped(seed, sensor, changes.pop('airframe', None))
    forest = Forest.grown(rng, np.array([[-12, -12], [12, 12]]), 30, [START])
    robot = {**flight.robot, **changes}
    shares = rng.uniform(0.5, 1, (len(forest.branches), 1)) if sensor else 1
    roots, ends = forest.branches[:, :3], forest.branches[:, 3:6]
    targets = np.vstack([roots[::2], (roots + shares * (ends - roots))[:: 1 if sensor else 3]])
    if not sensor:
        robot['obstacles'] = listed(forest)
        targets = np.vstack([targets, rng.uniform((-8, -8, -20), (8, 8, 25), (12, 3))])
    reach = 3 + 1.5 * robot['max_speed']
    distances = np.hypot(*targets[:, :2].T)
    near = distances <= max(reach, np.sort(distances)[3])
    faces = rng.uniform() < 0.85
    pilot = rammer(rng, rng.permutation(targets[near]), 1.5 * robot['max_speed'], faces)
    return replace(flight, robot=robot, pilot=pilot, forest=forest, mode=mode)


def shaped(seed: int) -> Flight:
    """Ramming listed obstacles behind an autopilot that limits the jerk, set up as advised."""
    flight, autopilot = ramming(2 * seed, None), ShapingAutopilot()
    times = dict(
        zip(('response_time', 'vertical_response_time'), autopilot.response_times, strict=True)
    )
    limits = dict.fromkeys(ACCELS, autopilot.ACCEL) | {'max_push': 1.0, 'delay': SHAPED_DELAY}
    return replace(flight, robot=flight.robot | times | limits, autopilot=autopilot)


def following(
    seed: int, sensor: str | None, mode: str = 'filtered', **changes: Any
) -> tuple[Flight, float]:
    """At 90% of max_speed along a winding lane, a metre clear of the body; and where it ends."""
    flight, rng = equipped(seed, sensor, changes.pop('airframe', None))
    robot = {**flight.robot, **changes}
    speed = 0.9 * robot['max_speed']
    length, x = 8 * speed, np.arange(0, 12 * speed + 5, 0.1)
    wave = x * math.tau / max(12 * speed, 15)
    bends = rng.uniform(-1, 1, 2) * (0.25 * speed + 0.5, 0.2)
    route = np.column_stack([x, bends[0] * (1 - np.cos(wave)), START[2] + bends[1] * np.sin(wave)])
    forest = Forest.grown(rng, np.array([[0, -7], [x[-1], 7]]), round(1.2 * x[-1]), [START])
    trees, room = (
        np.arange(len(forest.trunks.posts)),
        robot['robot_radius'] + 1 + BALL * (not sensor),
    )
    forest = forest.only(
        np.array([forest.only(trees == i).gaps(route).min() > room for i in trees])
    )
    if not sensor:
        robot['obstacles'] = listed(forest)
    return replace(
        flight, robot=robot, pilot=follower(route, speed), forest=forest, mode=mode
    ), length
