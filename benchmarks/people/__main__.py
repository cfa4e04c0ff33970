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
from cbf_safety_filter.basics.vectors import Array

from ..tables import heading, row
from .peers import Orca, ReactingCrowd
from .runs import Outcome, drive, judged
from .scenes import Scene, crossing, encounter
from .verdict import Contact

PARTS = 'encounters', 'sensors', 'street', 'square', 'reacting'
CROWDS = 'street', 'square'
GUARDS = {
    'filter': (1, PARTS),
    'wide margin': (0.1, CROWDS),
    'walker_speed': (0.02, ('encounters', *CROWDS)),
    'ORCA': (0.2, ('encounters', *CROWDS, 'reacting')),
    'monitor': (0.05, ('encounters', *CROWDS)),
}
"""The share of the episodes that each gets, and its parts."""
CHANGES = {'wide margin': {'safety_margin': 0.2}, 'walker_speed': {'walker_speed': 1.6}}
COLUMNS = (
    *('scene', 'guard', 'runs', 'drove into walkers, of unguarded', 'into those who stood'),
    *('touched', 'arrived (%)', 'time over unguarded', 'median and top speed', 'had swerved'),
)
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
    changes = CHANGES.get(guard, {})
    return judged(scene, drive(scene, guards.get(guard, VelocityFilter.from_dict), **changes))


def monitored(make: Maker, seeds: Sequence[int]) -> list[Outcome]:
    """The real monitor on bringup's defaults. Footprints take turns, as monitors share /clock."""
    from ..nav2.monitor import Monitor, Tuning

    scenes, outcomes = list(map(make, seeds)), dict[int, Outcome]()
    for is_disc in True, False:
        some = {i: it for i, it in enumerate(scenes) if is_disc != bool(it.robot['footprint'])}
        with ExitStack() as stack:
            folder, guard = stack.enter_context(tempfile.TemporaryDirectory()), None
            for i, scene in some.items():
                robot = {name: value for name, value in scene.robot.items() if value is not None}
                guard = guard or Monitor(stack, folder, f'monitor{seeds[i]}', robot, Tuning())
                outcomes[i] = judged(scene, drive(scene, partial(lambda it, _: it, guard)))
    return [outcomes[i] for i in range(len(scenes))]


def report(label: str, guard: str, outcomes: list[Outcome], free: list[Outcome]) -> None:
    """One row, beside the same episodes without a guard."""
    free = free[: len(outcomes)]
    ours, theirs = ([each for run in runs for each in run.contacts] for runs in (outcomes, free))

    def both(counts: Callable[[Contact], bool]) -> str:
        return f'{sum(map(counts, ours))} of {sum(map(counts, theirs))}'

    times = np.array([[run.time for run in runs] for runs in (outcomes, free)]).T
    times, into = times[times[:, 0] < math.inf], [each for each in ours if each.is_driven_into]
    speeds = [each.speed for each in into]
    row(
        *(label, guard, len(outcomes)),
        both(lambda it: it.is_driven_into and it.is_walking),
        both(lambda it: it.is_driven_into and not it.is_walking),
        both(lambda _: True),
        f'{100 * len(times) / len(outcomes):.1f}',
        f'{times[:, 0].sum() / times[:, 1].sum():.2f}' if len(times) else '',
        f'{np.median(speeds):.2f}, {max(speeds):.2f}' if into else '',
        sum(each.is_walking and each.has_swerved for each in into),
    )


def trials(crowds: Path) -> list[tuple[str, str, Maker, float]]:
    """The part, the label, the scenes and the share of the episodes."""
    street, square = (crowds / name for name in ('zara02.txt', 'students03.txt'))
    return [
        ('encounters', 'encounters', encounter, 1),
        ('sensors', 'LDS-01 at 0.5 m/s', partial(encounter, sensor='LDS-01', fastest=0.5), 0.03),
        ('sensors', 'LDS-01 at up to 1.5 m/s', partial(encounter, sensor='LDS-01'), 0.03),
        ('sensors', 'Livox Mid-360', partial(encounter, sensor='Livox Mid-360'), 0.01),
        ('sensors', 'RealSense D435', partial(encounter, sensor='RealSense D435'), 0.01),
        ('street', 'the street', partial(crossing, street), 2 / 3),
        ('square', 'the square', partial(crossing, square), 1 / 3),
        ('reacting', 'the square, reacting', partial(reacting, square), 0.02),
    ]


def main() -> None:
    """Print the table of docs/people.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('crowds', type=Path, help='the folder with the UCY scenes')
    parser.add_argument('--episodes', type=int, default=3000)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--only', nargs='+', choices=PARTS, default=PARTS)
    parser.add_argument('--guards', nargs='+', choices=GUARDS, default=list(GUARDS))
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    options = parser.parse_args()
    needs = {'ORCA': 'pyrvo', 'monitor': 'nav2_msgs', 'reacting': 'pysocialforce'}
    absent = [name for name, module in needs.items() if not find_spec(module)]
    print(TARGETS)
    for name in absent:
        print(f'{needs[name]} is not installed, so {name} is left out.')
    guards = [name for name in options.guards if name not in absent]
    with Pool(options.jobs) as pool:
        if 'monitor' in guards:
            from ..processes import start_ros

            start_ros(6 * 3600)
        heading(*COLUMNS)
        for part, label, make, share in trials(options.crowds):
            if part not in options.only or part in absent:
                continue
            chosen = [name for name in guards if part in GUARDS[name][1]]
            most = max((GUARDS[name][0] for name in chosen), default=0)
            seeds = options.first_seed + np.arange(math.ceil(share * options.episodes))
            free = pool.map(partial(episode, make, 'none'), some(seeds, most), 4)
            for guard in chosen:
                few = some(seeds, GUARDS[guard][0])
                if guard == 'monitor':
                    report(label, guard, monitored(make, few), free)
                else:
                    report(label, guard, pool.map(partial(episode, make, guard), few, 4), free)


def some(seeds: Array, share: float) -> list[int]:
    """The first of them."""
    return list(map(int, seeds[: math.ceil(share * len(seeds))]))


if __name__ == '__main__':
    main()
