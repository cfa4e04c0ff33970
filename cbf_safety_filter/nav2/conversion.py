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
from .parameters import Nav2Parameters, names

Line = tuple[str, Any, str]
"""One of our parameters, its value, and where that comes from."""

SMOOTHER_DEFAULTS = {
    'max_velocity': [0.5, 0.0, 2.5],
    'min_velocity': [-0.5, 0.0, -2.5],
    'max_accel': [2.5, 0.0, 3.2],
    'max_decel': [-2.5, 0.0, -3.2],
}
SOURCE_TYPES = {
    'scan': 'scan',
    'pointcloud': 'pointcloud',
    'range': 'range',
    'laserscan': 'scan',
    'pointcloud2': 'pointcloud',
}
UNSTAMPED_DISTROS = 'foxy', 'galactic', 'humble', 'iron', 'jazzy'
GUESSED_DELAY = 0.1

TO_MEASURE = """\
Still to measure, with 'cbf-filter replay BAG --params FILE' on a recording of a drive:
  - delay: from a command to the wheels following it. The value here is a guess.
  - max_decel and max_turn_accel: the smoother's limits are wishes, and the guarantee needs what the
    base can always do, loaded and on its worst floor."""


def converted(path: Path, namespace: str = '', distro: str | None = None) -> tuple[str, list[str]]:
    """The text of our file, and what to tell the user. Raises ConfigError."""
    nav2, left_out = Nav2Parameters(path, namespace), list[str]()
    if not any(map(nav2.has, ('local_costmap', 'global_costmap', 'collision_monitor'))):
        raise ConfigError(
            f'{path}: has no costmap or collision monitor. Give the parameter file of Nav2'
        )
    try:
        lines = [*_limits(nav2, left_out), *_body(nav2), *_stack(nav2, distro, left_out)]
        sources = dict(_sources(nav2, left_out))
        if not sources:
            sources['scan'] = {'type': 'scan', 'topic': 'scan'}
            left_out.append("no sensor was found, so a lidar on the topic 'scan' is assumed")
        from_parameters({**{name: value for name, value, _ in lines}, 'sources': sources})
    except (ValueError, TypeError) as error:
        raise ConfigError(
            f'{path}: cannot be carried over: {str(error).removeprefix("parameters: ")}'
        ) from None
    left_out += _zones(nav2)
    notes = ['Not carried over:', *(f'  - {note}' for note in left_out)] * bool(left_out) + [
        TO_MEASURE
    ]
    body = [f'    {f"{name}: {_yaml(value)}":<28}  # {origin}' for name, value, origin in lines]
    body += ['    sources:                      # each is placed by tf']
    body += [f'      {name}: {_yaml(keys)}' for name, keys in sources.items()]
    head = [
        f'The safety filter for the robot of {path.name}. Start it with nav2.launch.py.',
        *notes,
    ]
    comments = [f'# {line}' for line in '\n'.join(head).splitlines()]
    return '\n'.join([*comments, '/**:', '  ros__parameters:', *body, '']), notes


def _limits(nav2: Nav2Parameters, left_out: list[str]) -> Iterator[Line]:
    smoother = nav2.of('velocity_smoother')
    if not nav2.has('velocity_smoother'):
        left_out.append("there is no velocity_smoother, so the limits are that node's defaults")
    top, low, accel, decel = (_axes(smoother, name) for name in SMOOTHER_DEFAULTS)
    sideways = bool(top[1] or low[1]) and bool(accel[1])
    linear = slice(0, 1 + sideways)
    yield (
        'model',
        'omnidirectional' if sideways else 'differential',
        "by the smoother's sideways limit",
    )
    yield 'max_speed', max(top[linear]), "the smoother's max_velocity"
    yield 'max_reverse_speed', low[0], 'its min_velocity'
    yield 'max_turn_rate', min(top[2], low[2]) or top[2], 'the lesser of those two'
    yield 'max_accel', min(accel[linear]), 'its max_accel'
    yield 'max_decel', min(decel[linear]), 'its max_decel; check that the base can'
    yield 'max_turn_accel', min(accel[2], decel[2]), 'the lesser of those two'
    yield (
        'control_period',
        round(1 / float(smoother.get('smoothing_frequency', 20)), 4),
        'its smoothing_frequency',
    )
    yield 'delay', GUESSED_DELAY, 'a guess: measure it'
    controller = nav2.of('controller_server')
    for name, value in controller.items():
        plugin = name.partition('.')[0]
        model = str(controller.get(f'{plugin}.motion_model', '')).lower()
        if name.endswith('.min_turning_r') and 'ackermann' in model and not sideways:
            yield 'min_turning_radius', value, f"the controller's {name}"
            return


