"""Check a safety filter's configuration, try it in simulation, or examine a recording."""

import argparse
import importlib
import math
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..basics.errors import SafetyFilterError
from ..basics.kernel import KERNEL
from ..basics.vectors import Vector, padded, usable
from ..config import NODE_NAME, load
from ..nav2.conversion import converted
from .check import explain
from .pid import GOAL
from .replay.findings import findings
from .shared import PAPER_SCENE, ROOM, shared_file
from .simulate import simulate
from .summary import interventions, summary
from .trace import Trace

MOST_STEPS = 1_000_000

EXIT_CODES = """exit codes:
  0  done
  1  the file or recording cannot be used, or an optional package is missing
  2  the command line is wrong
  3  the simulated robot touched an obstacle"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    options = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f'warning: {text}', file=sys.stderr)
            return int(options.run(options))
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
    config = load(options.file or shared_file(PAPER_SCENE), options.node)
    start = _point(options, '--start', options.start, config.dimension)
    goal = _point(options, '--goal', options.goal, config.dimension)
    if not 0 < options.duration <= MOST_STEPS * config.control_period:
        options.error(f'--duration must be positive and at most {MOST_STEPS} control periods')
    figures = _optional('figures', 'matplotlib', 'plot') if options.plot else None
    if config.live_obstacles:
        warnings.warn('the simulation has no live obstacles', stacklevel=1)
    room = options.room or (shared_file(ROOM) if config.sources and not config.obstacles else None)
    if room:
        print(f'One simulated lidar stands for all sources, and sees the obstacles of {room}.')
    trace = simulate(config, start, goal, options.duration, load(room) if room else None)
    print(f'Simulated with the {config.barrier_in_use} barrier on the {KERNEL} kernel.')
    print(summary(trace))
    print(
        f'Distance from the goal: {math.dist(trace.samples[-1].position[: len(goal)], goal):.3f} m'
    )
    _write(options, trace, figures)
    return 3 if trace.column('min_clearance').min() < 0 else 0


def _report(options: argparse.Namespace) -> int:
    figures = _optional('figures', 'matplotlib', 'plot') if options.plot else None
    trace = _optional('bag', 'rosbags mcap', 'bag').read_bag(options.bag, options.topic)
    print(f'{summary(trace)}\n\n{interventions(trace)}')
    if not trace.config:
        print("Rows go by number: record the filter's ~/info too, for names and obstacles.")
    _write(options, trace, figures)
    return 0


def _replay(options: argparse.Namespace) -> int:
    config, chosen = load(options.params, options.node), {}
    for text in options.topic:
        role, sign, chosen[text.partition('=')[0]] = text.partition('=')
        if not (role and sign):
            options.error(f"--topic takes INPUT=TOPIC, as in odom=/wheel/odom, not '{text}'")
    picture = _optional('replay.picture', 'matplotlib', 'plot') if options.plot else None
    shadow = _optional('replay.run', 'rosbags mcap', 'bag').replay(options.bag, config, chosen)
    print(findings(shadow))
    if not options.plot and find_spec('matplotlib'):
        picture, options.plot = (
            _optional('replay.picture', 'matplotlib', 'plot'),
            Path('replay.png'),
        )
    if picture:
        path = options.plot if options.plot.suffix else options.plot / 'replay.png'
        path.parent.mkdir(parents=True, exist_ok=True)
        picture.draw(shadow, config, path)
        print(f'Wrote {path}')
    return 0


def _init(options: argparse.Namespace) -> int:
    text, notes = converted(options.file, options.namespace, options.distro)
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


def _point(options: argparse.Namespace, flag: str, point: Vector, dimension: int) -> Vector:
    if len(point) not in (2, dimension) or not usable(point):
        options.error(f'{flag} takes {dimension} finite numbers in this {dimension}-D world')
    return padded(point)[:dimension]


def _write(options: argparse.Namespace, trace: Trace, figures: ModuleType | None) -> None:
    if options.csv:
        trace.write_csv(options.csv)
        print(f'Wrote {options.csv}')
    for path in figures.save_figures(trace, options.plot, options.format) if figures else ():
        print(f'Wrote {path}')


def _optional(module: str, package: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(f'.{module}', __package__)
    except ImportError as error:
        raise SafetyFilterError(
            f"this needs {package.replace(' ', ' and ')}, the optional extra '{extra}' ({error}). "
            f'Install it with: pip install {package}'
        ) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog='cbf-filter',
        description=__doc__,
        epilog=EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(required=True, metavar='COMMAND')
    check, run, report, replay, init = (
        commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + '.')
        for name, text in [
            ('check', 'validate a parameter file and say what it means'),
            ('simulate', "drive a simulated robot from a start to a goal through a file's world"),
            ('report', 'show when, why and by how much the filter intervened in a recording'),
            ('replay', 'show what the filter would have done in a recording made without it'),
            ('init', "write a parameter file from Nav2's"),
        ]
    )
    actions = _check, _simulate, _report, _replay, _init
    for command, action in zip((check, run, report, replay, init), actions, strict=True):
        command.set_defaults(run=action, error=command.error)

    check.add_argument('file', metavar='FILE', help='a ROS parameter file')
    run.add_argument('file', metavar='FILE', nargs='?', help="(default: the paper's scene)")
    for flag, point in ('--start', (0.0, 0.0)), ('--goal', GOAL):
        text = f'x y [z] in m (default: {point[0]:g} {point[1]:g})'
        run.add_argument(flag, type=float, nargs='+', default=point, metavar='X', help=text)
    run.add_argument('--duration', type=float, default=20.0, help='in s (default: 20)')
    text = "a file whose obstacles only the lidar sees (default: the demo's room)"
    run.add_argument('--room', type=Path, metavar='FILE', help=text)
    replay.add_argument(
        'bag', metavar='BAG', type=Path, help='a rosbag2 folder or file, or a ROS 1 bag'
    )
    replay.add_argument(
        '--params', required=True, metavar='FILE', help="the filter's parameter file"
    )
    text = "where the recording leaves a doubt; INPUT is odom, commands or a source's name"
    replay.add_argument('--topic', action='append', default=[], metavar='INPUT=TOPIC', help=text)
    replay.add_argument(
        '--plot', type=Path, metavar='FILE', help='the picture (default: replay.png)'
    )
    init.add_argument('file', metavar='NAV2_PARAMS', type=Path, help="Nav2's parameter file")
    text = '- prints it (default: %(default)s)'
    init.add_argument(
        '-o', '--output', type=Path, default='safety_filter.yaml', metavar='FILE', help=text
    )
    init.add_argument('--force', action='store_true', help='overwrite that file')
    init.add_argument(
        '--namespace', default='', help='whose sections to read, if the file has several robots'
    )
    text = 'decides on Twist or TwistStamped where the file does not (default: ROS_DISTRO)'
    init.add_argument('--distro', default=os.environ.get('ROS_DISTRO'), help=text)
    report.add_argument('bag', metavar='BAG', type=Path, help='a rosbag2 folder, MCAP or SQLite')
    report.add_argument('--topic', help='the status topic, if the recording has several')
    for command in check, run, replay:
        text = 'whose section to read, as in /robot1/cbf_safety_filter (default: %(default)s)'
        command.add_argument('--node', default=NODE_NAME, help=text)
    for command in run, report:
        command.add_argument('--csv', type=Path, metavar='FILE', help='write every step')
        command.add_argument('--plot', type=Path, metavar='FOLDER', help='write three figures')
        text = 'of the figures (default: png)'
        command.add_argument('--format', choices=['png', 'pdf', 'svg'], default='png', help=text)
    return parser
