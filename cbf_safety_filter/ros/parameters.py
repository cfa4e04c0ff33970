"""The store's values as ROS parameters."""

from array import array
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, ParameterType
from rclpy.parameter import Parameter

from ..basics.errors import ConfigError
from ..basics.fields import Choice, FieldError, Flag, Names, Number, Numbers, TopicName
from ..config.document import parse
from ..config.parameters import MODEL_DEFAULTS, PARAMETERS, ROS_PARAMETERS, kind_of
from ..config.sections import Values


def requested(parameters: Iterable[Any]) -> dict[str, Any]:
    """A request's names and plain values; None asks for removal."""
    return {parameter.name: _plain(parameter.name, parameter.value) for parameter in parameters}


def _plain(name: str, value: Any) -> Any:
    """`ros2 param` sends as text what it cannot type: an unset limit, 1e-06, or [3, 0.5]."""
    kind = kind_of(name) if isinstance(value, str) else None
    if isinstance(kind, Number | TopicName) and value == 'None':
        return None
    if isinstance(kind, Number):
        with suppress(ConfigError):
            return parse(value.replace("'", ''), name)
    return list(value) if isinstance(value, array) else value


def shown(values: Values) -> dict[str, Any]:
    """What `ros2 param` should see: canonical values over the defaults, without the unusable."""
    visible = {name: declared.default for name, declared in PARAMETERS.items()}
    for name, given in values.items():
        if kind := kind_of(name) or ROS_PARAMETERS.get(name):
            with suppress(FieldError):
                visible[name] = None if given.value is None else kind.parse(given.value)
    defaults = MODEL_DEFAULTS.get(visible['model'], {})
    return visible | {name: value for name, value in defaults.items() if name not in values}


def difference(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Any]:
    """The parameters to set, or unset, to get from `old` to `new`."""
    return [
        Parameter(name, value=list(value) if isinstance(value, tuple) else value)
        for name in chain(new, (name for name in old if name not in new))
        if (value := new.get(name)) != old.get(name)
    ]


def descriptor(name: str) -> Any:
    """The description and range of one of our parameters, or None for any other."""
    kind = kind_of(name)
    if kind is None:
        return None
    live = kind.live and (not name.startswith('sources.') or name.endswith('.enabled'))
    when = '' if live else '; fixed while the node is configured'
    result = ParameterDescriptor(
        name=name,
        type=ParameterType.PARAMETER_STRING,
        description=kind.description,
        additional_constraints=kind.allowed + when,
        dynamic_typing=True,  # an integer may stand for a float, and a limit may be unset
    )
    if isinstance(kind, Number):
        many = isinstance(kind, Numbers)
        result.type = (
            ParameterType.PARAMETER_DOUBLE_ARRAY if many else ParameterType.PARAMETER_DOUBLE
        )
        span = FloatingPointRange(from_value=float(kind.low), to_value=float(kind.high))
        result.floating_point_range = [span]
    elif isinstance(kind, Names):
        result.type = ParameterType.PARAMETER_STRING_ARRAY
    elif isinstance(kind, Flag):
        result.type = ParameterType.PARAMETER_BOOL
    elif isinstance(kind, Choice) and isinstance(kind.choices[0], int):
        result.type = ParameterType.PARAMETER_INTEGER
        result.integer_range = [IntegerRange(from_value=kind.choices[0], to_value=kind.choices[-1])]
    return result
