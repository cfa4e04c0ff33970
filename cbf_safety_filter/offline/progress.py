"""Progress on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar('T')

INTERVAL = 2.0


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield the items, printing the share done every few seconds."""
    due = time.monotonic() + INTERVAL
    for done, item in enumerate(items):
        if time.monotonic() > due:
            print(f'{label}: {done / max(total, 1):.0%} of {total}', file=sys.stderr)
            due = time.monotonic() + INTERVAL
        yield item
