"""Tells what is plainly meant for other nodes from a slip in one of our own names.

A parent launch file or a `/**` section gives its parameters to every node, so an unknown name
there is usually harmless. A misspelt one would lose a limit or an obstacle.
"""

import difflib
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from .parameters import GROUPS, PARAMETERS, ROS_PARAMETERS

_SYNONYMS = {
    'speed': 'vel velocity',
    'accel': 'acc acceleration',
    'decel': 'dec deceleration',
    'max': 'maximum top limit lim',
    'odom': 'odometry',
    'command': 'cmd',
    'safety': 'safe',
    'delay': 'latency',
    'turn': 'angular yaw rot theta',
    'reverse': 'backward back',
}
_USUAL_WORD = {word: usual for usual, words in _SYNONYMS.items() for word in words.split()}
_FILLERS = frozenset(['linear', 'lin', 'x', 'm', 's', 'ms', 'mps', 'sec', 'cbf'])
"""Words that leave a name's meaning as it is: axes and units."""
_TYPES = {(group.type_key, name) for group in GROUPS.values() for name in group.classes}
STRAY_KEYS = {*GROUPS['obstacles'].keys, 'mount'}
"""Keys that have most likely slipped out of an entry."""
_SHORT_FORMS = {'radius': 'robot_radius', 'margin': 'safety_margin'}


def _words(name: str) -> list[str]:
    return re.findall(r'[a-z0-9]+', re.sub(r'(?<=[a-z])(?=[A-Z])', '_', name).lower())


def _meaning(name: str) -> frozenset[str]:
    return frozenset(_USUAL_WORD.get(word, word) for word in _words(name)) - _FILLERS


def _slips(a: str, b: str) -> int:
    """About how many letters were dropped, added, changed or swapped between two words."""
    edits = difflib.SequenceMatcher(None, a, b).get_opcodes()
    count = sum(max(i2 - i1, j2 - j1) for tag, i1, i2, j1, j2 in edits if tag != 'equal')
    return count - 1 if count == 2 and sorted(a) == sorted(b) else count


def near_miss(name: str, ours: Iterable[str]) -> str | None:
    """The one of `ours` that `name` misspells or rewords, if any."""
    letters, meaning = ''.join(_words(name)), _meaning(name)
    for candidate in ours:
        theirs = ''.join(_words(candidate))
        allowed = 2 if len(theirs) > 7 else 1 if len(letters) > 4 else 0
        if meaning == _meaning(candidate) or _slips(letters, theirs) <= allowed:
            return candidate
    return None


@cache
def intended(head: str) -> str | None:
    """The name of ours that the first part of a dotted name is probably meant to be."""
    return _SHORT_FORMS.get(head) or near_miss(head, [*PARAMETERS, *GROUPS, *ROS_PARAMETERS])


def describes_an_entry(name: str, value: Any) -> bool:
    """Whether a dotted name and its value are the type of an obstacle, a source or a zone."""
    return isinstance(value, str) and (name.rpartition('.')[2], value.strip().lower()) in _TYPES


def is_foreign(name: str, value: Any, for_every_node: bool) -> bool:
    """Whether a parameter is to be passed over. An obstacle that slipped out of place is not."""
    head = name.partition('.')[0]
    if head == 'qos_overrides':
        return True
    if not for_every_node or head in PARAMETERS or head in GROUPS or head in STRAY_KEYS:
        return False
    return not (intended(head) or describes_an_entry(name, value))
