"""Nav2's own controllers in tight places, under its monitor and under the real node."""

import argparse
import math
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from nav2_msgs.srv import ClearEntireCostmap
from std_srvs.srv import Trigger

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.config import NODE_NAME
from cbf_safety_filter.simulation.world import FACE, World

from ..judge import Parameters, gaps_to_posts
from ..processes import start_ros
from ..tables import heading, row
from .stack import Stack, nav2_parameters

TIME_LIMIT = 7200
BODIES: dict[str, Parameters] = {
    'disc': {'robot_radius': 0.22},
    'rectangle': {'footprint': [[0.25, 0.18], [-0.25, 0.18], [-0.25, -0.18], [0.25, -0.18]]},
}
CONTROLLERS = 'pursuit', 'DWB', 'MPPI'
TARGET = 1.1


class Scene(NamedTuple):
    """In the frame of the robot at the start."""

    body: str
    world: World
    corners: list[complex]
    """Those of the path."""


def door(gap: float) -> Scene:
    """With that much room on each side."""
    side = 0.22 + gap + FACE
    return Scene('disc', World.post_rows((1.5, side, 1.5, 1.5), (1.5, -side, 1.5, -1.5)), [0, 3])


def turn(body: str, reach: float) -> Scene:
    """A half turn that comes within 3 cm of a wall, and then away along it."""
    y = reach + 0.03 + FACE
    return Scene(body, World.post_rows((-3, y, 1, y)), [0, -2.5 - 0.1j])


SCENES = {
    'a door, 8 cm a side': door(0.08),
    'a door, 4 cm a side': door(0.04),
    'a post that overlaps by 5 cm': Scene('disc', World.of([1.5, 0.32], 0.15), [0, 3]),
    'a corner': Scene(
        'disc', World.post_rows((0, 0.4, 1.1, 0.4), (1.1, 0.4, 1.1, 2)), [0, 1.5, 1.5 + 1.5j]
    ),
    'a disc turning 3 cm from a wall': turn('disc', 0.22),
    'a rectangle doing so': turn('rectangle', math.hypot(0.25, 0.18)),
}


class Outcome(NamedTuple):
    """One run."""

    time: float
    """Infinite if it was aborted."""
    clearance: float
    reversals: int
    """How often the turn changed its sign while the robot hardly moved."""


def with_body(nav2: Parameters, body: Parameters) -> Parameters:
    """Nav2's parameters for another robot."""
    costmap = nav2['local_costmap']['local_costmap']['ros__parameters']
    costmap.update(
        {key: str(value) if key == 'footprint' else value for key, value in body.items()}
    )
    return nav2


def route_along(corners: list[complex], pose: Vector) -> Array:
    """Rows of x, y and yaw in the world, 2.5 cm apart."""
    legs = [
        np.linspace(a, b, round(abs(b - a) / 0.025), endpoint=False) for a, b in pairwise(corners)
    ]
    places = complex(*pose[:2]) + np.exp(1j * pose[2]) * np.concatenate([*legs, corners[-1:]])
    return np.column_stack([places.real, places.imag, np.angle(np.gradient(places))])


def play(stack: Stack, scene: Scene, controller: str, is_filtered: bool) -> Outcome:
    """The scene is built around the robot, wherever that has stopped."""
    base = stack.base
    time.sleep(0.8)
    pose, posts = base.body.pose, scene.world.posts.copy()
    posts['center'] = complex(*pose[:2]) + np.exp(1j * pose[2]) * posts['center']
    base.world = World(posts)
    stack.call(ClearEntireCostmap, 'local_costmap/clear_entirely_local_costmap')
    if is_filtered:
        stack.call(Trigger, f'{NODE_NAME}/forget')
    time.sleep(0.4)
    base.poses.clear()
    base.commands.clear()
    start = base.now()
    took = (
        base.now() - start
        if stack.follow(route_along(scene.corners, pose), controller)
        else math.inf
    )
    turns = [wz > 0 for vx, _, wz in base.commands if abs(wz) > 0.05 and abs(vx) < 0.1]
    gaps = gaps_to_posts(BODIES[scene.body], posts, np.array(base.poses))
    return Outcome(took, float(gaps.min()), sum(a != b for a, b in pairwise(turns)))


def summary(outcomes: list[Outcome]) -> tuple[float, list[object]]:
    """The median time of the runs that arrived, and the cells of the table."""
    times = [each.time for each in outcomes if each.time < math.inf]
    median, least = float(np.median(times or [math.nan])), min(each.clearance for each in outcomes)
    return median, [f'{len(times)}/{len(outcomes)}', f'{median:.1f}', f'{1000 * least:.0f}']


def main() -> None:
    """Print the table of docs/nav2.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=2, help='of each scene, in each namespace')
    parser.add_argument('--namespaces', nargs='+', default=['', 'robot1'])
    parser.add_argument('--controllers', nargs='+', choices=CONTROLLERS, default=CONTROLLERS)
    parser.add_argument('--only', default='', help='the scenes whose names have this in them')
    options = parser.parse_args()
    start_ros(TIME_LIMIT)
    results: dict[tuple[str, str, bool], list[Outcome]] = defaultdict(list)
    for namespace, body, is_filtered in product(options.namespaces, BODIES, (False, True)):
        chosen = [
            name for name, each in SCENES.items() if each.body == body and options.only in name
        ]
        with ExitStack() as exits:
            stack = Stack(
                exits, Path(exits.enter_context(tempfile.TemporaryDirectory())), namespace
            )
            stack.init(with_body(nav2_parameters(namespace), BODIES[body]))
            if chosen:
                stack.launch('instead' if is_filtered else None)
            for name, controller, _ in product(chosen, options.controllers, range(options.runs)):
                results[name, controller, is_filtered].append(
                    play(stack, SCENES[name], controller, is_filtered)
                )
    cells = 'goals', 'time (s)', 'least gap (mm)'
    heading(
        'scene',
        'controller',
        *(f'{guard}: {cell}' for guard in ('monitor', 'filter') for cell in cells),
        'reversals',
        f"time over the monitor's (target {TARGET})",
    )
    for name, controller in product(SCENES, CONTROLLERS):
        if ours := results.get((name, controller, True)):
            (before, theirs), (after, own) = (
                summary(results[name, controller, False]),
                summary(ours),
            )
            reversals = max(each.reversals for each in ours)
            row(name, controller, *theirs, *own, reversals, f'{after / before:.2f}')


if __name__ == '__main__':
    main()
