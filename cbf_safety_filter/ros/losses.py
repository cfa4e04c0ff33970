"""Notices a source whose messages are lost on their way."""

import time
from collections import deque
from typing import Any

from ..supervisor import Level, Problem
from ..supervisor.feed import Feed

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

WINDOW = 5.0
LEAST_LOST = 3
TOLERATED = 0.05
"""Losses count if there are LEAST_LOST within WINDOW seconds, and they are over this share."""


class Losses:
    """Pass `callbacks` to each subscription of the feed."""

    def __init__(self, feed: Feed) -> None:
        self.callbacks = SubscriptionEventCallbacks(message_lost=self._on_lost)
        self._feed = feed
        self.count = 0
        self._history = deque([(time.monotonic(), 0, feed.count)])

    def _on_lost(self, event: Any) -> None:
        self.count += event.total_count_change

    def problems(self) -> list[Problem]:
        """Call this regularly."""
        now, feed, history = time.monotonic(), self._feed, self._history
        history.append((now, self.count, feed.count))
        while now - history[0][0] > WINDOW:
            history.popleft()
        lost, heard = self.count - history[0][1], feed.count - history[0][2]
        if lost < max(LEAST_LOST, TOLERATED * (lost + heard)):
            return []
        text = (
            f'{feed.label} is losing messages: {lost} of the last {lost + heard}. If they are '
            "large, make their publisher reliable, or start it with this package's "
            'config/large_clouds.xml as its Fast DDS profile'
        )
        return [Problem(f'{feed.topic} losses', text, Level.WARN)]
