"""Notices a source whose messages are lost on their way."""

import time
from collections import deque
from contextlib import suppress
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as rcl

from ..supervisor import Level, Problem
from ..supervisor.feed import Feed

Event = getattr(rcl, 'EventHandle', None) or rcl.QoSEvent  # the second is Humble's name
LOST = rcl.rcl_subscription_event_type_t.RCL_SUBSCRIPTION_MESSAGE_LOST

WINDOW = 5.0
LEAST_LOST = 3
TOLERATED = 0.05
"""Losses count if there are LEAST_LOST within WINDOW seconds, and they are over this share."""


class Losses:
    """It asks the middleware, as no executor serves the events of subscriptions."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.count = 0
        self._history = deque([(time.monotonic(), 0, feed.count)])

    def problems(self, subscription: Any) -> list[Problem]:
        """Call this regularly, with the feed's subscription."""
        with suppress(rcl.UnsupportedEventTypeError), subscription.handle:
            if status := Event(subscription.handle, LOST).take_event():
                self.count += status.total_count_change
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
