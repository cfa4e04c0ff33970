"""The real monitor and the filter get the same random zones, scans and commands.

The filter's zones are those that `init` makes of the monitor's. Its robot is tiny and nimble, so
that zones alone decide.
"""

import argparse
import math
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import yaml
from numpy.random import Generator

from cbf_safety_filter import VelocityFilter
from cbf_safety_filter.nav2.parameters import MONITOR, Nav2Parameters
from cbf_safety_filter.nav2.zones import zones

from ..judge import Parameters
from ..processes import start_ros
from ..tables import heading, row
from .monitor import ABSENT, Monitor, Tuning, is_installed

TIME_LIMIT = 1800
LIDAR = {'sensor': {'type': 'scan', 'topic': 'scan'}}
ROBOT: Parameters = {
    **{'model': 'omnidirectional', 'robot_radius': 0.01, 'safety_margin': 0.0, 'sources': LIDAR},
    **{'max_speed': 9, 'max_turn_rate': 9, 'max_accel': 1e3, 'max_turn_accel': 1e3},
    'control_period': 0.01,
}
LAYOUT = {
    'angle_min': -math.pi,
    'angle_increment': math.tau / 360,
    'range_min': 0.05,
    'range_max': 9.0,
}


def random_points(rng: Generator) -> str:
    """A star-shaped polygon, convex or not."""
    corners = rng.uniform(0.3, 1.2, 6) * np.exp(1j * (np.arange(6) + rng.uniform(0, 0.8, 6)))
    return str(np.column_stack([corners.real, corners.imag]).round(3).tolist())


def random_polygon(rng: Generator, debounced: bool) -> Parameters:
    """The monitor's keys."""
    keys: Parameters = {
        'type': str(rng.choice(['circle', 'polygon', 'velocity_polygon'])),
        'action_type': str(rng.choice(['stop', 'slowdown', 'limit'], p=[0.2, 0.4, 0.4])),
        'min_points': int(rng.integers(1, 12)),
    }
    for name in 'slowdown_ratio', 'linear_limit', 'angular_limit':
        keys[name] = float(rng.uniform(0.1, 0.9))
    if keys['type'] != 'velocity_polygon':
        for edge in ('trigger', 'release') * debounced:
            keys[f'{edge}_consecutive_points'] = int(rng.integers(1, 4))
        is_circle = keys['type'] == 'circle'
        return keys | (
            {'radius': rng.uniform(0.4, 1)} if is_circle else {'points': random_points(rng)}
        )
    keys |= {'holonomic': bool(rng.integers(2)), 'velocity_polygons': ['one', 'two', 'rest']}
    for name in keys['velocity_polygons']:
        ends = (
            np.sort(rng.uniform(-1, 1, (2, 2))) if name != 'rest' else np.array([[-2.0, 2.0]] * 2)
        )
        limits = zip(
            ('linear_min', 'linear_max', 'theta_min', 'theta_max'),
            ends.ravel().tolist(),
            strict=True,
        )
        keys[name] = {'points': random_points(rng), **dict(limits)}
    start, end = rng.uniform(-3, 3, 2).tolist()
    keys['one'] |= {'direction_start_angle': start, 'direction_end_angle': end}
    return keys


def compare(seed: int, steps: int, debounced: bool = False) -> tuple[int, int]:
    """In how many steps the monitor acted, and in how many the filter's output differed."""
    rng, acted, differed = np.random.default_rng(seed), 0, 0
    polygons = {name: random_polygon(rng, debounced) for name in ('a', 'b', 'c')}
    theirs = {'polygons': list(polygons), **polygons}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        (file := Path(folder, 'nav2.yaml')).write_text(
            yaml.safe_dump({MONITOR: {'ros__parameters': theirs}})
        )
        ours = VelocityFilter.from_dict(
            {**ROBOT, 'zones': zones(Nav2Parameters(file).of(MONITOR), LIDAR, [])}
        )
        monitor = Monitor(stack, folder, f'zones{seed}', ROBOT, Tuning(), **theirs)
        for _ in range(steps):
            ranges, command = (
                rng.uniform(4, 5, 360).astype('f4'),
                rng.uniform(-0.8, 0.8, 3).tolist(),
            )
            for first in rng.integers(0, 345, 2):
                ranges[first : first + rng.integers(15)] = rng.uniform(0.3, 1.2)
            ours.forget()
            for guard in monitor, ours:
                guard.set_scan('sensor', ranges, age=0.0, **LAYOUT)
            time.sleep(0.01)  # lest the command overtake the scan
            wanted, given = (g.step([0.0] * 3, [0.0] * 3, command).u for g in (monitor, ours))
            acted += not np.allclose(wanted, command)
            differed += not np.allclose(wanted, given, atol=1e-6)
    return acted, differed


def main() -> None:
    """Print the figures of docs/nav2.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--sets', type=int, default=25, help='of three zones each')
    parser.add_argument('--debounced', action='store_true', help='for a monitor that can')
    options = parser.parse_args()
    if not is_installed():
        raise SystemExit(ABSENT)
    start_ros(TIME_LIMIT)
    counts = np.sum([compare(seed, 200, options.debounced) for seed in range(options.sets)], axis=0)
    heading('commands', 'the monitor acted', 'the filter differed')
    row(200 * options.sets, *counts)


if __name__ == '__main__':
    main()
