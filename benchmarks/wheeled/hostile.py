"""Reckless drivers and BARN's paths on the catalogue's sensors, with default keys."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from cbf_safety_filter.simulation.catalogue import CLOUDS, HC_SR04, LIDARS
from cbf_safety_filter.simulation.sensor import Sensor
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World

from ..judge import Parameters
from ..tables import column, heading, row
from ..worlds import barn_records
from .episode import JACKAL, run
from .scenarios import barn_run, free_start, random_robot, reckless

DURATION = 8.0
RING = 'a ring of 12 sonars'
SHARES = dict(
    zip(
        [*LIDARS, *CLOUDS, RING], [0.24, 0.24, 0.24, 0.05, 0.1, 0.03, 0.03, 0.03, 0.04], strict=True
    )
)
"""Of the episodes. The fast lidars, the clouds and the sonars take far longer to simulate."""
MOST_DROPOUTS, MOST_STRAYS, MOST_DRIFT = 0.25, 0.001, 0.02


def out_of_step(sensor: Any, rng: Generator) -> Any:
    """A driver that polls does so at any phase of the sweep."""
    return replace(sensor, polled=rng.uniform()) if getattr(sensor, 'polled', None) else sensor


def worn(name: str, rng: Generator) -> dict[str, Sensor]:
    """That sensor, off centre, with dropouts and stray points. A lidar faces any way."""
    faults: Parameters = {
        'dropouts': rng.uniform(0, MOST_DROPOUTS),
        'strays': rng.uniform(0, MOST_STRAYS),
    }
    if name == RING:
        return {f's{i}': each for i, each in enumerate(replace(HC_SR04, **faults).ring(0.09))}
    sensor, (x, y) = {**LIDARS, **CLOUDS}[name], rng.uniform((-0.08, -0.06), (0.09, 0.06)).tolist()
    sensor = out_of_step(sensor, rng)
    is_round = getattr(sensor, 'field', math.tau) == math.tau
    turn = is_round * math.pi / 2 * int(rng.integers(4))
    return {'lidar': replace(sensor, **faults).moved(x, y, turn)}


def episode(barn: Path, name: str, seed: int) -> dict[str, float]:
    """In BARN or among poles down to 3 cm; a tenth of the posts are dark, and seldom echo."""
    rng = np.random.default_rng([seed, *name.encode()])
    robot, sensors = random_robot(rng)[0], worn(name, rng)
    del robot['blind_speed']
    if seed // 2 % 2:
        record = barn_records(barn)[rng.integers(len(barn_records(barn)))]
        centers, radii, area = record['centers'], record['radius'], ((-4, 1), (-0.5, 9))
    else:
        centers, radii = rng.uniform(-5, 5, (120, 2)), 0.015 * 15 ** rng.uniform(size=120)
        area = (-3, -3), (3, 3)
    world = World.of(centers, radii, echo=np.where(rng.uniform(size=len(centers)) < 0.1, 0.3, 1))
    start = free_start(rng, world, rng.uniform(*area, (999, 2)))
    driver = reckless(rng, robot, world, start, ramming=bool(seed % 2))
    drift = rng.uniform(-MOST_DRIFT, MOST_DRIFT, 2).tolist()
    base = KinematicBase(robot, start)
    outcome = run(world, base, robot, driver, DURATION, sensors, seed, odometry_errors=drift)
    return outcome.judge(world, robot)


def follow(name: str, record: Parameters) -> dict[str, float]:
    """One BARN world's own path at 1 m/s, with a 3 cm margin and the worst of the faults."""
    sensor = replace(LIDARS[name], dropouts=MOST_DROPOUTS, strays=MOST_STRAYS).moved(0.08, 0.03)
    sensor, robot = (
        out_of_step(sensor, np.random.default_rng(record['id'])),
        {**JACKAL, 'safety_margin': 0.03},
    )
    return barn_run(record, robot, 1.0, sensors=sensor, seed=record['id'], patience=8.0)


def tally(verdicts: Sequence[dict[str, float]]) -> list[object]:
    """Episodes, collisions, their top speed, and the share of steps that braked for a sensor."""
    shown = column(verdicts, 'times shown')[column(verdicts, 'clearance') < 0]
    faults = 100 * column(verdicts, 'faults').sum() / column(verdicts, 'steps').sum()
    counts = (shown > 1).sum(), (shown == 1).sum(), (shown == 0).sum()
    return [len(verdicts), *counts, float(column(verdicts, 'contact speed').max()), float(faults)]


def main() -> None:
    """Print the tables of docs/sensors.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, required=True, help="BARN's worlds.jsonl")
    parser.add_argument('--episodes', type=int, default=10_000)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--worlds', default=':', help="a slice of BARN's, such as 1::2")
    parser.add_argument('--only', nargs='+', choices=SHARES, default=list(SHARES))
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    options = parser.parse_args()
    hits = 'hit, shown in time', 'shown once', 'not shown', 'fastest hit (m/s)'
    columns = 'episodes', *hits, 'sensor faults (%)'
    with Pool(options.jobs) as pool:
        heading('sensor', *columns, 'mean way (m)', 'seeds that hit what was shown')
        for name in options.only if options.episodes else ():
            seeds = options.first_seed + np.arange(math.ceil(options.episodes * SHARES[name]))
            verdicts = pool.map(partial(episode, options.barn, name), seeds.tolist(), 4)
            failed = seeds[column(verdicts, 'times shown') > 0][:12].tolist()
            row(name, *tally(verdicts), float(column(verdicts, 'way').mean()), failed or '')
        chosen = slice(*(int(part) if part else None for part in options.worlds.split(':')))
        records = barn_records(options.barn)[chosen]
        heading('BARN follower', *columns, 'goals', 'mean time (s)')
        for name in [name for name in options.only if name in LIDARS and records]:
            verdicts = pool.map(partial(follow, name), records, 1)
            times = column(verdicts, 'time')[column(verdicts, 'time') < math.inf]
            row(name, *tally(verdicts), len(times), float(times.mean()))


if __name__ == '__main__':
    main()
