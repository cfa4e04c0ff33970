"""The command line of cbf-filter."""

import os
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from ..config import NODE_NAME
from ..simulation.drivers import GOAL

DESCRIPTION = "Check a safety filter's configuration, try it in simulation, or examine a recording."
EXIT_CODES = """exit codes:
  0  done
  1  the file or recording cannot be used, or an optional package is missing
  2  the command line is wrong
  3  the simulated robot touched an obstacle"""


def make_parser() -> ArgumentParser:
    """Its results have the `command`, and an `error` that refuses that command's arguments."""
    parser = ArgumentParser(
        prog='cbf-filter',
        description=DESCRIPTION,
        epilog=EXIT_CODES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(required=True, metavar='COMMAND')
    for name, declare, text in [
        ('check', _check, 'validate a parameter file and say what it means'),
        ('simulate', _simulate, "drive a simulated robot to a goal through a file's world"),
        ('report', _report, 'show when, why and by how much the filter intervened in a recording'),
        ('replay', _replay, 'show what the filter would have done in a recording made without it'),
        ('init', _init, "write a parameter file from Nav2's"),
    ]:
        command = commands.add_parser(name, help=text, description=f'{text[0].upper()}{text[1:]}.')
        command.set_defaults(command=name, error=command.error)
        declare(command)
    return parser


def _check(command: ArgumentParser) -> None:
    command.add_argument('file', metavar='FILE', help='a ROS parameter file')
    _node(command)


def _simulate(command: ArgumentParser) -> None:
    add = command.add_argument
    add('file', metavar='FILE', nargs='?', help="(default: the paper's scene)")
    text = 'x y [z] in m (default: 0 0)'
    add('--start', type=float, nargs='+', default=(0.0, 0.0), metavar='X', help=text)
    text = f'the same (default: {GOAL[0]:g} {GOAL[1]:g}, or beyond the forest)'
    add('--goal', type=float, nargs='+', metavar='X', help=text)
    add('--duration', type=float, default=20.0, help='in s (default: 20)')
    text = "a file whose obstacles only the lidar sees (default: the demo's room or forest)"
    add('--room', type=Path, metavar='FILE', help=text)
    _node(command)
    _outputs(command)


def _report(command: ArgumentParser) -> None:
    command.add_argument('bag', metavar='BAG', type=Path, help='a rosbag2 folder, MCAP or SQLite')
    command.add_argument('--topic', help='the status topic, if the recording has several')
    _outputs(command)


def _replay(command: ArgumentParser) -> None:
    add = command.add_argument
    add('bag', metavar='BAG', type=Path, help='a rosbag2 folder or file, or a ROS 1 bag')
    add('--params', required=True, metavar='FILE', help="the filter's parameter file")
    text = "where the recording leaves a doubt; INPUT is odom, commands or a source's name"
    add('--topic', action='append', default=[], metavar='INPUT=TOPIC', help=text)
    add('--plot', type=Path, metavar='FILE', help='the picture (default: replay.png)')
    _node(command)


def _init(command: ArgumentParser) -> None:
    add = command.add_argument
    add('file', metavar='NAV2_PARAMS', type=Path, help="Nav2's parameter file")
    add('more', metavar='MORE', type=Path, nargs='*', help="further ones, such as the monitor's")
    text = '- prints it (default: %(default)s)'
    add('-o', '--output', type=Path, default='safety_filter.yaml', metavar='FILE', help=text)
    add('--force', action='store_true', help='overwrite that file')
    add('--namespace', default='', help='whose sections to read, if the file has several robots')
    text = 'decides on Twist or TwistStamped where the file does not (default: ROS_DISTRO)'
    add('--distro', default=os.environ.get('ROS_DISTRO'), help=text)


def _node(command: ArgumentParser) -> None:
    text = 'whose section to read, as in /robot1/cbf_safety_filter (default: %(default)s)'
    command.add_argument('--node', default=NODE_NAME, help=text)


def _outputs(command: ArgumentParser) -> None:
    add = command.add_argument
    add('--csv', type=Path, metavar='FILE', help='write every step')
    add('--plot', type=Path, metavar='FOLDER', help='write three figures')
    text = 'of the figures (default: png)'
    add('--format', choices=['png', 'pdf', 'svg'], default='png', help=text)
