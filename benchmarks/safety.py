"""Counts collisions, infeasible steps and exceeded limits over seeded closed-loop episodes."""

import argparse
import json
from collections.abc import Sequence
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from .encounters import KINDS, encounter
from .episodes import Parameters, run, run_jittered
from .timing import heading, row
from .worlds import BARN_ROBOT, barn_route, barn_world, follower, scenario

DURATION = 15.0
NOISE = (0.005, 0.01)
DELAY_JITTER = 0.005

CONDITIONS = {
    'exact': '`stopping`',
    'jitter': '`stopping`, timer jitter',
    'noise': '`stopping`, noise and jitter',
    'noise, 5 cm': '`stopping`, noise and jitter, 5 cm margin',
    'clamped': 'clamped `hocbf`',
}


def episode(condition: str, kind: str, seed: int, record: Parameters | None) -> dict[str, float]:
    """Run and judge one episode."""
    world, start, planner = scenario(seed, kind, record)
    rng = np.random.default_rng(seed)
    if condition == 'noise, 5 cm':
        world['safety_margin'] = 0.05
    if condition == 'jitter':
        outcome = run_jittered(world, start, planner, DURATION, rng)
    elif condition.startswith('noise'):
        outcome = run_jittered(world, start, planner, DURATION, rng, NOISE, DELAY_JITTER)
    else:
        mode = 'filtered' if condition == 'exact' else 'clamped'
        outcome = run(world, start, planner, DURATION, mode=mode)
    return outcome.judge(world)


def follow(mode: str, record: Parameters) -> dict[str, float]:
    """Follow one BARN world's own path at 1 m/s."""
    world, route = {**barn_world(record), **BARN_ROBOT}, barn_route(record)
    outcome = run(world, route[0], follower(route, 1.0), 100, route[-1], mode)
    return {**outcome.judge(world), 'time': outcome.arrival or np.inf}


def column(verdicts: Sequence[dict[str, float]], name: str) -> 'np.typing.NDArray[np.float64]':
    """One figure of every verdict."""
    return np.array([verdict[name] for verdict in verdicts], float)


def tally(verdicts: Sequence[dict[str, float]]) -> list[object]:
    """Episodes; those with a collision; those with an infeasible step; the least clearance."""
    clearances = column(verdicts, 'clearance')
    infeasible = (column(verdicts, 'infeasible') > 0).sum()
    return [len(verdicts), (clearances < 0).sum(), infeasible, f'{1000 * clearances.min():.1f}']


def main() -> None:
    """Print the tables of docs/guarantee.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, help="BARN's worlds.jsonl")
    parser.add_argument('--episodes', type=int, default=4000, help='for each kind of world')
    options = parser.parse_args()
    barn = list(map(json.loads, options.barn.read_text().splitlines())) if options.barn else []
    columns = 'episodes', 'collided', 'had an infeasible step', 'least clearance (mm)'

    with Pool() as pool:
        heading('filter', 'worlds', *columns, 'over max_accel', 'over max_speed')
        for condition, label in CONDITIONS.items():
            for kind in ['circles', 'shapes'] + ['barn'] * bool(barn):
                seeds = range(options.episodes // (1 if condition == 'exact' else 8))
                jobs = [(s, barn[s % len(barn)] if kind == 'barn' else None) for s in seeds]
                verdicts = pool.starmap(partial(episode, condition, kind), jobs)
                rounding = 1e-9 if condition == 'clamped' else 0
                over = (
                    (column(verdicts, name) > 1 + rounding).sum() for name in ('accel', 'speed')
                )
                row(label, kind, *tally(verdicts), *over)

        if barn:
            heading('BARN follower', *columns, 'reached the goal', 'median time (s)')
            for mode in 'unfiltered', 'filtered', 'clamped':
                verdicts = pool.map(partial(follow, mode), barn)
                times = column(verdicts, 'time')
                row(mode, *tally(verdicts), np.isfinite(times).sum(), f'{np.median(times):.2f}')

        heading('moving obstacles', *columns, 'touched a static one')
        for kind in KINDS:
            verdicts = pool.map(partial(encounter, kind=kind), range(options.episodes // 16))
            row(kind, *tally(verdicts), (column(verdicts, 'static clearance') < 0).sum())


if __name__ == '__main__':
    main()
