"""What a configuration means, in plain words."""

import numpy as np

from ..config import Config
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
        lines.append(f'  {name}: {source.type} on {source.topic or name}, {place}')
    lines += ['', f'Obstacles: {len(config.obstacles)}']
    for name, keys in config.as_parameters()['obstacles'].items():
        kind, fence = keys.pop('type'), ', a fence to stay inside' * keys.pop('keep_in')
        values = (f'{k} {list(v) if isinstance(v, tuple) else v}' for k, v in keys.items())
        lines.append(f'  {name}: {kind}{fence}; {", ".join(values)}')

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
