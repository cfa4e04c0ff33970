"""A running node's parameter values: its files and overrides, then the changes made since."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..basics.errors import ConfigError
from . import document
from .foreign import is_foreign, near_miss
from .parameters import GROUPS, PARAMETERS
from .sections import Given, OthersOnlyError, Values, flatten, matches, read_values
from .validation import check_parameter

_CHANGE = 'the change'
_WORLD = *GROUPS, 'live_obstacles', 'allow_no_obstacles'


def split_arguments(argv: Sequence[str]) -> tuple[list[str], list[tuple[str, str]]]:
    """Separate parameter files and overrides, in order, from the arguments that ROS should see.

    ROS's own parser refuses ordinary YAML, and ignores a file that names no matching node.
    """
    rest, sources = [], []
    in_ros, at = False, 0
    while at < len(argv):
        word = argv[at]
        in_ros = word == '--ros-args' or (in_ros and word != '--')
        if in_ros and word in ('--params-file', '-p', '--param') and at + 1 < len(argv):
            sources.append((word, argv[at + 1]))
            at += 1
        else:
            rest.append(word)
        at += 1
    return rest, sources


class ParameterStore:
    """Holds values that have not necessarily been validated as a whole."""

    def __init__(self, sources: Sequence[tuple[str, str]], node: str) -> None:
        self._sources = sources
        self._node = node
        self._changes: dict[str, Any] = {}
        self.values: Values = {}
        self.name = ', '.join(s for flag, s in sources if flag == '--params-file') or 'parameters'

    def load(self) -> None:
        """Read the sources afresh. If one fails, the rest still count, and the error is raised."""
        values: Values = {}
        errors: list[ConfigError] = []
        for flag, source in self._sources:
            try:
                if flag == '--params-file':
                    values.update(read_values(source, self._node))
                else:
                    values.update(self._override(source))
            except ConfigError as error:
                errors.append(error)
        self.values = _changed(values, self._changes)
        # Other nodes' files may come along, as long as something describes this one's world.
        if any(name.partition('.')[0] in _WORLD for name in self.values):
            errors = [error for error in errors if not isinstance(error, OthersOnlyError)]
        if errors:
            raise errors[0]

    def propose(self, changes: Mapping[str, Any]) -> Values:
        """The values as they would be after `changes`, in which None removes a name."""
        for name, value in changes.items():
            if is_foreign(name, value, for_every_node=False):
                continue
            if name.partition('.')[0] not in GROUPS or '.' not in name:
                if value is not None or name not in PARAMETERS:
                    check_parameter(name, Given(value, _CHANGE))
            elif value is None and not any(f'{key}.'.startswith(f'{name}.') for key in self.values):
                raise ConfigError(
                    f'{_CHANGE}: {name}: there is no such obstacle, source, zone or key to remove'
                )
        return _changed(self.values, changes)

    def accept(self, changes: Mapping[str, Any], values: Values) -> None:
        """Adopt a proposal. Changes outlast a later `load`."""
        self.values = values
        for name, value in changes.items():
            self._changes.pop(name, None)
            self._changes[name] = value

    def _override(self, rule: str) -> Values:
        name, separator, text = rule.partition(':=')
        node, _, name = name.rpartition(':')
        if not (separator and name):
            raise ConfigError(f"-p {rule}: write an override as 'name:=value'")
        own = self._node.rpartition('/')[2]
        if node and node != own and not matches(node, self._node):
            if node.isidentifier() and not near_miss(node, [own]):
                return {}  # as in ROS, it is for another node
            raise ConfigError(
                f"-p {rule}: '{node}' is not this node, '{self._node}'. Write -p {name}:={text}"
            )
        for_every_node = not node.strip('/*')
        if is_foreign(name, text, for_every_node):  # its value need not even be YAML
            return {name: Given(text, 'the command line', for_every_node)}
        return _parsed(name, text, 'the command line')


def _parsed(name: str, text: str, source: str) -> Values:
    entry = document.Entry(name, document.parse(text, f'{source}: {name}'), 1)
    values = flatten(document.Mapping([entry]), source)
    return {key: Given(given.value, source) for key, given in values.items()}


def _changed(values: Values, changes: Mapping[str, Any]) -> Values:
    values = dict(values)
    for name, value in changes.items():
        entry = name.removesuffix('.type').removesuffix('.action') if value is None else name
        if entry.partition('.')[0] in GROUPS and entry.count('.') == 1:
            values = {key: v for key, v in values.items() if not key.startswith(entry + '.')}
            if isinstance(value, str):  # `ros2 param set` sends one value, so take YAML text
                values.update(_parsed(name, value, _CHANGE))
                continue
        if value is None:
            values.pop(name, None)
        else:
            values[name] = Given(value, _CHANGE)
    return values
