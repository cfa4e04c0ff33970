"""From unchecked values to a Config, or to an error that names the source, the key and the fix."""

import math
from dataclasses import MISSING
from typing import Any
from weakref import WeakValueDictionary

from ..basics.errors import ConfigError
from ..basics.fields import COMMA_HINT, Field, FieldError, suggestion
from ..world.shapes import SHAPES, Shape
from .foreign import describes_a_shape, intended, is_foreign
from .parameters import OBSTACLE_TYPE, PARAMETERS, ROS_PARAMETERS, SHAPE_KEYS, Config, declared
from .sections import Given, Values

MOST_ROWS = 100_000
MOST_PUSH = 0.75

_IN_USE: 'WeakValueDictionary[object, Shape]' = WeakValueDictionary()
"""A change shares the shapes that it leaves alone: freeing thousands would stall the node."""

_EXAMPLE = 'pillar: {type: circle, center: [3.0, 0.5], radius: 1.0}'


def validate(values: Values, source: str) -> Config:
    """Check the values as a whole. `source` is named in errors that belong to no one value."""
    settings: dict[str, Any] = {}
    groups: dict[str, Values] = {}
    ignored = []
    for name, given in values.items():
        head, _, rest = name.partition('.')
        if is_foreign(name, given.value, given.for_every_node):
            ignored.append(name)
        elif head == 'obstacles' and '.' in rest:
            obstacle, _, key = rest.rpartition('.')
            groups.setdefault(obstacle, {})[key] = given
        elif head == 'obstacles':
            if rest or given.value not in (None, []):
                raise _error(given, name, f"must hold named shapes, as in '{_EXAMPLE}'")
        else:
            value = check_parameter(name, given)
            if name in PARAMETERS:
                settings[name] = value

    bare = Config(**settings)
    obstacles, rows = {}, 0
    for name in sorted(groups):
        obstacles[name] = shape = _shape(f'obstacles.{name}', groups.pop(name), bare)
        rows += len(shape.pieces)
        if rows > MOST_ROWS:
            raise ConfigError(f'{source}: obstacles: need more than the limit of {MOST_ROWS} rows')
    config = Config(**settings, obstacles=obstacles, ignored=tuple(ignored))
    if conflict := _conflict(config, values):
        name, problem = conflict
        raise _error(values.get(name, Given(None, source)), name, problem)
    return config


def check_parameter(name: str, given: Given) -> Any:
    """Return one value, other than an obstacle's, in its canonical type."""
    if name in ROS_PARAMETERS:
        return _parse(ROS_PARAMETERS[name], given, name)
    if name not in PARAMETERS:
        head = name.partition('.')[0]
        if head in PARAMETERS:
            raise _error(
                given, name, f'{head} takes a single value. Check the indentation below it'
            )
        hint = suggestion(intended(head) or head, [*PARAMETERS, *ROS_PARAMETERS, 'obstacles'])
        if not intended(head) and (describes_a_shape(name, given.value) or head in SHAPE_KEYS):
            hint = "If it belongs to an obstacle, indent it under 'obstacles:'"
        raise _error(given, name, f'is not a parameter. {hint}')
    kind, default = PARAMETERS[name]
    return None if given.value is None and default is None else _parse(kind, given, name)


def _conflict(config: Config, values: Values) -> tuple[str, str] | None:
    for name in 'odom_timeout', 'command_timeout', 'obstacle_timeout':
        in_use = name != 'obstacle_timeout' or config.live_obstacles or name in values
        if in_use and getattr(config, name) < config.control_period:
            return name, (
                f'{getattr(config, name):g} s is shorter than control_period, '
                f'{config.control_period:g} s, so the input would go stale within a step. Raise it'
            )
    if config.barrier == 'stopping' and not (config.max_accel and config.max_speed):
        return 'barrier', 'stopping needs both max_accel and max_speed. Set them'
    if config.max_push > MOST_PUSH * (config.max_accel or math.inf):
        return (
            'max_push',
            f'is over {MOST_PUSH:.0%} of max_accel, which leaves too little to brake with',
        )
    if not (config.obstacles or config.live_obstacles or config.allow_no_obstacles):
        return 'obstacles', (
            f"there are none, so nothing would be avoided. Add one, as in '{_EXAMPLE}', "
            "or set 'allow_no_obstacles: true'"
        )
    return None


def _shape(name: str, keys: Values, config: Config) -> Shape:
    first = next(iter(keys.values()))
    if name.count('.') > 1:
        raise _error(
            first, name, 'is nested too deeply. Check the indentation; use no dot in a name'
        )
    cls = None
    if 'type' in keys:
        cls = SHAPES[_parse(OBSTACLE_TYPE, keys['type'], f'{name}.type')]
    known = declared(cls) if cls else SHAPE_KEYS
    for key, given in keys.items():
        if key != 'type' and key not in known:
            hint = COMMA_HINT if key.isdigit() else suggestion(key, ['type', *known])
            owner = f'a {cls.type}' if cls else 'any shape'
            raise _error(given, f'{name}.{key}', f'is not a key of {owner}. {hint}')
    if not cls:
        raise _error(first, f'{name}.type', f'is missing. Give {OBSTACLE_TYPE.allowed}')
    parsed = {}
    for key, (kind, default) in known.items():
        if key in keys:
            parsed[key] = _parse(kind, keys[key], f'{name}.{key}')
        elif default is MISSING:
            raise _error(first, f'{name}.{key}', f'is missing. A {cls.type} needs {kind.allowed}')
    identity = cls, config.dimension, *parsed.items()
    try:
        shape = _IN_USE.get(identity) or cls(dimension=config.dimension, **parsed)
    except FieldError as error:
        raise _error(keys[error.key], f'{name}.{error.key}', str(error)) from None
    if shape.keep_in and not shape.closed:
        problem = f'a {shape.type} has no inside. Use a box, circle or polygon as a fence'
        raise _error(keys['keep_in'], f'{name}.keep_in', problem)
    if shape.keep_in and shape.room() <= config.inflation:
        problem = 'leaves no room for robot_radius plus safety_margin. Enlarge the fence'
        raise _error(keys['keep_in'], name, problem)
    return _IN_USE.setdefault(identity, shape)


def _parse(kind: Field, given: Given, name: str) -> Any:
    try:
        return kind.parse(given.value)
    except FieldError as error:
        raise _error(given, name, str(error)) from None


def _error(given: Given, name: str, problem: str) -> ConfigError:
    return ConfigError(f'{given.origin}: {name}: {problem}')
