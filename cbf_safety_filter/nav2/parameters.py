"""Reads Nav2's parameter file, as people save it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..basics.errors import ConfigError
from ..config.document import Mapping, read

_BLOCK = 'ros__parameters'

Line = tuple[str, Any, str]
"""One of our parameters, its value, and where that comes from."""


class Nav2Parameters:
    """The values of each node by dotted name. As in ROS, a repeated key takes its last value."""

    def __init__(self, path: Path, namespace: str = '') -> None:
        tree = read(path)
        self._sections: dict[str, dict[str, Any]] = {}
        for name, values in _sections(tree, '') if isinstance(tree, Mapping) else ():
            self._sections.setdefault(name, {}).update(values)
        self._path, self._namespace = path, namespace.strip('/')

    def has(self, node: str) -> bool:
        """Whether a node has a section of its own."""
        return bool(self._own(node))

    def of(self, node: str) -> dict[str, Any]:
        """A node's values, over those that are given to every node."""
        values = dict(self._sections.get('**', {}))
        for name in self._own(node):
            values.update(self._sections[name])
        return values

    def as_tree(self) -> dict[str, dict[str, dict[str, Any]]]:
        """All sections, in the form of a parameter file."""
        return {name: {_BLOCK: dict(values)} for name, values in self._sections.items()}

    def _own(self, node: str) -> list[str]:
        """Its sections, those with wildcards or without a namespace first."""
        found = [name for name in self._sections if name.rpartition('/')[2] == node]
        general = [name for name in found if set(name.split('/')) <= {node, '**', '*'}]
        named = [name for name in found if name not in general]
        if self._namespace:
            return general + [name for name in named if name.startswith(f'{self._namespace}/')]
        if len(named) > 1:
            raise ConfigError(
                f'{self._path}: has {node} for several robots '
                f'({", ".join(named)}). Choose a namespace'
            )
        return general or named


def _sections(tree: Mapping, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value, _ in tree.entries:
        if key == _BLOCK and isinstance(value, Mapping):
            yield name, dict(_values(value, ''))
        elif isinstance(value, Mapping):
            yield from _sections(value, f'{name}/{key.strip("/")}'.strip('/'))


def _values(mapping: Mapping, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value, _ in mapping.entries:
        if isinstance(value, Mapping):
            yield from _values(value, f'{prefix}{key}.')
        else:
            yield prefix + key, value


def under(values: dict[str, Any], name: str) -> dict[str, Any]:
    """The values of a plugin or a source, by their own names."""
    return {k.removeprefix(f'{name}.'): v for k, v in values.items() if k.startswith(f'{name}.')}


def without_placeholder(name: Any) -> str:
    """A topic or a frame, less the placeholder that bringup replaces by the namespace."""
    return re.sub(r'^/?<robot_namespace>/?', '', str(name))


def names(value: Any) -> list[str]:
    """A list of names, which the costmaps give as one text."""
    return value.split() if isinstance(value, str) else [str(name) for name in value or ()]
