"""What a double integrator's limits and barrier mean, in plain words."""

from ...config import Config
from .barriers import Barrier, Stopping


def explain(config: Config, barrier: Barrier) -> list[str]:
    """The barrier, the stopping distance, and whether the guarantee applies."""
    lines = [f'Barrier: {config.barrier_in_use}', _stopping_distance(config, barrier)]
    if caveat := barrier.caveat():
        return [*lines, f'The guarantee does not apply: {caveat}.']
    up, down = config.vertical('max_accel_up'), config.vertical('max_accel_down')
    ways = (
        'in every direction'
        if up == down == config.max_accel
        else f'level, {up:g} up and {down:g} down'
    )
    terms = (
        f'starts clear of them and at rest, achieves {config.max_accel:g} m/s^2 {ways} '
        f'{config.delay:g} s after a command, and its odometry errs by less than the margin allows'
    )
    if config.response_time:
        lines.append(
            f'Behind a velocity loop of {config.response_time:g} s, safety is measured and not '
            f'proved. The drone keeps off obstacles if it {terms} (docs/drones.md).'
        )
    else:
        lines.append(
            'The guarantee applies: the robot never touches a configured obstacle, provided it '
            f'{terms} (docs/guarantee.md).'
        )
    if config.live_obstacles:
        lines.append('It does not extend to moving obstacles, which can run into the robot.')
    return lines


def _stopping_distance(config: Config, barrier: Barrier) -> str:
    speed, accel = config.max_speed, config.max_accel
    if not (speed and accel):
        return 'Stopping distance: unknown, as max_accel and max_speed are not both set.'
    blind = speed * config.delay
    text = (
        f'Stopping distance from {speed:g} m/s: {blind + speed**2 / (2 * accel):.2f} m at full '
        'braking, the delay included.'
    )
    if isinstance(barrier, Stopping):
        reach = blind + speed * barrier.tau((speed, 0.0))
        text += f' The filter keeps {reach:.2f} m clear ahead at that speed.'
        if config.dimension == 3:
            up, down = config.vertical('max_climb_speed'), config.vertical('max_descent_speed')
            above, below = (abs(v) * (config.delay + barrier.tau((0, 0, v))) for v in (up, -down))
            text += f' It keeps {above:.2f} m in a climb, and {below:.2f} m in a descent.'
    return text
