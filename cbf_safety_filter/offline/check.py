"""What a configuration means, in plain words."""

from ..config import Config
from ..robots import make_robot


def explain(config: Config) -> str:
    """The obstacles, the rows, the stopping distance, and whether the guarantee applies."""
    robot = make_robot(config)
    lines = [
        f"A {config.dimension}-D world in the frame '{config.frame_id}'. The robot's centre keeps "
        f'{config.inflation:g} m from every obstacle (radius {config.robot_radius:g} + margin '
        f'{config.safety_margin:g}).',
        '',
        f'Obstacles: {len(config.obstacles)}',
    ]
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
    if config.live_obstacles:
        lines.append(f'  {len(names):>6} on  live obstacles, in the order of their message')
    lines += ['', *robot.explain()]
    if config.ignored_notice:
        lines += ['', f'Warning: {config.ignored_notice}.']
    return '\n'.join(lines)
