"""Timed encounters and crossings of real crowds, with no guard, the filter and its peers."""

import argparse
import math
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from cbf_safety_filter import VelocityFilter

from ..timing import heading, row
from .peers import Orca, ReactingCrowd
from .runs import Outcome, drive, judged
from .scenes import Scene, crossing, encounter
from .verdict import TOWARD

PARTS = 'encounters', 'sensors', 'street', 'square', 'reacting'
PEERS_SHARE = 0.1
"""The monitor and walker_speed take long, and get this share of the episodes."""
TARGETS = (
    'Targets. Encounters: drives into nobody, and a fifth of the touches. Crowds: 2% of those '
    'driven into, 98% arrive, and 1.25 times the time in the street and 2 in the square.'
)

Maker = Callable[[int], Scene]


def reacting(file: Path, seed: int) -> Scene:
    """A crossing among people who give way."""
    scene = crossing(file, seed)
    return scene._replace(crowd=ReactingCrowd(scene.crowd, scene.start))


def episode(make: Maker, guard: str, seed: int) -> Outcome:
    """One run of a guard that needs no ROS."""
    scene = make(seed)
    guards = {'none': None, 'ORCA': partial(Orca, scene.crowd)}
    changes = {'walker_speed': 1.6} if guard == 'walker_speed' else {}
    return judged(scene, drive(scene, guards.get(guard, VelocityFilter.from_dict), **changes))


def monitored(make: Maker, seeds: Sequence[int]) -> list[Outcome]:
    """The real monitor on bringup's defaults; one for each footprint."""
    from ..nav2.monitor import Monitor, Tuning

    outcomes, monitors = [], dict[bool, Monitor]()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        for scene in map(make, seeds):
            robot = {name: value for name, value in scene.robot.items() if value is not None}
            if (shape := 'footprint' in robot) not in monitors:
                monitors[shape] = Monitor(stack, folder, f'monitor{int(shape)}', robot, Tuning())
            outcomes.append(judged(scene, drive(scene, partial(lambda it, _: it, monitors[shape]))))
    return outcomes


def report(label: str, guard: str, outcomes: list[Outcome], free: list[Outcome]) -> None:
    """One row, beside the same episodes without a guard."""
    free, contacts = free[: len(outcomes)], [each for run in outcomes for each in run.contacts]
    into, before = (
        [each for each in contacts if each.speed > TOWARD],
        [c for run in free for c in run.contacts],
    )
    times = np.array(
        [(ours.time, theirs.time) for ours, theirs in zip(outcomes, free, strict=True)]
    )
    times, speeds = times[times[:, 0] < math.inf], [each.speed for each in into]
    stood = sum(each.pace < 0.3 for each in into)
    row(
        *(
            label,
            guard,
            len(outcomes),
            f'{len(into)} of {sum(each.speed > TOWARD for each in before)}',
        ),
        *(f'{len(contacts)} of {len(before)}', f'{100 * len(times) / len(outcomes):.1f}'),
        f'{times[:, 0].sum() / times[:, 1].sum():.2f}' if len(times) else '',
        f'{np.median(speeds):.2f}, {max(speeds):.2f}' if into else '',
        f'{stood}, {sum(each.swerve > 0.3 for each in into if each.pace >= 0.3)}',
    )


def trials(options: argparse.Namespace) -> list[tuple[str, str, Maker, float]]:
    """The part, the label, the scenes and the share of the episodes."""
    street, square = (options.crowds / name for name in ('zara02.txt', 'students03.txt'))
    return [
        ('encounters', 'encounters', encounter, 1),
        ('sensors', 'LDS-01 at 0.5 m/s', partial(encounter, sensor='LDS-01', fastest=0.5), 0.05),
        ('sensors', 'LDS-01 at up to 1.5 m/s', partial(encounter, sensor='LDS-01'), 0.05),
        ('sensors', 'Livox Mid-360', partial(encounter, sensor='Livox Mid-360'), 0.01),
        ('sensors', 'RealSense D435', partial(encounter, sensor='RealSense D435'), 0.01),
        ('street', 'the street', partial(crossing, street), 2 / 3),
        ('square', 'the square', partial(crossing, square), 1 / 3),
        ('reacting', 'the square, reacting', partial(reacting, square), 0.03),
    ]


def main() -> None:
    """Print the table of docs/people.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('crowds', type=Path, help='the folder with the UCY scenes')
    parser.add_argument('--episodes', type=int, default=3000)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--only', nargs='+', choices=PARTS, default=PARTS)
    parser.add_argument(
        '--guards', nargs='+', default=['filter', 'ORCA', 'walker_speed', 'monitor']
    )
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    options = parser.parse_args()
    needs = {'ORCA': 'pyrvo', 'monitor': 'nav2_msgs', 'reacting': 'pysocialforce'}
    absent = [name for name, module in needs.items() if not find_spec(module)]
    print(
        TARGETS,
        *(f'{needs[name]} is not installed, so {name} is left out.' for name in absent),
        sep='\n',
    )
    guards = [name for name in options.guards if name not in absent]
    counts = 'runs', 'drove into, of unguarded', 'touched', 'arrived (%)', 'time over unguarded'
    with Pool(options.jobs) as pool:
        if 'monitor' in guards:
            from ..processes import start_ros

            start_ros(6 * 3600)
        heading('scene', 'guard', *counts, 'median and top speed into', 'of those: stood, swerved')
        for part, label, make, share in trials(options):
            if part not in options.only or part in absent:
                continue
            seeds = range(
                options.first_seed, options.first_seed + math.ceil(share * options.episodes)
            )
            free, few = (
                pool.map(partial(episode, make, 'none'), seeds, 4),
                seeds[: math.ceil(PEERS_SHARE * len(seeds))],
            )
            for guard in ['filter'] if part == 'sensors' else guards:
                if guard == 'monitor':
                    report(label, guard, monitored(make, few), free)
                else:
                    chosen = few if guard == 'walker_speed' else seeds
                    report(label, guard, pool.map(partial(episode, make, guard), chosen, 4), free)


if __name__ == '__main__':
    main()
