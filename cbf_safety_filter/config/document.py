"""Bytes to a tree of mappings, lists and scalars, within fixed limits.

The tree is built from the YAML parser's events, because a ready-made loader would drop a repeated
key in silence, read 1e-2 as text and 010 as 8, and expand aliases without bound.
"""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..basics.errors import ConfigError

MOST_BYTES = 8 * 2**20
MOST_VALUES = 1_000_000
"""Counted with aliases expanded."""
MOST_DEPTH = 32

_INTEGER = re.compile(r'[-+]?(0|[1-9][0-9]{0,17})')
_REAL = re.compile(r'[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?')
_WORDS: dict[str, object] = {
    **dict.fromkeys(['true', 'yes', 'on'], True),
    **dict.fromkeys(['false', 'no', 'off'], False),
    **dict.fromkeys(['', '~', 'null']),
    **{word: float(word.replace('.', '')) for word in ('.inf', '+.inf', '-.inf', '.nan')},
}
_SYNTAX_FIXES = {
    '\t': 'Indent with spaces, not tabs',
    '\xa0': 'Replace the no-break space near there by a plain one',
    '```': 'Remove the ``` lines',
}
_NUMBER_TAGS = {f'tag:yaml.org,2002:{name}' for name in ('int', 'float', 'bool', 'null')}


class Entry(NamedTuple):
    """One key of a mapping."""

    key: str
    value: Any
    line: int


class Mapping(NamedTuple):
    """A mapping as written: in order, with any repeated keys."""

    entries: list[Entry]


def read(path: str | Path) -> Any:
    """Return the tree of a YAML file."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise ConfigError(f'{path}: is not a regular file. Give the path of a YAML file')
        with open(path, 'rb') as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f'{path}: cannot be read: {error.strerror}. Check the path') from None
    if len(data) > MOST_BYTES:
        raise ConfigError(f'{path}: is larger than the limit of {MOST_BYTES >> 20} MiB')
    return parse(_decode(data, path), str(path))


def parse(text: str, source: str) -> Any:
    """Return the tree of a YAML text, naming `source` in errors."""
    events = yaml.parse(text, getattr(yaml, 'CSafeLoader', yaml.SafeLoader))
    builder = _Builder(events, source)
    try:
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        trees = [tree for _ in starts if (tree := builder.build(next(events), 0)) is not None]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        near = ''.join(text.splitlines()[max(line - 3, 0) : line])
        fixes = (fix for sign, fix in _SYNTAX_FIXES.items() if sign in near)
        fix = next(fixes, 'Check indentation, colons and brackets')
        raise ConfigError(f'{source}:{line}: is not valid YAML: {error.problem}. {fix}') from None
    except (yaml.YAMLError, UnicodeError) as error:
        reason = str(error).partition('\n')[0]
        raise ConfigError(f'{source}: is not YAML text: {reason}. Save it as UTF-8') from None
    if len(trees) > 1:
        raise ConfigError(f"{source}: holds {len(trees)} YAML documents. Remove the '---' between")
    return trees[0] if trees else None


def _decode(data: bytes, path: str | Path) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ['utf-32']
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ['utf-16']
    elif 0 in data[:2]:
        encodings = ['utf-16-be' if data[0] == 0 else 'utf-16-le']
    else:
        # Keys and numbers are ASCII, so a wrong code page can only garble comments and names.
        encodings = ['utf-8-sig', 'cp1252', 'cp1251']
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ConfigError(f'{path}: is not valid {encodings[0]} text. Save it as UTF-8')


def _line(event: Any) -> int:
    return int(event.start_mark.line + 1)


def _scalar(event: Any) -> object:
    text = event.value
    if event.tag in _NUMBER_TAGS or not (event.style or event.tag):
        if _REAL.fullmatch(text):
            return int(text) if _INTEGER.fullmatch(text) else float(text)
        return _WORDS.get(text.lower(), text)
    return text


class _Builder:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and height
        self._values = 0
        self._deepest = 0

    def build(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f'*{event.anchor} must come after all of &{event.anchor}')
            value, size, height = self._anchors[event.anchor]
            self._count(event, size, depth + height)
            return value
        before, deepest = self._values, self._deepest
        self._deepest = 0
        self._count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - depth
        self._deepest = max(self._deepest, deepest)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> Mapping:
        entries, merged = [], []
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, 'a key must be a plain name')
            value, line = self.build(next(self._events), depth), _line(event)
            if event.value == '<<':
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(base, Mapping) for base in merged):
                    raise self._error(event, "'<<' takes an alias of a mapping")
            else:
                entries.append(Entry(event.value, value, line))
        taken = {entry.key for entry in entries} if merged else set()
        for base in merged:
            entries += [entry for entry in base.entries if entry.key not in taken]
            taken.update(entry.key for entry in base.entries)
        return Mapping(entries)

    def _count(self, event: Any, size: int, depth: int) -> None:
        self._values += size
        self._deepest = max(self._deepest, depth)
        if depth > MOST_DEPTH:
            raise self._error(event, f'nesting exceeds the limit of {MOST_DEPTH} levels')
        if self._values > MOST_VALUES:
            raise self._error(event, f'exceeds the limit of {MOST_VALUES} values, aliases expanded')

    def _error(self, event: Any, problem: str) -> ConfigError:
        return ConfigError(f'{self._source}:{_line(event)}: {problem}')
