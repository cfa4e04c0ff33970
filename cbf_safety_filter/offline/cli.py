"""Check a safety filter's configuration, try it in simulation, or examine a recording."""

import argparse
import importlib
import math
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from ..basics.errors import SafetyFilterError
from ..basics.kernel import KERNEL
from ..basics.vectors import Vector, padded, usable
from ..config import NODE_NAME, load
from .check import explain
from .pid import GOAL
from .shared import PAPER_SCENE, shared_file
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
    trace = simulate(config, start, goal, options.duration)
    print(f'Simulated with the {config.barrier_in_use} barrier on the {KERNEL} kernel.')
    print(summary(trace))
    print(f'Distance from the goal: {math.dist(trace.samples[-1].position, padded(goal)):.3f} m')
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
    check, run, report = (
        commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + '.')
        for name, text in [
            ('check', 'validate a parameter file and say what it means'),
            ('simulate', "drive the paper's PID from a start to a goal through a file's world"),
            ('report', 'show when, why and by how much the filter intervened in a recording'),
        ]
    )
    for command, action in (check, _check), (run, _simulate), (report, _report):
        command.set_defaults(run=action, error=command.error)

    check.add_argument('file', metavar='FILE', help='a ROS parameter file')
    run.add_argument('file', metavar='FILE', nargs='?', help="(default: the paper's scene)")
    for flag, point in ('--start', (0.0, 0.0)), ('--goal', GOAL):
        text = f'x y [z] in m (default: {point[0]:g} {point[1]:g})'
        run.add_argument(flag, type=float, nargs='+', default=point, metavar='X', help=text)
    run.add_argument('--duration', type=float, default=20.0, help='in s (default: 20)')
    report.add_argument('bag', metavar='BAG', type=Path, help='a rosbag2 folder, MCAP or SQLite')
    report.add_argument('--topic', help='the status topic, if the recording has several')
    for command in check, run:
        text = 'whose section to read, as in /robot1/cbf_safety_filter (default: %(default)s)'
        command.add_argument('--node', default=NODE_NAME, help=text)
    for command in run, report:
        command.add_argument('--csv', type=Path, metavar='FILE', help='write every step')
        command.add_argument('--plot', type=Path, metavar='FOLDER', help='write three figures')
        text = 'of the figures (default: png)'
        command.add_argument('--format', choices=['png', 'pdf', 'svg'], default='png', help=text)
    return parser
