"""Writes our parameter file from Nav2's."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..basics.errors import ConfigError
from ..basics.fields import FieldError
from ..config import from_parameters
from ..config.parameters import PARAMETERS
from .limits import limits
from .parameters import Line, Nav2Parameters, names, without_placeholder
from .sources import sources

UNSTAMPED_DISTROS = 'foxy', 'galactic', 'humble', 'iron', 'jazzy'

TO_MEASURE = """\
Still to measure, with 'cbf-filter replay BAG --params FILE' on a recording of a drive:
  - delay: from a command to the wheels following it. The value here is a guess.
  - max_decel and max_turn_accel: Nav2's limits are wishes, and the guarantee needs what the
    base can always do, loaded and on its worst floor."""


def converted(path: Path, namespace: str = '', distro: str | None = None) -> tuple[str, list[str]]:
    """The text of our file, and what to tell the user. Raises ConfigError."""
    nav2, left_out = Nav2Parameters(path, namespace), list[str]()
    if not any(map(nav2.has, ('local_costmap', 'global_costmap', 'collision_monitor'))):
        raise ConfigError(
            f'{path}: has no costmap or collision monitor. Give the parameter file of Nav2'
        )
    try:
        lines = [*limits(nav2, left_out), *_body(nav2), *_stack(nav2, distro, left_out)]
        sensors = sources(nav2, left_out)
        from_parameters({**{name: value for name, value, _ in lines}, 'sources': sensors})
    except (ValueError, TypeError) as error:
        raise ConfigError(
            f'{path}: cannot be carried over: {str(error).removeprefix("parameters: ")}'
        ) from None
    left_out += _zones(nav2)
    notes = ['Not carried over:', *(f'  - {note}' for note in left_out)] if left_out else []
    notes.append(TO_MEASURE)
    body = [f'    {f"{name}: {_yaml(value)}":<28}  # {origin}' for name, value, origin in lines]
    body += ['    sources:                      # each is placed by tf']
    body += [f'      {name}: {_yaml(keys)}' for name, keys in sensors.items()]
    head = [
        f'The safety filter for the robot of {path.name}. Start it with nav2.launch.py.',
        *notes,
    ]
    comments = [f'# {line}' for line in '\n'.join(head).splitlines()]
    return '\n'.join([*comments, '/**:', '  ros__parameters:', *body, '']), notes


def _body(nav2: Nav2Parameters) -> Iterator[Line]:
    for node in 'local_costmap', 'global_costmap':
        costmap = nav2.of(node)
        try:
            points = PARAMETERS['footprint'].kind.parse(costmap.get('footprint') or [])
        except FieldError as error:
            raise ValueError(f"{node}'s footprint: {error}") from None
        if points:
            pairs = [list(pair) for pair in zip(points[::2], points[1::2], strict=True)]
            yield 'footprint', pairs, f"{node}'s"
            return
        if 'robot_radius' in costmap:
            yield 'robot_radius', costmap['robot_radius'], f"{node}'s"
            return
    raise ValueError('no costmap has a footprint or a robot_radius')


def _stack(nav2: Nav2Parameters, distro: str | None, left_out: list[str]) -> Iterator[Line]:
    monitor = nav2.of('collision_monitor')
    frame = monitor.get('odom_frame_id') or nav2.of('local_costmap').get('global_frame') or 'odom'
    yield 'frame_id', without_placeholder(frame), "the odometry's frame"
    for node in 'collision_monitor', 'velocity_smoother', 'controller_server':
        if isinstance(stamped := nav2.of(node).get('enable_stamped_cmd_vel'), bool):
            yield 'stamped', stamped, f"{node}'s enable_stamped_cmd_vel"
            return
    if distro:
        yield (
            'stamped',
            distro.lower() not in UNSTAMPED_DISTROS,
            f'the type of commands on {distro}',
        )
        return
    newer = 'error_code_name_prefixes' in nav2.of('bt_navigator')  # that key came with Kilted
    left_out.append(
        'the file does not say which type commands have; '
        f'{"TwistStamped" if newer else "Twist"} is assumed'
    )
    yield 'stamped', newer, 'true from Kilted on, which sends TwistStamped'


def _zones(nav2: Nav2Parameters) -> Iterator[str]:
    monitor = nav2.of('collision_monitor')
    for name in names(monitor.get('polygons')):
        if (action := monitor.get(f'{name}.action_type')) != 'approach':
            yield f"the {action} zone '{name}', which acts only while the monitor is kept"
    for name in names(nav2.of('local_costmap').get('filters')):
        yield f"the costmap filter '{name}'. A keep-out mask can be a source of type map"


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return '{' + ', '.join(f'{key}: {_yaml(each)}' for key, each in value.items()) + '}'
    plain = (
        isinstance(value, str)
        and re.fullmatch(r'/?[a-z_][\w/]{2,}', value)
        and value not in ('yes', 'off', 'true', 'false', 'null')
    )
    return str(value) if plain else json.dumps(value)
