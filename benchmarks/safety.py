"""Counts collisions, infeasible steps and exceeded limits over seeded closed-loop episodes."""

import argparse
from collections.abc import Sequence
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from .encounters import KINDS, encounter
from .episodes import run, run_jittered
from .judge import Parameters
from .rough import as_advised, run_rough
from .tables import column, heading, row
from .worlds import (
    BARN_ROBOT,
    barn_records,
    barn_route,
    barn_world,
    follower,
    lopsided_scenario,
    scenario,
)

DURATION = 15.0

CONDITIONS = {
    'exact': ('exact', 1),
    'jitter': ('timer jitter', 1 / 50),
    'lopsided': ('vertical limits, timer jitter', 1 / 50),
    'rough': ('rough', 1 / 10),
    'rough, no max_push': ('rough, `max_push` left at 0', 1 / 100),
    'clamped': ('exact, clamped `hocbf`', 1 / 100),
}
"""The label of each, and its share of the episodes."""


def episode(condition: str, seed: int, barn: Sequence[Parameters]) -> dict[str, float]:
    """Run and judge one episode. Worlds of each kind take turns."""
    kind = ('circles', 'shapes', 'barn')[seed // 3 % (3 if barn else 2)]
    world, start, planner = scenario(seed, kind, barn[seed % len(barn)] if kind == 'barn' else None)
    if condition == 'lopsided':
        world, start, planner = lopsided_scenario(seed)
    rng = np.random.default_rng(seed)
    if condition.startswith('rough'):
        if kind == 'barn':  # its paths leave no room for a wider margin around a large robot
            world['robot_radius'] /= 2
        settings = {**as_advised(world), **({} if condition == 'rough' else {'max_push': 0})}
        return run_rough(world, settings, start, planner, DURATION, rng)
    if condition in ('jitter', 'lopsided'):
        return run_jittered(world, start, planner, DURATION, rng).judge(world)
    mode = 'filtered' if condition == 'exact' else 'clamped'
    return run(world, start, planner, DURATION, mode=mode).judge(world)


def follow(mode: str, record: Parameters) -> dict[str, float]:
    """Follow one BARN world's own path at 1 m/s."""
    world, route = {**barn_world(record), **BARN_ROBOT}, barn_route(record)
    outcome = run(world, route[0], follower(route, 1.0), 100, route[-1], mode)
    return {**outcome.judge(world), 'time': outcome.arrival or np.inf}


def tally(verdicts: Sequence[dict[str, float]]) -> list[object]:
    """Episodes; those with a collision; the share of infeasible steps; the least clearance."""
    clearances = column(verdicts, 'clearance')
    infeasible = float(100 * column(verdicts, 'infeasible').sum() / column(verdicts, 'steps').sum())
    return [len(verdicts), (clearances < 0).sum(), infeasible, f'{1000 * clearances.min():.1f}']


def main() -> None:
    """Print the tables of docs/guarantee.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, help="BARN's worlds.jsonl")
    parser.add_argument('--episodes', type=int, default=100_000, help='exact ones; others scale')
    parser.add_argument('--only', nargs='+', choices=[*CONDITIONS, 'follower', 'moving'])
    parser.add_argument('--jobs', type=int, help='processes (default: one for each core)')
    options = parser.parse_args()
    barn = barn_records(options.barn) if options.barn else []
    wanted = options.only or [*CONDITIONS, 'follower', 'moving']
    columns = 'episodes', 'collided', 'infeasible steps (%)', 'least clearance (mm)'

    with Pool(options.jobs) as pool:
        heading('robot', *columns, 'top speed / max_speed', 'nearest seed')
        for condition, (label, share) in CONDITIONS.items():
            if condition in wanted:
                seeds = range(max(round(options.episodes * share), 1))
                verdicts = pool.map(partial(episode, condition, barn=barn), seeds, 500)
                assert column(verdicts, 'accel').max() <= 1 + 1e-9 * (condition == 'clamped')
                top_speed, clearances = (
                    column(verdicts, 'speed').max(),
                    column(verdicts, 'clearance'),
                )
                row(label, *tally(verdicts), f'{top_speed:.3f}', clearances.argmin())

        if barn and 'follower' in wanted:
            heading('BARN follower', *columns, 'reached the goal', 'median time (s)')
            for mode in 'unfiltered', 'filtered', 'clamped':
                verdicts = pool.map(partial(follow, mode), barn)
                times = column(verdicts, 'time')
                row(mode, *tally(verdicts), np.isfinite(times).sum(), f'{np.median(times):.2f}')

        heading('moving obstacles', *columns, 'touched a static one')
        for kind in KINDS if 'moving' in wanted else ():
            verdicts = pool.map(
                partial(encounter, kind=kind), range(max(options.episodes // 400, 1))
            )
            row(kind, *tally(verdicts), (column(verdicts, 'static clearance') < 0).sum())


if __name__ == '__main__':
    main()
