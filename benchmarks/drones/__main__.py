"""Flies RotorPy's quadrotors, and prints the tables of docs/drones.md beside their targets."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cbf_safety_filter.simulation.catalogue import DRONE_LIDAR

from ..tables import column, flag, heading, row
from .scenes import COMMANDS, FAULTS, HOVER, SENSORS, at_a_branch, following, ramming, shaped
from .verdict import verdict

DURATION = HOVER + 8.0
WORLDS = {'listed': None, 'depth camera': 'camera', '3-D lidar': 'lidar'}
COLUMNS = (
    *('flights', 'collided (target 0)', 'least clearance (mm)', 'top speed / limit (1.1)'),
    *('top acceleration / limit (1.1)', 'flights over 1.1 of that', 'infeasible steps (%)'),
    *('faulted steps (%)', 'fastest hit on a sensed thing (m/s)', 'nearest seed'),
)
RINGED = replace(DRONE_LIDAR, points=16 * 900, rings=16, elevations=(-0.26, 0.26), **FAULTS)


def within(value: float, most: float) -> str:
    """A figure, flagged if it is over its target."""
    return f'{value:.3g}' + flag(value > most)


def tally(found: Sequence[dict[str, float]], seeds: Sequence[int]) -> list[object]:
    """The cells under COLUMNS."""
    gaps, speeds, accels = (column(found, name) for name in ('clearance', 'speed', 'accel'))
    return [
        *(len(found), within((gaps < 0).sum(), 0), round(1000 * gaps.min())),
        *(within(speeds.max(), 1.1), within(accels.max(), 1.1), (accels > 1.1).sum()),
        *(float(100 * column(found, name).mean()) for name in ('infeasible', 'faults')),
        float(column(found, 'impact').max()),
        seeds[int(gaps.argmin())],
    ]


def ram(seeds: range, world: str = 'listed', **changes: Any) -> None:
    """Among listed obstacles."""
    heading('ramming', 'command', *COLUMNS)
    label = ', '.join([world, *(f'{name} {value}' for name, value in changes.items())])
    for i, command in enumerate(COMMANDS):
        some = [s for s in seeds if s % 2 == i]
        found = [verdict(ramming(s, WORLDS[world], **changes).run(DURATION)) for s in some]
        row(label, command, *tally(found, some))


def sense(seeds: range) -> None:
    """The same in forests that must be sensed, never flying where no sensor has looked."""
    for world in list(WORLDS)[1:]:
        ram(seeds[: len(seeds) // 5], world, blind_speed=0.0)


def blind(seeds: range) -> None:
    """The same with the example's blind_speed, at which it may hit what it has never seen."""
    for world in list(WORLDS)[1:]:
        ram(seeds[: len(seeds) // 5], world, blind_speed=0.3)


def shape(seeds: range) -> None:
    """An autopilot that is far from a first-order loop."""
    heading('ramming', 'command', *COLUMNS)
    some = seeds[: len(seeds) // 5]
    row(
        'listed, limited jerk',
        'velocity',
        *tally([verdict(shaped(s).run(DURATION)) for s in some], some),
    )


def clamp(seeds: range) -> None:
    """The paper's rows without limits, and then a clamp. They are for accelerations."""
    heading('ramming', 'command', *COLUMNS)
    some = [s for s in seeds[: len(seeds) // 3] if s % 2]
    found = [verdict(ramming(s, None, 'clamped').run(DURATION)) for s in some]
    row('listed, clamped hocbf', 'thrust', *tally(found, some))


def follow(seeds: range) -> None:
    """Against the same flight behind a clamp alone. The camera's 6 m allow only low speeds."""
    heading('following', *COLUMNS, 'time over unfiltered: median', 'mean (1.05)', 'worst')
    for label, sensor in WORLDS.items():
        some, found, ratios = seeds[: len(seeds) // (36 if sensor else 5)], [], []
        for seed in some:
            cap: Any = {'max_speed': 1.0 + seed // 4 % 4 / 2} if sensor == 'camera' else {}
            guarded, end = following(seed, sensor, **cap)
            free = following(seed, None, 'unfiltered', **cap)[0]
            for flight in guarded, free:
                flight.run(30, end)
            found.append(verdict(guarded))
            ratios.append((guarded.time - HOVER) / (free.time - HOVER))
        times = float(np.median(ratios)), within(float(np.mean(ratios)), 1.05), max(ratios)
        row(label, *tally(found, some), *times)


def mistune(seeds: range) -> None:
    """Both response times are set to a multiple of the true ones."""
    heading('response_time over the true one', *COLUMNS)
    some = [s for s in seeds[: len(seeds) // 12] if s % 2 == 0]
    for factor in 0.33, 0.5, 2.0, 3.0:
        found = []
        for seed in some:
            robot = ramming(seed, None).robot
            times = {name: factor * value for name, value in robot.items() if 'response' in name}
            found.append(verdict(ramming(seed, None, **times).run(DURATION)))
        row(factor, *tally(found, some))


def branch(seeds: range) -> None:
    """The filter's own word on the speed, beside what happens."""
    heading(
        '3 cm branch', 'max_speed', 'flights', 'hit', 'least clearance (mm)', 'top speed', 'warned'
    )
    for label, sensor in {**SENSORS, '16 rings': RINGED}.items():
        for speed in 2.0, 4.0, 6.0:
            flights = [
                at_a_branch(s, sensor, speed).run(DURATION) for s in seeds[: len(seeds) // 150 or 1]
            ]
            found = list(map(verdict, flights))
            gaps, warned = (
                column(found, 'clearance'),
                sum('sensor coarse' in each.problems for each in flights),
            )
            top = max(float(np.linalg.norm(each.velocities, axis=1).max()) for each in flights)
            row(label, speed, len(gaps), (gaps < 0).sum(), round(1000 * gaps.min()), top, warned)


def main() -> None:
    """It takes about 35 minutes."""
    parts = ram, sense, blind, follow, clamp, branch, shape, mistune
    tables = {each.__name__: each for each in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        '--flights', type=int, default=300, help='listed ramming ones; others scale'
    )
    parser.add_argument('--first-seed', type=int, default=1000)
    parser.add_argument('--only', nargs='+', choices=tables, default=list(tables))
    options = parser.parse_args()
    if options.flights < 36:
        parser.error('--flights must be at least 36')
    for name in options.only:
        tables[name](range(options.first_seed, options.first_seed + options.flights))


if __name__ == '__main__':
    main()
