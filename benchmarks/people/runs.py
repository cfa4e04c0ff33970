"""One guard in one scene."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cbf_safety_filter import VelocityFilter
from cbf_safety_filter.basics.vectors import Vector
from cbf_safety_filter.simulation.drivers import careless
from cbf_safety_filter.simulation.wheeled import TICK, KinematicBase

from ..judge import Parameters
from ..wheeled.episode import Run, run
from .peers import ReactingCrowd
from .scenes import LONGEST, Scene
from .verdict import Contact, contacts

Guard = Callable[[Parameters], Any] | None


class Outcome(NamedTuple):
    """The time is infinite if the robot did not arrive."""

    time: float
    contacts: list[Contact]


def drive(scene: Scene, guard: Guard = VelocityFilter.from_dict, **changes: Any) -> Run:
    """A careless driver heads for the goal."""
    robot = {**scene.robot, **changes}

    def driver(now: float, pose: Vector) -> Vector:
        if isinstance(scene.crowd, ReactingCrowd):
            scene.crowd.meet(now, pose, base.twist[0])
        speed, _, turn = careless(pose, scene.goal, robot['max_speed'])
        return speed, 0.0, min(max(turn, -robot['max_turn_rate']), robot['max_turn_rate'])

    def arrived(pose: Vector) -> bool:
        return math.dist(pose[:2], scene.goal) < 0.7

    world, base = partial(scene.crowd.within, scene.world), KinematicBase(robot, scene.start)
    return run(world, base, robot, driver, LONGEST, scene.sensor, 0, arrived, guard)


def judged(scene: Scene, record: Run) -> Outcome:
    """By the true paths."""
    people = scene.crowd.places(TICK * np.arange(len(record.poses)))
    return Outcome(record.arrival, contacts(scene.robot, np.array(record.poses), people))
