"""Leaves out the readings of a sensor that is faster than the steps, which could not use them."""

import math

from .feed import Feed

SLACK = 1.15
"""Those that are taken are at most this many control periods apart, or a third of the timeout."""
LEAST_HEARD = 10
"""A rate is known after this many messages."""


class Spacing:
    """For one source."""

    def __init__(self) -> None:
        self._taken, self._gap = -math.inf, 0.0

    def skips(self, now: float, feed: Feed, period: float) -> bool:
        """Whether the next message will come soon enough. If so, this one is only counted."""
        gap = min(abs(now - feed.arrival), period)
        self._gap += (gap - self._gap) / min(feed.count + 1, LEAST_HEARD)
        is_steady = feed.count >= LEAST_HEARD and feed.publishers == 1
        if (
            is_steady
            and 0 <= now - self._taken <= min(SLACK * period, feed.timeout / 3) - self._gap
        ):
            feed.tally(now)
            return True
        self._taken = now
        return False
