"""What a configuration means, in plain words."""

from itertools import groupby

from ..config import Config
from ..robots.double_integrator.barriers.stopping import Stopping
from ..robots.double_integrator.rows import RowBuilder


def explain(config: Config) -> str:
    """The obstacles, the rows, the stopping distance, and whether the guarantee applies."""
    builder = RowBuilder(config)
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

    lines += ['', f'Rows: {len(builder.row_names)}']
    for _, group in groupby(enumerate(builder.row_names), lambda row: row[1].partition('[')[0]):
        (first, name), *rest = group
        span = f'{first}-{rest[-1][0]}' if rest else f'{first}'
        lines.append(f'  {span:>9}  {name}' + (f' to {rest[-1][1]}' if rest else ''))
    if config.live_obstacles:
        lines.append(
            f'  {len(builder.row_names):>6} on  live obstacles, in the order of their message'
        )

    lines += ['', f'Barrier: {config.barrier_in_use}', _stopping_distance(config, builder)]
    if caveat := builder.barrier.caveat():
        lines.append(f'The guarantee does not apply: {caveat}.')
    else:
        lines.append(
            'The guarantee applies: the robot never touches a configured obstacle, provided it '
            f'starts clear of them and at rest, achieves {config.max_accel:g} m/s^2 in every '
            f'direction {config.delay:g} s after a command, and its odometry errs by less than the '
            'margin allows (docs/guarantee.md).'
        )
        if config.live_obstacles:
            lines.append('It does not extend to moving obstacles, which can run into the robot.')
    return '\n'.join(lines)


def _stopping_distance(config: Config, builder: RowBuilder) -> str:
    speed, accel = config.max_speed, config.max_accel
    if not (speed and accel):
        return 'Stopping distance: unknown, as max_accel and max_speed are not both set.'
    blind = speed * config.delay
    text = (
        f'Stopping distance from {speed:g} m/s: {blind + speed**2 / (2 * accel):.2f} m at full '
        'braking, the delay included.'
    )
    if isinstance(builder.barrier, Stopping):
        reach = blind + speed * builder.barrier.tau
        text += f' The filter keeps {reach:.2f} m clear ahead at that speed.'
    return text
