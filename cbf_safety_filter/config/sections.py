"""From a parameter file's tree to one node's values, under dotted names."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import ConfigError
from ..basics.fields import suggestion
from .document import Entry, Mapping, read
from .parameters import PARAMETERS

NODE_NAME = 'cbf_safety_filter'
_PARAMETERS = 'ros__parameters'


class Given(NamedTuple):
    """A value that is not yet checked, and where it came from."""

    value: Any
    origin: str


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
        raise ConfigError(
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
            values.update(flatten(body or Mapping([]), str(path)))
    for key, _, line in outermost:  # others may hold anchors, or belong to other programs
        if key in PARAMETERS or key in ('obstacles', _PARAMETERS):
            raise _stray(path, key, line)
    return values


def _stray(path: str | Path, key: str, line: int) -> ConfigError:
    """What slips out of its block by a level of indentation must not get lost."""
    hint = suggestion(key, [_PARAMETERS]) if key != _PARAMETERS else ''
    fix = hint if hint.endswith('?') else f"Indent it under the node's '{_PARAMETERS}:'"
    return ConfigError(f"{path}:{line}: {key}: is outside the node's parameters. {fix}")


def flatten(mapping: Mapping, source: str) -> Values:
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
                values[prefix + key] = Given(plain, f'{source}:{line}')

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
    wild = [name for name in names if '*' in name and _matches(name, node)]
    named = [name for name in names if '/' + name.strip('/') == node]
    # ROS would pass over a bare name in a namespace, and so drop its obstacles without a word.
    return wild + (named or [name for name in names if name == node.rpartition('/')[2]])


def _matches(pattern: str, node: str) -> bool:
    parts = {'**': '(/[^/]+)*', '*': '/[^/]+'}
    tokens = re.sub(r'(\*\*/)+\*\*', '**', pattern.strip('/')).split('/')
    return bool(re.fullmatch(''.join(parts.get(t, '/' + re.escape(t)) for t in tokens), node))
