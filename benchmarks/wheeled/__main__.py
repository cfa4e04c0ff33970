"""Counts collisions of wheeled robots over seeded episodes, and measures their manners."""

import argparse
import math
from collections.abc import Sequence
from functools import cache, partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from cbf_safety_filter import VelocityFilter
from cbf_safety_filter.basics.vectors import Array
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World

from ..judge import Parameters
from ..tables import column, heading, row
from ..worlds import barn_records
from .episode import JACKAL, run
from .manners import door, last_stretch, slide
from .maps import from_map
from .scenarios import barn_run, free_start, random_robot, reckless

DURATION = 10.0
LARGE = {'footprint': [[0.254, 0.215], [-0.254, 0.215], [-0.254, -0.215], [0.254, -0.215]]}
PARTS = 'reckless', 'physics', 'manners', 'follower'


@cache
def maps(folder: Path) -> list[tuple[World, Array]]:
    """The worlds of a folder of map_server files."""
    return [from_map(path) for path in sorted(folder.glob('*.yaml'))]


def episode(
    options: argparse.Namespace, physics: bool, filtered: bool, seed: int
) -> dict[str, float]:
    """Two in three are in BARN, and all of MuJoCo's; half have a ramming driver."""
    rng = np.random.default_rng(seed)
    robot, lidar = random_robot(rng)
    if options.maps and not physics and seed // 2 % 3 == 0:
        world, places = maps(options.maps)[seed % len(maps(options.maps))]
    else:
        record = barn_records(options.barn)[seed % len(barn_records(options.barn))]
        world, places = (
            World.of(record['centers'], record['radius']),
            rng.uniform((-4, 1), (-0.5, 9), (999, 2)),
        )
    start = free_start(rng, world, places)
    world = world.around(complex(*start[:2]), robot['max_speed'] * DURATION + 2)
    if physics:
        from cbf_safety_filter.simulation.physics import PhysicalBase

        robot = {**robot, 'model': 'differential', 'footprint': JACKAL['footprint']}
        base: Any = PhysicalBase(world, robot, start)
    else:
        base = KinematicBase(robot, start)
    driver = reckless(rng, robot, world, start, ramming=bool(seed % 2))
    guard = VelocityFilter.from_dict if filtered else None
    outcome = run(
        base if physics else world, base, robot, driver, DURATION, lidar, seed, guard=guard
    )
    verdict = outcome.judge(world, robot)
    if getattr(base, 'touched', False):
        verdict['clearance'] = min(verdict['clearance'], -1e-9)
    return verdict


def follow(changes: Parameters, filtered: bool, record: Parameters) -> dict[str, float]:
    """Follow one BARN world's own path at 1 m/s, with a 3 cm margin."""
    robot = {**JACKAL, 'safety_margin': 0.03, **changes}
    return barn_run(record, robot, 1.0, guard=VelocityFilter.from_dict if filtered else None)


def tally(verdicts: Sequence[dict[str, float]]) -> list[object]:
    """Episodes, collisions, the least clearance, and the shares of two statuses."""
    clearances, steps = column(verdicts, 'clearance'), column(verdicts, 'steps').sum()
    shares = (
        float(100 * column(verdicts, name).sum() / steps) for name in ('infeasible', 'cut back')
    )
    return [len(verdicts), (clearances < 0).sum(), f'{1000 * clearances.min():.1f}', *shares]


def main() -> None:
    """Print the tables of docs/guarantee.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, required=True, help="BARN's worlds.jsonl")
    parser.add_argument('--maps', type=Path, help='a folder of map_server files')
    parser.add_argument('--episodes', type=int, default=10_000)
    parser.add_argument('--only', nargs='+', choices=PARTS, default=PARTS)
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    options = parser.parse_args()
    columns = 'episodes', 'collided', 'least clearance (mm)', 'INFEASIBLE (%)', 'CUT_BACK (%)'
    with Pool(options.jobs) as pool:
        heading('base', *columns, 'mean way (m)')
        for part, label, physics, filtered, share in (
            ('reckless', 'kinematic', False, True, 1),
            ('reckless', 'kinematic, unfiltered', False, False, 0.05),
            ('physics', 'MuJoCo', True, True, 0.02),
        ):
            if part in options.only:
                seeds = range(math.ceil(options.episodes * share))
                verdicts = pool.map(partial(episode, options, physics, filtered), seeds, 20)
                row(label, *tally(verdicts), float(column(verdicts, 'way').mean()))

        if 'follower' in options.only:
            heading('BARN follower', *columns, 'goals', 'time over unfiltered')
            records = barn_records(options.barn)
            for label, changes in ('0.42 x 0.33 m', {}), ('0.508 x 0.43 m', LARGE):
                free, held = (
                    pool.map(partial(follow, changes, flag), records) for flag in (False, True)
                )
                times, reference = column(held, 'time'), column(free, 'time')
                reached = np.isfinite(times) & np.isfinite(reference)
                row(f'{label}, unfiltered', *tally(free), np.isfinite(reference).sum(), '')
                slowdown = times[reached].sum() / reference[reached].sum()
                row(label, *tally(held), np.isfinite(times).sum(), f'{slowdown:.3f}')

    if 'manners' in options.only:
        heading('manners', 'result')
        for speed, accel in (0.5, 2.5), (1.5, 2.0), (2.0, 0.5):
            ratio = last_stretch({**JACKAL, 'max_speed': speed, 'max_accel': accel})
            row(
                f'to within 10 cm of a wall at {speed:g} m/s and {accel:g} m/s^2',
                f'{ratio:.2f} of the least time',
            )
        for width, offset in (0.5, 0.0), (0.5, 0.05), (0.8, 0.2), (0.8, 0.28), (0.8, 0.35):
            verb = 'passes' if door(JACKAL, width, offset) else 'sticks'
            row(f'a 0.33 m robot, {offset:g} m off the middle of a {width:g} m door', verb)
        for angle in 15, 30, 45, 60, 75:
            row(
                f'at 0.5 m/s into a wall at {angle} degrees',
                f'{slide(JACKAL, angle):.1f} m along it in 10 s',
            )


if __name__ == '__main__':
    main()
