"""Writes our parameter file from Nav2's."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..basics.errors import ConfigError
from ..config import Config, from_parameters
from .body import body
from .limits import limits
from .parameters import MONITOR, Keys, Line, Nav2Parameters, without_placeholder
from .sources import sources
from .zones import zones

UNSTAMPED_DISTROS = 'foxy', 'galactic', 'humble', 'iron', 'jazzy'

WIRING = 'cmd_vel_in_topic', 'cmd_vel_out_topic', 'state_topic', 'use_sim_time'
"""The monitor's keys that the launch file deals with."""

TO_MEASURE = """\
Guesses: {}.
  Nav2's limits are wishes, and the guarantee needs what the base can always do, loaded and on its
  worst floor. Measure with 'cbf-filter replay BAG --params FILE' on a recording of a drive."""


class Conversion(NamedTuple):
    """Our file, and what to tell the user."""

    text: str
    notes: list[str]
    config: Config
    guesses: list[str]


def converted(nav2: Nav2Parameters, distro: str | None = None) -> Conversion:
    """Raises ConfigError."""
    if not any(map(nav2.has, ('local_costmap', 'global_costmap', MONITOR))):
        raise ConfigError(
            f'{nav2.path}: has no costmap or collision monitor. Give the parameter file of Nav2'
        )
    monitor, costmap, left_out = nav2.of(MONITOR), nav2.of('local_costmap'), list[str]()
    try:
        outline, own_zones = body(nav2, monitor, left_out)
        lines = [*limits(nav2, left_out), *outline, *_stack(nav2, monitor, distro)]
        groups = {'sources': sources(monitor, costmap, left_out)}
        groups['zones'] = {**zones(monitor, groups['sources'], left_out), **own_zones}
        config = from_parameters({**{line.name: line.value for line in lines}, **groups})
    except (ValueError, TypeError) as error:
        raise ConfigError(
            f'{nav2.path}: cannot be carried over: {str(error).removeprefix("parameters: ")}'
        ) from None
    left_out += _the_rest(nav2, monitor, costmap)
    guesses = [line.name for line in lines if line.is_guess]
    notes = ['Not carried over:', *(f'  - {note}' for note in left_out)] if left_out else []
    notes.append(TO_MEASURE.format(', '.join(guesses)))
    head = f'The safety filter for the robot of {nav2.path.name}. Start it with nav2.launch.py.'
    text = [f'# {line}' for line in '\n'.join([head, *notes]).splitlines()]
    text += '/**:', '  ros__parameters:'
    for name, value, origin, is_guess in lines:
        text.append(f'    {f"{name}: {_yaml(value)}":<28}  # {"A GUESS: " * is_guess}{origin}')
    for group, entries in groups.items():
        text += [f'    {group}:'] * bool(entries)
        text += [f'      {name}: {_yaml(keys)}' for name, keys in entries.items()]
    return Conversion('\n'.join([*text, '']), notes, config, guesses)


def _stack(nav2: Nav2Parameters, monitor: Keys, distro: str | None) -> Iterator[Line]:
    frame = monitor.get('odom_frame_id') or nav2.of('local_costmap').get('global_frame') or 'odom'
    yield Line('frame_id', without_placeholder(frame), "the odometry's frame")
    if monitor.flag('use_realtime_priority', False):
        yield Line('use_realtime_priority', True, "the collision monitor's")
    for keys in monitor, nav2.of('velocity_smoother'), nav2.of('controller_server'):
        if isinstance(stamped := keys.get('enable_stamped_cmd_vel'), bool):
            yield Line('stamped', stamped, "Nav2's enable_stamped_cmd_vel")
            return
    if distro:
        is_stamped = distro.lower() not in UNSTAMPED_DISTROS
        yield Line('stamped', is_stamped, f'the type of commands on {distro}')
    else:  # that key came with Kilted
        is_newer = bool(nav2.of('bt_navigator').get('error_code_name_prefixes'))
        yield Line('stamped', is_newer, 'true from Kilted on, which sends TwistStamped', True)


def _the_rest(nav2: Nav2Parameters, monitor: Keys, costmap: Keys) -> Iterator[str]:
    for name in costmap.names('filters'):
        yield f"the costmap filter '{name}'. A keep-out mask can be a source of type map"
    if not nav2.has(MONITOR):
        return
    if monitor.get('enabled') is False:
        yield "the monitor's 'enabled: false'. To try the filter without effect, set watch_only"
    frame = without_placeholder(monitor.get('base_frame_id', 'base_footprint'))
    yield f"the frame {frame}: zones and heights are in the odometry's child frame"
    if unread := [name for name in monitor.unread() if name not in WIRING]:
        yield f"the monitor's keys with no counterpart or no effect: {', '.join(unread)}"


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return '{' + ', '.join(f'{key}: {_yaml(each)}' for key, each in value.items()) + '}'
    plain = (
        isinstance(value, str)
        and re.fullmatch(r'/?[a-z_][\w/]{2,}', value)
        and value not in ('yes', 'off', 'true', 'false', 'null')
    )
    return str(value) if plain else json.dumps(value)
