"""What a wheeled robot's limits mean, in plain words."""

from ...config import Config
from ...perception.sources import Sensor
from .limits import Limits
from .margin import Margin
from .walkers import Walkers

USUAL_AGE = 0.2


def explain(config: Config, limits: Limits, margin: Margin, walkers: Walkers) -> list[str]:
    """The stopping distance, what the sensors must do, and the guarantee."""
    speed = limits.speed
    stopping = speed * config.delay + speed**2 / (2 * limits.decel)
    kept = speed * (config.delay + limits.sweep_time((speed, 0, 0))) + config.safety_margin
    lines = [
        f'Stopping distance from {speed:g} m/s: {stopping:.2f} m at full braking, the delay '
        f'included. The filter keeps {kept:.2f} m clear ahead at that speed.'
    ]
    if margin.can_shrink:
        middle = (margin.at(0) + margin.whole) / 2
        lines.append(
            f'The margin is {margin.at(0):g} m up to {margin.pace_within(0):.2g} m/s, and '
            f'{middle:.3g} m at {margin.pace_within(middle):.2g} m/s.'
        )
    for name, source in config.sources.items():
        if isinstance(source, Sensor):
            needed = kept + speed * config.source_timeout(name)
            lines.append(f"For that speed, '{name}' must see {needed:.2f} m beyond the footprint.")
    if config.has_sensors:
        lines.append(f'Where no sensor looks, the robot moves at up to {config.blind_speed:g} m/s.')
    lines.append(
        'The guarantee applies: the footprint never touches a configured obstacle, or a static '
        'point that was sensed in time, provided the base follows each command within its limits '
        f'{config.delay:g} s after it is published, and the odometry and the sensors err by less '
        'than the margin (docs/guarantee.md).'
    )
    if config.live_obstacles or (config.track_motion and config.has_sensors):
        lines.append(
            'It is at rest before it would drive into anything that is tracked or reported, and '
            'keeps near its estimate. That can still run into the robot (docs/people.md).'
        )
    if config.walker_speed:
        twists = [(share * speed, 0.0, 0.0) for share in (0, 0.25, 0.5, 1)]
        rooms = (f'{walkers.room_for(t, t, USUAL_AGE):.2f} m for {t[0]:g} m/s' for t in twists)
        lines.append(
            f'With walkers at {config.walker_speed:g} m/s, and measurements up to {USUAL_AGE:g} s '
            f'old, it needs this much room, seen on every side: {", ".join(rooms)}.'
        )
    return lines
