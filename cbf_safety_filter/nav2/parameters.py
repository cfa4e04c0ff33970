"""Reads Nav2's parameter file, as people save it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import ConfigError
from ..config.document import Mapping, read

_BLOCK = 'ros__parameters'
MONITOR = 'collision_monitor'


class Line(NamedTuple):
    """One of our parameters."""

    name: str
    value: Any
    origin: str
    is_guess: bool = False


class Keys:
    """Values by dotted name. It keeps track of which were read, so that none is lost in silence."""

    def __init__(
        self, values: dict[str, Any], prefix: str = '', read: set[str] | None = None
    ) -> None:
        self._values, self._prefix, self._read = values, prefix, set() if read is None else read

    def under(self, name: str) -> 'Keys':
        """Those of a plugin, a polygon or a source."""
        return Keys(self._values, f'{self._prefix}{name}.', self._read)

    def get(self, name: str, default: Any = None) -> Any:
        """Any value."""
        self._read.add(self._prefix + name)
        value = self._values.get(self._prefix + name)
        return default if value is None else value

    def number(self, names: str, default: Any = None) -> Any:
        """That of the first of these names that is given. Raises ValueError."""
        values = [(name, self.get(name)) for name in names.split()]
        name, value = next((each for each in values if each[1] is not None), ('', default))
        if name and (isinstance(value, bool) or not isinstance(value, int | float)):
            raise ValueError(f'{self._prefix}{name} is {value!r}, not a number')
        return value

    def flag(self, name: str, default: bool) -> bool:
        """Raises ValueError."""
        if not isinstance(value := self.get(name, default), bool):
            raise ValueError(f'{self._prefix}{name} is {value!r}, not true or false')
        return value

    def word(self, name: str, default: str = '') -> str:
        """A text in lower case."""
        return str(self.get(name, default)).strip().lower()

    def names(self, name: str) -> list[str]:
        """A list of names, which the costmaps give as one text."""
        value = self.get(name, ())
        return list(
            filter(None, map(str, value if isinstance(value, list | tuple) else str(value).split()))
        )

    def pass_over(self) -> None:
        """Count them all as read."""
        self._read.update(name for name in self._values if name.startswith(self._prefix))

    def unread(self) -> list[str]:
        """Their names; or that of the entry, if nothing of it was read."""
        touched = {name.partition('.')[0] for name in self._read}
        left = (name for name in self._values if name not in self._read)
        return list(
            dict.fromkeys(
                n if n.partition('.')[0] in touched else n.partition('.')[0] for n in left
            )
        )


class Nav2Parameters:
    """The values of each node by dotted name. As in ROS, a repeated key takes its last value."""

    def __init__(self, path: Path, namespace: str = '', *more: Path) -> None:
        """Later files add to the first."""
        self._sections: dict[str, dict[str, Any]] = {}
        for tree in map(read, (path, *more)):
            for name, values in _sections(tree, '') if isinstance(tree, Mapping) else ():
                self._sections.setdefault(name, {}).update(values)
        self.path, self._namespace = path, namespace.strip('/')

    def has(self, node: str) -> bool:
        """Whether a node has a section of its own."""
        return bool(self._own(node))

    def of(self, node: str) -> Keys:
        """A node's values, over those that are given to every node."""
        values = dict(self._sections.get('**', {}))
        for name in self._own(node):
            values.update(self._sections[name])
        return Keys(values)

    def _own(self, node: str) -> list[str]:
        """Its sections, those with wildcards or without a namespace first."""
        found = [name for name in self._sections if name.rpartition('/')[2] == node]
        general = [
            name for name in found if set(name.split('/')) <= {node, '**', '*', '<robot_namespace>'}
        ]
        named = [name for name in found if name not in general]
        if self._namespace:
            return general + [name for name in named if name.startswith(f'{self._namespace}/')]
        if len(named) > 1:
            raise ConfigError(
                f'{self.path}: has {node} for several robots '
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


def without_placeholder(name: Any) -> str:
    """A topic or a frame, less the placeholder that bringup replaces by the namespace."""
    return re.sub(r'^/?<robot_namespace>/?', '', str(name))


def as_name(name: str) -> str:
    """One that an entry of ours may have."""
    return re.sub(r'\W', '_', name)
