"""Values that are each in range, but do not go together."""

import math
from collections.abc import Container, Iterator
from graphlib import CycleError, TopologicalSorter

from ..basics.fields import FieldError, TopicName, suggestion
from .parameters import GRAVITY, GROUPS, ONLY_FOR, PARAMETERS, VERTICAL_LIMITS, Config
from .zones import ActingZone

MOST_PUSH = 0.75
MOST_SOURCES = MOST_ZONES = 64

Conflict = tuple[str, str]
"""The parameter to blame, and the problem with its fix."""


def conflicts(config: Config, given: Container[str]) -> Iterator[Conflict]:
    """`given` holds the names that were set."""
    yield from _model(config)
    yield from _vertical(config)
    yield from _timeouts(config, given)
    yield from _sources(config)
    yield from _zones(config)
    if config.walker_speed and not config.has_sensors:
        yield 'walker_speed', 'needs a sensor, to show where nobody is'
    if (config.crawl_margin or 0) > config.safety_margin:
        yield 'crawl_margin', f'must be at most safety_margin, {config.safety_margin:g} m'
    if config.barrier == 'stopping' and not (config.max_accel and config.max_speed):
        yield 'barrier', 'stopping needs both max_accel and max_speed. Set them'
    if config.max_push > MOST_PUSH * (config.max_accel or math.inf):
        yield 'max_push', f'is over {MOST_PUSH:.0%} of max_accel, and leaves too little for braking'
    has_a_world = config.obstacles or config.sources or config.live_obstacles
    if not (has_a_world or config.allow_no_obstacles):
        problem = (
            'there are none and no sources, so nothing would be avoided. Add one, as in '
            f"'{GROUPS['obstacles'].example}', or set 'allow_no_obstacles: true'"
        )
        yield 'obstacles', problem


def _model(config: Config) -> Iterator[Conflict]:
    for name in (
        n for models, names in ONLY_FOR.items() if config.model not in models for n in names
    ):
        if getattr(config, name) != PARAMETERS[name].default:
            yield name, f"does not apply to 'model: {config.model}'. Remove it, or set the model"
    for name in ('max_speed', 'max_accel', 'max_turn_rate', 'max_turn_accel') * config.is_wheeled:
        if getattr(config, name) is None:
            yield name, 'is missing. A wheeled robot needs it: give what the base can always do'
    if config.model == 'multirotor' and not config.response_time:
        problem = "is missing. Give the time constant of the autopilot's velocity loop, in s"
        yield 'response_time', f'{problem}; cbf-filter replay measures it'
    if config.model == 'multirotor' and config.dimension == 2:
        yield 'dimension', 'is 3 for a multirotor. Remove it'
    if config.max_sideways_speed is not None and config.model == 'differential':
        yield 'max_sideways_speed', "is for 'model: omnidirectional'"
    if config.min_turning_radius and config.model == 'omnidirectional':
        yield 'min_turning_radius', "is for a car, which has 'model: differential'"


def _vertical(config: Config) -> Iterator[Conflict]:
    for name, level in VERTICAL_LIMITS.items():
        if getattr(config, name) and config.dimension == 2:
            yield name, "needs 'dimension: 3'"
        if getattr(config, name) and not getattr(config, level):
            yield name, f'needs {level} too, for level flight'
    if config.command_includes_gravity and config.dimension == 2:
        yield 'command_includes_gravity', "needs 'dimension: 3'"
    if config.command_includes_gravity and config.vertical('max_accel_down') >= GRAVITY:
        problem = f'must be below {GRAVITY} with command_includes_gravity, or the thrust may vanish'
        yield 'max_accel_down', f'{problem}. Set it, and max_accel'


def _timeouts(config: Config, given: Container[str]) -> Iterator[Conflict]:
    timeouts = {name: getattr(config, name) for name in ('odom_timeout', 'command_timeout')}
    if config.live_obstacles or 'obstacle_timeout' in given:
        timeouts['obstacle_timeout'] = config.obstacle_timeout
    timeouts |= {f'sources.{name}.timeout': config.source_timeout(name) for name in config.sources}
    for name, timeout in timeouts.items():
        if timeout < config.control_period:
            problem = (
                f'{timeout:g} s is shorter than control_period, {config.control_period:g} s, so '
                'the input would go stale within a step. Raise it'
            )
            yield name, problem


def _sources(config: Config) -> Iterator[Conflict]:
    if len(config.sources) > MOST_SOURCES:
        yield 'sources', f'there are more than the limit of {MOST_SOURCES}'
    for name in config.sources:
        try:
            TopicName('').parse(config.source_topic(name))
        except FieldError:
            yield f'sources.{name}.topic', "is missing, and the source's name is no topic name"


def _zones(config: Config) -> Iterator[Conflict]:
    if len(config.zones) > MOST_ZONES:
        yield 'zones', f'there are more than the limit of {MOST_ZONES}'
    acting = [name for name, zone in config.zones.items() if isinstance(zone, ActingZone)]
    for name, zone in config.zones.items():
        if name in acting and not config.is_wheeled:
            yield f'zones.{name}.action', f'{zone.type} is only for a wheeled robot'
        if not (config.sources or (config.live_obstacles and name in acting)):
            yield f'zones.{name}.action', 'acts on what is sensed, but there are no sources'
        for key, known in ('sources', config.sources), ('unless', set(acting) - {name}):
            for other in getattr(zone, key, None) or ():
                if other not in known:
                    hint = f' {suggestion(other, known)}' if known else ''
                    yield f'zones.{name}.{key}', f"there is no '{other}'.{hint}"
    try:
        TopologicalSorter(
            {n: getattr(config.zones[n], 'unless', None) or () for n in acting}
        ).prepare()
    except CycleError as error:
        names = error.args[1]
        yield f'zones.{names[0]}.unless', f'{" and ".join(names[1:])} would switch each other off'
