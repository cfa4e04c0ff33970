"""The library against DAQP, quadprog, OSQP and cbfpy, interleaved, with the answers compared."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cbf_safety_filter import KERNEL, SafetyFilter, paper, project, project_batch
from cbf_safety_filter.basics.shipped import PAPER_SCENE, shipped_file
from cbf_safety_filter.config import load
from cbf_safety_filter.offline.simulate import simulate
from cbf_safety_filter.robots.double_integrator.rows import RowBuilder

from . import peers
from .episodes import run
from .judge import Parameters
from .peers import Problem
from .tables import against, heading, row
from .timing import Contestant, race, slowest_call
from .worlds import BARN_ROBOT, barn_records, barn_route, barn_world, follower


def paper_run() -> tuple[list[Problem], list[Problem]]:
    """The states and the projection problems of the paper's simulation."""
    config = load(shipped_file(PAPER_SCENE))
    samples, builder = simulate(config, [0.0, 0.0], [10.0, 0.0], 20).samples, RowBuilder(config)
    states = [(s.position[:2], s.velocity[:2], s.nominal[:2]) for s in samples]
    problems = [(*builder.build(p, v, u, 0.0)[:2], np.array(u)) for p, v, u in states]
    return [(np.array(p), np.array(v), np.array(u)) for p, v, u in states], problems


def families(rng: np.random.Generator) -> Iterator[tuple[str, float, list[Problem]]]:
    """Each workload's name, target and problems."""

    def make(kind: str, m: int, q: int) -> Problem:
        A, b, u_nom = rng.normal(size=(q, m)), rng.uniform(0.5, 5, q), rng.normal(size=m)
        if kind == 'all violated':
            A *= np.sign(A @ u_nom)[:, None]
            b = (A @ u_nom) * rng.uniform(0.1, 0.9, q)
        elif kind == 'tangent':
            angles = np.sort(rng.uniform(0, 2 * np.pi, q))
            A = np.column_stack([np.cos(angles), np.sin(angles)]) if m == 2 else A
            A, b, u_nom = A / np.linalg.norm(A, axis=1)[:, None], np.ones(q), 5 * u_nom
        elif kind == 'empty':
            b = -b
        return A, b, u_nom

    sizes = [(m, q) for m in (2, 3) for q in (100, 1000, 10_000)]
    plan = [('random', 5, *size) for size in sizes] + [
        ('random', 3, 6, 100),
        ('random', 2, 7, 100),
        ('random', 2, 12, 100),
        ('random', 1.2, 32, 100),
    ]
    plan += [(kind, 1, *size) for kind in ('all violated', 'tangent', 'empty') for size in sizes]
    for kind, target, m, q in plan:
        problems = [make(kind, m, q) for _ in range(200 if q == 100 else 40)]
        yield f'{kind}, m = {m}, q = {q}', target, problems


def difference(ours: Contestant, theirs: Contestant) -> float:
    """The largest distance between two solvers' answers; infinite if only one finds a set empty."""
    worst = 0.0
    for mine, other in zip(ours[1], theirs[1], strict=True):
        a, b = ours[0](*mine).u, theirs[0](*other)
        b = getattr(b, 'u', b)
        if a is not None or b is not None:
            worst = max(worst, np.inf if a is None or b is None else float(np.linalg.norm(a - b)))
    return worst


def best_daqp(times: dict[str, float]) -> str:
    """The fastest of the ways to call DAQP."""
    return min((name for name in times if name.startswith('DAQP')), key=times.__getitem__)


def projections(paper_problems: list[Problem]) -> None:
    """`project` and `project_batch` against DAQP."""
    heading('problems', 'ours (us)', 'DAQP (us)', 'times faster (target)', 'largest difference')
    workloads = [("the paper's run", 7.0, paper_problems), *families(np.random.default_rng(0))]
    contestants: dict[str, Contestant]
    for name, target, problems in workloads:
        contestants = {
            'ours': (project, problems),
            **peers.daqp_ways(problems),
        }
        times = race(contestants)
        peer = best_daqp(times)
        gap = difference(contestants['ours'], peers.daqp_reference(problems))
        row(
            name,
            times['ours'],
            times[peer],
            against(times[peer] / times['ours'], target),
            f'{gap:.0e}',
        )

    stacked: tuple[Any, ...] = tuple(np.array(part) for part in zip(*paper_problems, strict=True))
    contestants = {'ours': (project_batch, [stacked] * 5), **peers.daqp_ways(paper_problems)}
    times = race(contestants)
    peer, each = best_daqp(times), times['ours'] / len(paper_problems)
    solve, calls = contestants[peer]
    gap = np.abs(project_batch(*stacked).u - [solve(*call).copy() for call in calls]).max()
    row(
        "`project_batch`, the paper's run",
        each,
        times[peer],
        against(times[peer] / each, 30),
        f'{gap:.0e}',
    )


