"""What a configuration means, in plain words."""

from typing import Any

import numpy as np

from ..config import Config
from ..config.parameters import declared
from ..config.zones import ZONES
from ..robots import make_robot


def explain(config: Config) -> str:
    """The obstacles, the rows, the stopping distance, and whether the guarantee applies."""
    robot = make_robot(config)
    world = f"A {config.dimension}-D world in the frame '{config.frame_id}'."
    if config.is_wheeled:
        shape = f'a disc of radius {config.robot_radius:g} m'
        if config.footprint:
            length, width = np.ptp(robot.body.vertices, axis=0).tolist()
            shape = f'{length:g} m long and {width:g} m wide'
        lines = [
            f'{world} The {config.model} robot is {shape}, and keeps a margin of '
            f'{config.safety_margin:g} m.'
        ]
    else:
        lines = [
            f"{world} The robot's centre keeps {config.inflation:g} m from every obstacle (radius "
            f'{config.robot_radius:g} + margin {config.safety_margin:g}).'
        ]
    if config.sources:
        lines += ['', f'Sources: {len(config.sources)}']
    for name, source in config.sources.items():
        mount = getattr(source, 'mount', None)
        place = f'mounted at {list(mount)}' if mount else 'placed by tf'
        place += ', disabled' * (not source.enabled)
        lines.append(f'  {name}: {source.type} on {config.source_topic(name)}, {place}')
    if config.zones:
        lines += ['', f'Zones: {len(config.zones)}']
    for name, zone in config.zones.items():
        changed = {
            k: v for k, d in declared(ZONES[zone.type]).items() if (v := getattr(zone, k)) != d[1]
        }
        lines.append(f'  {name}: {zone.type}; {_listed(changed)}')
    lines += ['', f'Obstacles: {len(config.obstacles)}']
    for name, keys in config.as_parameters()['obstacles'].items():
        kind, fence = keys.pop('type'), ', a fence to stay inside' * keys.pop('keep_in')
        lines.append(f'  {name}: {kind}{fence}; {_listed(keys)}')

    names, first = robot.layout.names, 0
    lines += ['', f'Rows: {len(names)}']
    for _, count in robot.layout.groups:
        last = first + count - 1
        span = f'{first}-{last}' if count > 1 else f'{first}'
        lines.append(f'  {span:>9}  {names[first]}' + (f' to {names[last]}' if count > 1 else ''))
        first += count
    if config.live_obstacles and robot.layout.with_live:
        lines.append(f'  {len(names):>6} on  live obstacles, in the order of their message')
    lines += ['', *robot.explain()]
    for warning in filter(None, (config.is_wheeled and robot.warning, config.ignored_notice)):
        lines += ['', f'Warning: {warning}.']
    return '\n'.join(lines)


def _listed(keys: dict[str, Any]) -> str:
    return ', '.join(f'{k} {list(v) if isinstance(v, tuple) else v}' for k, v in keys.items())
