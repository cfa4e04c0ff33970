"""From a parameter file's tree to one node's values, under dotted names."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import ConfigError
from ..basics.fields import suggestion
from .document import Entry, Mapping, read
from .foreign import describes_an_entry, near_miss
from .parameters import GROUPS, PARAMETERS

NODE_NAME = 'cbf_safety_filter'
_PARAMETERS = 'ros__parameters'


class Given(NamedTuple):
    """A value that is not yet checked, and where it came from."""

    value: Any
    origin: str
    for_every_node: bool = False


class OthersOnlyError(ConfigError):
    """A file that plainly holds nothing but other nodes' sections."""


Values = dict[str, Given]


def read_values(path: str | Path, node: str = NODE_NAME) -> Values:
    """Merge the file's sections that apply to `node`; named ones override wildcards."""
    node = '/' + node.strip('/')
    tree = read(path)
    blocks: dict[str, list[Entry]] = {}
    for name, entry in _blocks(tree) if isinstance(tree, Mapping) else ():
        blocks.setdefault(name, []).append(entry)
    outermost = blocks.pop('', [])
    own = _own(list(blocks), node)
    if not own:
        found = [name for name in blocks if any(e.key == _PARAMETERS for e in blocks[name])]
        doubtful = any(e.key in (*PARAMETERS, *GROUPS, _PARAMETERS) for e in outermost) or any(
            _may_be_ours(name, entries, node) for name, entries in blocks.items()
        )
        raise (OthersOnlyError if found and not doubtful else ConfigError)(
            f"{path}: has no section for the node '{node}' (sections found: "
            f"{', '.join(found[:20]) or 'none'}). Put the parameters under '/**:' and then "
            f"'{_PARAMETERS}:'"
        )
    values: Values = {}
    lines: dict[str, int] = {}
    for name in own:
        for key, body, line in blocks[name]:
            if key != _PARAMETERS:
                raise _stray(path, key, line)
            _once(lines, '/' + name.strip('/'), line, path)
            if not isinstance(body, Mapping | None):
                raise ConfigError(f"{path}:{line}: {key}: must hold 'name: value' lines")
            shared = set(name.rstrip('/').rpartition('/')[2]) == {'*'}
            values.update(flatten(body or Mapping([]), str(path), shared))
    for key, _, line in outermost:  # others may hold anchors, or belong to other programs
        if key in PARAMETERS or key in (*GROUPS, _PARAMETERS):
            raise _stray(path, key, line)
    return values


def _stray(path: str | Path, key: str, line: int) -> ConfigError:
    """What slips out of its block by a level of indentation must not get lost."""
    hint = suggestion(key, [_PARAMETERS]) if key != _PARAMETERS else ''
    fix = hint if hint.endswith('?') else f"Indent it under the node's '{_PARAMETERS}:'"
    return ConfigError(f"{path}:{line}: {key}: is outside the node's parameters. {fix}")


def flatten(mapping: Mapping, source: str, for_every_node: bool = False) -> Values:
    """Join nested keys with dots, refusing any that is given twice."""
    values: Values = {}
    lines: dict[str, int] = {}

    def visit(mapping: Mapping, prefix: str) -> None:
        for key, value, line in mapping.entries:
            _once(lines, prefix + key, line, source)
            if isinstance(value, Mapping) and value.entries:
                visit(value, f'{prefix}{key}.')
            else:
                plain = None if isinstance(value, Mapping) else value
                values[prefix + key] = Given(plain, f'{source}:{line}', for_every_node)

    visit(mapping, '')
    return values


def _once(lines: dict[str, int], name: str, line: int, source: str | Path) -> None:
    if name in lines:
        raise ConfigError(
            f'{source}:{line}: {name}: is given twice, first on line {lines[name]}. '
            'Remove or rename one'
        )
    lines[name] = line


def _blocks(tree: Mapping, name: str = '') -> Iterator[tuple[str, Entry]]:
    """Each ros__parameters block, and each key beside the blocks, with the node name above it."""
    for entry in tree.entries:
        key, value, _ = entry
        inner = f'{name.rstrip("/")}/{key.lstrip("/")}' if name else key
        nested = isinstance(value, Mapping) and key != _PARAMETERS
        below = list(_blocks(value, inner)) if nested else []
        if not any(found.key == _PARAMETERS for _, found in below):
            yield name, entry
        yield from below


def _own(names: list[str], node: str) -> list[str]:
    """The section names that apply to `node`, wildcards first."""
    wild = [name for name in names if '*' in name and matches(name, node)]
    named = [name for name in names if '/' + name.strip('/') == node]
    # ROS would pass over a bare name in a namespace, and so drop its obstacles without a word.
    return wild + (named or [name for name in names if name == node.rpartition('/')[2]])


def _may_be_ours(name: str, entries: list[Entry], node: str) -> bool:
    """Whether a section that does not apply looks as though it was meant to."""
    theirs, ours = name.rpartition('/')[2], node.rpartition('/')[2]
    if theirs == ours or '*' in theirs:  # it is for the filter of another robot
        return False
    misspelt = near_miss(theirs, [ours, NODE_NAME]) is not None
    return misspelt or any(_holds_an_entry(entry, '') for entry in entries)


def _holds_an_entry(entry: Entry, prefix: str) -> bool:
    name = f'{prefix}.{entry.key}'
    if isinstance(entry.value, Mapping):
        return any(_holds_an_entry(inner, name) for inner in entry.value.entries)
    in_a_group = any(f'{_PARAMETERS}.{group}.' in name for group in GROUPS)
    return in_a_group and describes_an_entry(name, entry.value)


def matches(pattern: str, node: str) -> bool:
    """Whether a node's full name fits: `**` is any number of levels, and `*` any part of one."""
    levels = node.strip('/').split('/')
    reached = {0}
    for token in pattern.strip('/').split('/'):
        if token == '**':
            reached = set(range(min(reached, default=len(levels) + 1), len(levels) + 1))
        else:
            reached = {i + 1 for i in reached if i < len(levels) and fnmatchcase(levels[i], token)}
    return len(levels) in reached