def _axes(smoother: dict[str, Any], name: str) -> list[float]:
    """The sizes for x, y and yaw, of three values or of six."""
    values = smoother.get(name, SMOOTHER_DEFAULTS[name])
    if not isinstance(values, list) or len(values) not in (3, 6):
        raise ValueError(f"the smoother's {name} is {values!r}, not three numbers")
    return [abs(float(values[i])) for i in (0, 1, -1)]


def _body(nav2: Nav2Parameters) -> Iterator[Line]:
    for node in 'local_costmap', 'global_costmap':
        costmap = nav2.of(node)
        try:
            points = PARAMETERS['footprint'].kind.parse(costmap.get('footprint') or [])
        except FieldError as error:
            raise ValueError(f"{node}'s footprint: {error}") from None
        if points:
            yield (
                'footprint',
                [list(pair) for pair in zip(points[::2], points[1::2], strict=True)],
                f"{node}'s",
            )
            return
        if 'robot_radius' in costmap:
            yield 'robot_radius', costmap['robot_radius'], f"{node}'s"
            return
    raise ValueError('no costmap has a footprint or a robot_radius')


def _stack(nav2: Nav2Parameters, distro: str | None, left_out: list[str]) -> Iterator[Line]:
    monitor = nav2.of('collision_monitor')
    frame = monitor.get('odom_frame_id') or nav2.of('local_costmap').get('global_frame') or 'odom'
    yield 'frame_id', _plain(frame), "the odometry's frame"
    for node in 'collision_monitor', 'velocity_smoother', 'controller_server':
        if isinstance(stamped := nav2.of(node).get('enable_stamped_cmd_vel'), bool):
            yield 'stamped', stamped, f"{node}'s enable_stamped_cmd_vel"
            return
    if distro:
        yield (
            'stamped',
            distro.lower() not in UNSTAMPED_DISTROS,
            f'TwistStamped or Twist, as on {distro}',
        )
        return
    newer = 'error_code_name_prefixes' in nav2.of('bt_navigator')  # that key came with Kilted
    left_out.append(
        'the file does not say which type commands have; '
        f'{"TwistStamped" if newer else "Twist"} is assumed'
    )
    yield 'stamped', newer, 'true from Kilted on, which sends TwistStamped'


def _sources(nav2: Nav2Parameters, left_out: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The monitor's, or else those of the local costmap's layers."""
    values = nav2.of('collision_monitor')
    found = [(name, name) for name in names(values.get('observation_sources'))]
    timeout = values.get('source_timeout', 0) if found else 0
    if not found:
        values = nav2.of('local_costmap')
        layers = names(values.get('plugins'))
        found = [
            (n, f'{layer}.{n}')
            for layer in layers
            for n in names(values.get(f'{layer}.observation_sources'))
        ]
    topics = set()
    for name, prefix in found:
        keys = {
            key.removeprefix(f'{prefix}.'): v
            for key, v in values.items()
            if key.startswith(f'{prefix}.')
        }
        theirs = str(keys.get('type') or keys.get('data_type') or 'scan')
        kind, topic = (
            SOURCE_TYPES.get(theirs.lower()),
            _plain(keys.get('topic', 'scan' if name == prefix else name)),
        )
        if not kind or keys.get('enabled') is False or keys.get('marking') is False:
            left_out.append(
                f"the source '{name}', which "
                + ('is not in use' if kind else f'is of type {theirs}')
            )
        elif topic not in topics:
            topics.add(topic)
            ours: dict[str, Any] = {'type': kind, 'topic': topic}
            for side in ('min', 'max') * (
                kind == 'pointcloud'
            ):  # on a scan, the monitor ignores them
                default = {'min': 0.05, 'max': 0.5}[side] if name == prefix else None
                if (
                    height := keys.get(
                        f'{side}_height', keys.get(f'{side}_obstacle_height', default)
                    )
                ) is not None:
                    ours[f'{side}_height'] = max(height, 0.05)
            if limit := keys.get('source_timeout', timeout):
                ours['timeout'] = limit
            yield re.sub(r'\W', '_', name), ours


def _zones(nav2: Nav2Parameters) -> Iterator[str]:
    monitor = nav2.of('collision_monitor')
    for name in names(monitor.get('polygons')):
        if (action := monitor.get(f'{name}.action_type')) != 'approach':
            yield f"the {action} zone '{name}', which acts only while the monitor is kept"
    for name in names(nav2.of('local_costmap').get('filters')):
        yield f"the costmap filter '{name}'. A keep-out mask can be a source of type map"


def _plain(name: Any) -> str:
    """Without the placeholder that bringup replaces by the namespace."""
    return re.sub(r'^/?<robot_namespace>/?', '', str(name))


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return '{' + ', '.join(f'{key}: {_yaml(each)}' for key, each in value.items()) + '}'
    plain = (
        isinstance(value, str)
        and re.fullmatch(r'/?[a-z_][\w/]{2,}', value)
        and value not in ('yes', 'off', 'true', 'false', 'null')
    )
    return str(value) if plain else json.dumps(value)
