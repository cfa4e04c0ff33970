"""The one loader behind the library, the command-line tool and the node."""

from collections import abc
from pathlib import Path
from typing import Any

from .document import Entry, Mapping
from .parameters import Config
from .sections import NODE_NAME, Given, flatten, read_values
from .validation import validate

__all__ = ['NODE_NAME', 'Config', 'from_parameters', 'load']


def load(path: str | Path, node: str = NODE_NAME) -> Config:
    """Read a ROS parameter file as the node of that name would."""
    return validate(read_values(path, node), str(path))


def from_parameters(parameters: abc.Mapping[str, Any]) -> Config:
    """Validate what would stand under ros__parameters, with nested or dotted names."""
    values = flatten(_tree(parameters), 'parameters')
    return validate({k: Given(v.value, 'parameters') for k, v in values.items()}, 'parameters')


def _tree(value: Any) -> Any:
    if isinstance(value, abc.Mapping):
        return Mapping([Entry(str(key), _tree(item), 1) for key, item in value.items()])
    return value
