"""The filter and the real monitor guard the same robot, on the same scans and commands.

The monitor runs on bringup's defaults, and on a grid of other settings. For each speed, the best of
those on these very scenes counts as tuned: the fewest collisions, the most goals, the least time.
"""

import argparse
import math
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np

from cbf_safety_filter import VelocityFilter
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import FACE, World

from ..judge import Parameters
from ..processes import start_ros
from ..tables import column, heading, row
from ..wheeled.episode import JACKAL, run
from ..wheeled.scenarios import barn_run
from ..worlds import barn_records
from .monitor import ABSENT, Monitor, Tuning, is_installed

TIME_LIMIT = 7200
RADIUS = 0.22
PATIENCE = 4.0
LIDAR = Lidar(beams=360)
DISC = {
    **{name: value for name, value in JACKAL.items() if name != 'footprint'},
    **{'robot_radius': RADIUS, 'max_turn_rate': 2.0, 'max_turn_accel': 3.2, 'delay': 0.1},
}
BOX = {**JACKAL, 'delay': 0.1, 'safety_margin': 0.03}
SCENES_GRID = [Tuning(*each, 1, 0.05) for each in product((0.4, 0.8, 1.6, 3.2), (0.02, 0.05))]
BARN_GRID = [Tuning(*each, 0.05) for each in product((0.3, 0.6, 1.2), (0.0, 0.01), (2, 6))]
"""In clutter, more padding or a longer look ahead only costs goals."""
FINALISTS = 3

Verdicts = list[dict[str, float]]
Trial = Callable[[Any], Verdicts]
"""Runs some episodes with the `guard` that it is given."""

_names = (f'monitor{i}' for i in count())


def obstacle(kind: str, x: float, overlap: float) -> World:
    """A wall across the way at x, or something that reaches `overlap` into the robot's way."""
    edge = RADIUS - overlap
    if kind == 'wall':
        return World.post_rows((x, -2, x, 2))
    if kind == 'box':
        y = edge + FACE
        return World.post_rows((x, y, x, y + 0.5), (x, y, x + 0.5, y))
    radius = 0.15 if kind == 'disc' else 0.02
    return World.of([x, edge + radius], radius)


def straight(speed: float, kinds: Sequence[str], overlap: float, guard: Any) -> Verdicts:
    """A constant command, at each of two accelerations and three seeds."""
    verdicts = []
    for accel, kind, seed in product((0.5, 2.5), kinds, range(3)):
        robot, x = {**DISC, 'max_speed': speed, 'max_accel': accel}, speed**2 / accel + 2
        world = obstacle(kind, x + 0.03 * seed, overlap)
        base, done = KinematicBase(robot, (0.0, 0.0, 0.0)), partial(_is_beyond, x + 1)
        outcome = run(
            world, base, robot, lambda *_: (speed, 0, 0), 40, LIDAR, seed, done, guard, PATIENCE
        )
        verdicts.append(outcome.judge(world, robot))
    return verdicts


def _is_beyond(x: float, pose: Sequence[float]) -> bool:
    return pose[0] > x


def scenes(speed: float, guard: Any) -> Verdicts:
    """A wall and three overlapping obstacles; then the same three, 10 cm clear of the way."""
    kinds = 'box', 'disc', 'pole'
    return straight(speed, ('wall', *kinds), 0.05, guard) + straight(speed, kinds, -0.1, guard)


def barn(records: Sequence[Parameters], speed: float, guard: Any) -> Verdicts:
    """A follower of each world's own path."""
    return [barn_run(record, BOX, speed, guard=guard, patience=PATIENCE) for record in records]


def monitored(trial: Trial, robot: Parameters, tuning: Tuning) -> Verdicts:
    """The trial with a real monitor."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        monitor = Monitor(stack, folder, next(_names), robot, tuning)
        return trial(lambda robot: monitor)


def times(verdicts: Verdicts) -> Any:
    """The time to each goal that was reached without contact, or else infinity."""
    return np.where(column(verdicts, 'clearance') < 0, math.inf, column(verdicts, 'time'))


def rank(verdicts: Verdicts) -> tuple[float, ...]:
    """Lower is better."""
    reached = np.isfinite(times(verdicts))
    return (column(verdicts, 'clearance') < 0).sum(), -reached.sum(), times(verdicts)[reached].sum()


def contest(
    trial: Trial, robot: Parameters, grid: list[Tuning], sample: Trial | None = None
) -> dict[str, Verdicts]:
    """Each guard's verdicts. With a `sample`, only the settings that do best on it are tried."""
    results = {'filter': trial(VelocityFilter.from_dict)}
    if not is_installed():
        return results
    if sample:
        grid = sorted(grid, key=lambda tuning: rank(monitored(sample, robot, tuning)))[:FINALISTS]
    tried = {tuning: monitored(trial, robot, tuning) for tuning in (Tuning(), *grid)}
    best = min(tried, key=lambda tuning: rank(tried[tuning]))
    label = f'{best.time_before_collision:g} s, {100 * best.padding:g} cm, {best.min_points} points'
    return {
        **results,
        'monitor, defaults': tried[Tuning()],
        f'monitor, tuned: {label}': tried[best],
    }


def report(speed: float, results: dict[str, Verdicts], goals: Callable[[Any], list[str]]) -> None:
    """A row for each guard. Times are compared where both reach the goal without contact."""
    ours = times(results['filter'])
    for label, verdicts in results.items():
        theirs, collided = times(verdicts), (column(verdicts, 'clearance') < 0).sum()
        both = np.isfinite(ours) & np.isfinite(theirs)
        ratio = f'{theirs[both].sum() / ours[both].sum():.3f}' if both.any() else ''
        row(speed, label, collided, *goals(np.isfinite(theirs)), ratio)


def main() -> None:
    """Print the tables of docs/nav2.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, help="BARN's worlds.jsonl")
    parser.add_argument('--no-scenes', action='store_true', help='leave out all but BARN')
    options = parser.parse_args()
    start_ros(TIME_LIMIT)
    if not is_installed():
        print(ABSENT)
    goals = 'past an overlap, of 18', 'past a near miss, of 18'
    heading('m/s', 'guard', 'collided, of 42', *goals, "time / the filter's")
    for speed in () if options.no_scenes else (0.5, 1.0, 1.5):
        results = contest(partial(scenes, speed), DISC, SCENES_GRID)
        report(speed, results, lambda ok: [ok[:24].sum(), ok[24:].sum()])
    if options.barn:
        records = barn_records(options.barn)
        heading('m/s', 'guard', f'collided, of {len(records)}', 'goals', "time / the filter's")
        for speed in 0.5, 1.0:
            trial, sample = partial(barn, records, speed), partial(barn, records[2::5], speed)
            report(speed, contest(trial, BOX, BARN_GRID, sample), lambda ok: [ok.sum()])


if __name__ == '__main__':
    main()
