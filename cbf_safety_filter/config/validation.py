"""From unchecked values to a Config, or to an error that names the source, the key and the fix."""

from dataclasses import MISSING
from typing import Any
from weakref import WeakValueDictionary

from ..basics.errors import ConfigError
from ..basics.fields import COMMA_HINT, Field, FieldError, suggestion
from ..world.shapes import Shape
from .conflicts import conflicts
from .foreign import STRAY_KEYS, describes_an_entry, intended, is_foreign
from .parameters import GROUPS, MODEL_DEFAULTS, PARAMETERS, ROS_PARAMETERS, Config, declared
from .sections import Given, Values

MOST_ROWS = 100_000

_IN_USE: 'WeakValueDictionary[object, Any]' = WeakValueDictionary()
"""A change shares the shapes that it leaves alone: freeing thousands would stall the node."""


def validate(values: Values, source: str) -> Config:
    """Check the values as a whole. `source` is named in errors that belong to no one value."""
    settings: dict[str, Any] = {}
    entries: dict[str, dict[str, Values]] = {group: {} for group in GROUPS}
    ignored = []
    for name, given in values.items():
        head, _, rest = name.partition('.')
        if is_foreign(name, given.value, given.for_every_node):
            ignored.append(name)
        elif head in GROUPS and '.' in rest:
            entry, _, key = rest.rpartition('.')
            entries[head].setdefault(entry, {})[key] = given
        elif head in GROUPS:
            if rest or given.value not in (None, []):
                noun, _, example, *_ = GROUPS[head]
                raise _error(given, name, f"must hold named {noun}s, as in '{example}'")
        else:
            value = check_parameter(name, given)
            if name in PARAMETERS:
                settings[name] = value

    settings = {**MODEL_DEFAULTS.get(settings.get('model', ''), {}), **settings}
    bare, shapes = Config(**settings), entries['obstacles']
    obstacles, rows = {}, 0
    for name in sorted(shapes):
        obstacles[name] = shape = _shape(f'obstacles.{name}', shapes.pop(name), bare)
        rows += len(shape.pieces)
        if rows > MOST_ROWS:
            raise ConfigError(f'{source}: obstacles: need more than the limit of {MOST_ROWS} rows')
    for group in 'sources', 'zones':
        named = sorted(entries[group].items())
        settings[group] = {name: _entry(f'{group}.{name}', keys) for name, keys in named}
    config = Config(**settings, obstacles=obstacles, ignored=tuple(ignored))
    for name, problem in conflicts(config, values):
        raise _error(values.get(name, Given(None, source)), name, problem)
    return config


def check_parameter(name: str, given: Given) -> Any:
    """Return one value, other than one of a group's entries, in its canonical type."""
    if name in ROS_PARAMETERS:
        return _parse(ROS_PARAMETERS[name], given, name)
    if name not in PARAMETERS:
        head = name.partition('.')[0]
        if head in PARAMETERS:
            raise _error(
                given, name, f'{head} takes a single value. Check the indentation below it'
            )
        hint = suggestion(intended(head) or head, [*PARAMETERS, *ROS_PARAMETERS, *GROUPS])
        if not intended(head) and (describes_an_entry(name, given.value) or head in STRAY_KEYS):
            hint = "If it belongs to one, indent it under 'obstacles:', 'sources:' or 'zones:'"
        raise _error(given, name, f'is not a parameter. {hint}')
    kind, default = PARAMETERS[name]
    return None if given.value is None and default is None else _parse(kind, given, name)


def _entry(name: str, keys: Values, **fixed: Any) -> Any:
    """One shape, source or zone."""
    first, group = next(iter(keys.values())), GROUPS[name.partition('.')[0]]
    if name.count('.') > 1:
        raise _error(
            first, name, 'is nested too deeply. Check the indentation; use no dot in a name'
        )
    cls, type_key = None, group.type_key
    if type_key in keys:
        cls = group.classes[_parse(group.type, keys[type_key], f'{name}.{type_key}')]
    known = declared(cls) if cls else group.keys
    for key, given in keys.items():
        if key != type_key and key not in known:
            hint = COMMA_HINT if key.isdigit() else suggestion(key, [type_key, *known])
            owner = f'a {cls.type}' if cls else f'any {group.noun}'
            owner = f'this {cls.type} zone' if cls and group.noun == 'zone' else owner
            raise _error(given, f'{name}.{key}', f'is not a key of {owner}. {hint}')
    if not cls:
        raise _error(first, f'{name}.{type_key}', f'is missing. Give {group.type.allowed}')
    parsed = dict(fixed)
    for key, (kind, default) in known.items():
        if key in keys and not (keys[key].value is None and default is None):
            parsed[key] = _parse(kind, keys[key], f'{name}.{key}')
        elif default is MISSING:
            raise _error(first, f'{name}.{key}', f'is missing. A {cls.type} needs {kind.allowed}')
    identity = cls, *parsed.items()
    try:
        return _IN_USE.get(identity) or _IN_USE.setdefault(identity, cls(**parsed))
    except FieldError as error:
        raise _error(keys.get(error.key, first), f'{name}.{error.key}', str(error)) from None


def _shape(name: str, keys: Values, config: Config) -> Shape:
    shape: Shape = _entry(name, keys, dimension=config.dimension)
    if shape.keep_in and not shape.closed:
        problem = f'a {shape.type} has no inside. Use a box, circle or polygon as a fence'
        raise _error(keys['keep_in'], f'{name}.keep_in', problem)
    if shape.keep_in and shape.room() <= config.inflation:
        problem = 'leaves no room for robot_radius plus safety_margin. Enlarge the fence'
        raise _error(keys['keep_in'], name, problem)
    return shape


def _parse(kind: Field, given: Given, name: str) -> Any:
    try:
        return kind.parse(given.value)
    except FieldError as error:
        raise _error(given, name, str(error)) from None


def _error(given: Given, name: str, problem: str) -> ConfigError:
    return ConfigError(f'{given.origin}: {name}: {problem}')