def paper_table(problems: list[Problem]) -> None:
    """The paper's timing table, against three solvers."""
    contestants: dict[str, Contestant] = {
        '`project`': (project, problems),
        'the Python path': (paper.certified_projection, problems),
        'quadprog': peers.quadprog_way(problems),
        'OSQP': peers.osqp_way(problems),
        **peers.daqp_ways(problems),
    }
    times = race(contestants, rounds=7)
    heading(
        'solver', 'total (ms)', 'mean (us)', 'worst step (us)', 'mean / ours', 'largest difference'
    )
    for name in '`project`', best_daqp(times), 'quadprog', 'OSQP', 'the Python path':
        gap = difference(contestants['`project`'], contestants[name])
        mean, worst = times[name], slowest_call(contestants[name])
        row(name, mean * len(problems) / 1e3, mean, worst, mean / times['`project`'], f'{gap:.0e}')


def steps(name: str, world: Parameters, states: list[Problem]) -> None:
    """`SafetyFilter.step` against two peers on the paper's rows; they have no `stopping`."""
    unlimited = SafetyFilter.from_dict({**world, 'max_accel': None, 'max_speed': None})
    circles = world['obstacles'].values()
    centers = np.array([circle['center'] for circle in circles])
    radii = (
        np.array([c['radius'] for c in circles]) + world['robot_radius'] + world['safety_margin']
    )
    states = [state for state in states if unlimited.step(*state).status < 3]
    contestants: dict[str, Contestant] = {
        'hocbf': (unlimited.step, states),
        'numpy': peers.numpy_rows_with_daqp(centers, radii, states),
        'cbfpy': peers.cbfpy_way(centers, radii, states),
    }
    if world['max_accel']:
        contestants['stopping'] = SafetyFilter.from_dict(world).step, states
    gaps = ', '.join(
        f'{difference(contestants["hocbf"], contestants[n]):.0e}' for n in ('numpy', 'cbfpy')
    )
    times = race(contestants, rounds=9)
    for barrier in ('hocbf', 'stopping')[: len(contestants) - 2]:
        ours = times[barrier]
        row(
            f'{name}, `{barrier}`',
            *(ours, slowest_call(contestants[barrier])),
            *(times['numpy'], against(times['numpy'] / ours, 3)),
            *(times['cbfpy'], against(times['cbfpy'] / ours, 15)),
            gaps if barrier == 'hocbf' else 'other rows',
        )


def barn_states(record: Parameters) -> tuple[Parameters, list[Problem]]:
    """A BARN world, and the states of a follower of its path."""
    world, route, states = {**barn_world(record), **BARN_ROBOT}, barn_route(record), []
    follow = follower(route, 1.0)

    def recording(t: float, p: Any, v: Any) -> Any:
        u = follow(t, p, v)
        states.append((np.array(p), np.array(v), np.array(u)))
        return u

    run(world, route[0], recording, 60, route[-1])
    return world, states


def loading() -> None:
    """From a file to a filter that is ready to step."""
    heading('obstacles', 'load (s)')
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, 'world.yaml')
        for count in 1000, 10_000:
            lines = (
                f'   o{i}: {{type: circle, center: [{i}, 2.5], radius: 0.2}}\n'
                for i in range(count)
            )
            path.write_text('/**:\n ros__parameters:\n  obstacles:\n' + ''.join(lines))
            start = time.perf_counter()
            SafetyFilter.from_yaml(path)
            row(count, time.perf_counter() - start)


def main() -> None:
    """Print the tables of docs/performance.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, help="BARN's worlds.jsonl; its middle world is timed")
    parser.add_argument('--daqp-only', action='store_true', help='leave out the other peers')
    options = parser.parse_args()
    print(f'{KERNEL} kernel')
    loading()
    states, problems = paper_run()
    projections(problems)
    if options.daqp_only:
        return
    paper_table(problems)
    peer_columns = (
        'NumPy rows + DAQP (us)',
        'times faster (target)',
        'cbfpy (us)',
        'times faster (target)',
    )
    heading('world', 'ours (us)', 'worst step (us)', *peer_columns, 'largest differences')
    steps("the paper's scene", load(shipped_file(PAPER_SCENE)).as_parameters(), states)
    if options.barn:
        records = barn_records(options.barn)
        world, states = barn_states(records[len(records) // 2])
        steps(f'BARN, {len(world["obstacles"])} circles', world, states)


if __name__ == '__main__':
    main()
