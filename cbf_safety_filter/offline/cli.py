"""What each command of cbf-filter does."""

import argparse
import importlib
import math
import sys
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..basics.errors import SafetyFilterError
from ..basics.kernel import KERNEL
from ..basics.shipped import PAPER_SCENE, ROOM, shipped_file
from ..basics.vectors import Vector, padded, usable
from ..config import load
from ..nav2.conversion import converted
from ..nav2.parameters import Nav2Parameters
from ..reports.summary import interventions, summary
from ..reports.trace import Trace
from ..simulation.drivers import GOAL
from ..simulation.forest import GLADE, demo_forest
from .arguments import make_parser
from .check import explain
from .replay.findings import findings
from .simulate import simulate

MOST_STEPS = 1_000_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    options = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f'warning: {text}', file=sys.stderr)
            return _COMMANDS[options.command](options)
    except BrokenPipeError:
        return 0
    except (SafetyFilterError, OSError) as error:
        print(f'cbf-filter: {error}', file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _check(options: argparse.Namespace) -> int:
    text = explain(load(options.file, options.node))
    print(f'{options.file} is valid.\n{text}')
    return 0


def _simulate(options: argparse.Namespace) -> int:
    config = load(options.file or shipped_file(PAPER_SCENE), options.node)
    is_unmapped = bool(config.sources and not config.obstacles and not options.room)
    forest = demo_forest() if is_unmapped and config.tilts else None
    height = GLADE[2] if forest else 0.0
    start = _point(options, '--start', options.start, config.dimension, height)
    goal = _point(
        options, '--goal', options.goal or (GLADE if forest else GOAL), config.dimension, height
    )
    if not 0 < options.duration <= MOST_STEPS * config.control_period:
        options.error(f'--duration must be positive and at most {MOST_STEPS} control periods')
    figures = _optional('reports.figures', 'matplotlib', 'plot') if options.plot else None
    if config.live_obstacles:
        warnings.warn('the simulation has no live obstacles', stacklevel=1)
    room = options.room or (shipped_file(ROOM) if is_unmapped and not forest else None)
    if room or forest:
        seen = f'the obstacles of {room}' if room else "the demo's forest"
        print(f'One simulated lidar stands for all sources, and sees {seen}.')
    trace = simulate(config, start, goal, options.duration, load(room) if room else forest)
    print(f'Simulated with the {config.barrier_in_use} barrier on the {KERNEL} kernel.')
    print(summary(trace))
    left = math.dist(trace.samples[-1].position[: len(goal)], goal)
    print(f'Distance from the goal: {left:.3f} m')
    _write(options, trace, figures)
    return 3 if trace.clearances().min() < 0 else 0


def _report(options: argparse.Namespace) -> int:
    figures = _optional('reports.figures', 'matplotlib', 'plot') if options.plot else None
    trace = _optional('offline.bag', 'rosbags mcap', 'bag').read_bag(options.bag, options.topic)
    print(f'{summary(trace)}\n\n{interventions(trace)}')
    if not trace.config:
        print("Rows go by number: record the filter's ~/info too, for names and obstacles.")
    _write(options, trace, figures)
    return 0


def _replay(options: argparse.Namespace) -> int:
    config, chosen = load(options.params, options.node), {}
    for text in options.topic:
        role, sign, topic = text.partition('=')
        if not (role and sign):
            options.error(f"--topic takes INPUT=TOPIC, as in odom=/wheel/odom, not '{text}'")
        chosen[role] = topic
    draws = options.plot or find_spec('matplotlib')
    picture = _optional('offline.replay.picture', 'matplotlib', 'plot') if draws else None
    shadow = _optional('offline.replay.run', 'rosbags mcap', 'bag').replay(
        options.bag, config, chosen
    )
    print(findings(shadow))
    if picture:
        path = options.plot or Path()
        path = path if path.suffix else path / 'replay.png'
        path.parent.mkdir(parents=True, exist_ok=True)
        picture.draw(shadow, config, path)
        print(f'Wrote {path}')
    return 0


def _init(options: argparse.Namespace) -> int:
    nav2 = Nav2Parameters(options.file, options.namespace, *options.more)
    text, notes, *_ = converted(nav2, options.distro)
    if str(options.output) == '-':
        print(text, end='')
    else:
        try:
            with options.output.open('w' if options.force else 'x', encoding='utf-8') as file:
                file.write(text)
        except FileExistsError:
            raise SafetyFilterError(
                f'{options.output}: exists already. Choose another with --output, or give --force'
            ) from None
        print(f'Wrote {options.output}')
    print('\n'.join(notes), file=sys.stderr if str(options.output) == '-' else sys.stdout)
    return 0


def _point(
    options: argparse.Namespace, flag: str, point: Vector, dimension: int, height: float
) -> Vector:
    if len(point) not in (2, dimension) or not usable(point):
        options.error(f'{flag} takes {dimension} finite numbers in this {dimension}-D world')
    return padded(point, height)[:dimension]


def _write(options: argparse.Namespace, trace: Trace, figures: ModuleType | None) -> None:
    if options.csv:
        trace.write_csv(options.csv)
        print(f'Wrote {options.csv}')
    for path in figures.save_figures(trace, options.plot, options.format) if figures else ():
        print(f'Wrote {path}')


def _optional(module: str, package: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(f'..{module}', __package__)
    except ImportError as error:
        raise SafetyFilterError(
            f"this needs {package.replace(' ', ' and ')}, the optional extra '{extra}' ({error}). "
            f'Install it with: pip install {package}'
        ) from None


_COMMANDS = {
    'check': _check,
    'simulate': _simulate,
    'report': _report,
    'replay': _replay,
    'init': _init,
}
