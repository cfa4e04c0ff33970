"""Keeps the lists of several publishers of live obstacles from replacing each other."""

import numpy as np

from ..basics.vectors import Array
from .live import MOST_LIVE_OBSTACLES


class ListMerger:
    """A message does not say who sent it, so every list counts until it is stale."""

    def __init__(self) -> None:
        self._lists: dict[bytes, tuple[float, Array]] = {}

    def add(self, time: float, pieces: Array, publishers: int, timeout: float) -> Array:
        """The obstacles of all recent lists, moved on to `time`. Raises ValueError at too many."""
        if publishers < 2:
            self._lists = {b'': (time, pieces)}
            return pieces
        self._lists = {
            key: kept for key, kept in self._lists.items() if abs(time - kept[0]) <= timeout
        }
        self._lists[pieces.tobytes()] = time, pieces
        if sum(len(each) for _, each in self._lists.values()) > MOST_LIVE_OBSTACLES:
            raise ValueError(
                f'its {publishers} publishers sent over {MOST_LIVE_OBSTACLES} obstacles within '
                'obstacle_timeout, and need merging into one'
            )
        moved = [each.copy() for _, each in self._lists.values()]
        for each, (seen, _) in zip(moved, self._lists.values(), strict=True):
            each['origin'] += (time - seen) * each['velocity']
        return np.concatenate(moved)
