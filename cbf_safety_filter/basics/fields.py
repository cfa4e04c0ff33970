"""The kinds of value that a parameter or an obstacle key takes, each with its range."""

import difflib
import re
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, MISSING, dataclass, field
from typing import Any

import numpy as np

FARTHEST = 1e7
"""Bound on coordinates and sizes, in metres; UTM coordinates fit."""

COMMA_HINT = 'Write decimals with a point: 0,5 reads as two values'


class FieldError(ValueError):
    """A refused value. The loader adds the file and the full key."""

    def __init__(self, problem: str, key: str = '') -> None:
        super().__init__(problem)
        self.key = key


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a misspelt word, or else all of them."""
    choices = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f'Use one of: {", ".join(choices)}'


@dataclass(frozen=True)
class Field(ABC):
    """One declared value."""

    description: str
    _: KW_ONLY
    live: bool = True
    """Whether it may change while the node is configured."""

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The range, in words."""

    @abstractmethod
    def parse(self, value: object) -> Any:
        """Return the value in its canonical type, or raise FieldError."""

    def refuse(self, value: object, hint: str = '') -> FieldError:
        """The error for a value outside the range."""
        shown = 'an empty value' if value is None else reprlib.repr(value)
        return FieldError(f'must be {self.allowed}, not {shown}' + (f'. {hint}' if hint else ''))


def key(kind: Field, default: Any = MISSING) -> Any:
    """Declare a dataclass field that a configuration sets."""
    return field(default=default, metadata={'kind': kind})


@dataclass(frozen=True)
class Number(Field):
    """A finite real number."""

    low: float = -FARTHEST
    high: float = FARTHEST

    @property
    def allowed(self) -> str:
        return f'a number from {self.low:g} to {self.high:g}'

    def parse(self, value: object) -> float:
        if isinstance(value, str):
            comma = re.search(r'\d,\s*\d', value)
            hint = 'Write it without quotes, units or leading zeros'
            raise self.refuse(value, COMMA_HINT if comma else hint)
        if isinstance(value, bool) or not isinstance(value, float | int | np.floating | np.integer):
            raise self.refuse(value)
        if not self.low <= value <= self.high:
            raise self.refuse(value)
        return float(value)


@dataclass(frozen=True)
class Numbers(Number):
    """A list of finite real numbers; with `pairs`, also a list of [x, y] pairs."""

    pairs: bool = False

    @property
    def allowed(self) -> str:
        return f'a list of numbers from {self.low:g} to {self.high:g}'

    def parse(self, value: object) -> Any:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple):
            raise self.refuse(value, 'Write it in brackets, as in [3.0, 0.5]')
        if self.pairs and any(isinstance(item, list | tuple) for item in items):
            for item in items:
                if not isinstance(item, list | tuple) or len(item) != 2:
                    raise FieldError(f'{reprlib.repr(item)} is not an [x, y] pair. {COMMA_HINT}')
            items = [x for pair in items for x in pair]
        return tuple(Number.parse(self, item) for item in items)


@dataclass(frozen=True)
class Flag(Field):
    """True or false."""

    allowed = 'true or false'

    def parse(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise self.refuse(value)
        return value


@dataclass(frozen=True)
class Choice(Field):
    """One of a few words, in any letter case, or of a few integers."""

    choices: tuple[str, ...] | tuple[int, ...]

    @property
    def allowed(self) -> str:
        return 'one of ' + ', '.join(map(str, self.choices))

    def parse(self, value: object) -> Any:
        wanted = value.strip().lower() if isinstance(value, str) else value
        for choice in self.choices:
            if np.isscalar(wanted) and wanted == choice:
                return choice
        hint = suggestion(value, map(str, self.choices)) if isinstance(value, str) else ''
        raise self.refuse(value, hint if hint.endswith('?') else '')


@dataclass(frozen=True)
class Names(Field):
    """A list of names, or a single one. An empty list is none."""

    allowed = 'a list of names, such as [front, rear]'

    def parse(self, value: object) -> Any:
        items = [value] if isinstance(value, str) else value
        if not (isinstance(items, list | tuple) and all(isinstance(item, str) for item in items)):
            raise self.refuse(value)
        return tuple(items) or None


@dataclass(frozen=True)
class FrameName(Field):
    """The name of a coordinate frame."""

    allowed = 'a frame name without spaces'

    def parse(self, value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(r'/?[^\s/]\S*', value):
            raise self.refuse(value)
        return value.lstrip('/')


@dataclass(frozen=True)
class TopicName(Field):
    """The name of a ROS topic."""

    allowed = 'a topic name, such as scan or /robot/scan'

    def parse(self, value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(
            r'(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', value, re.ASCII
        ):
            raise self.refuse(value)
        return value
