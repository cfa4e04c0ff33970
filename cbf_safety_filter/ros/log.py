"""Warnings that repeat no faster than a person can read them."""

import math
import time
from collections import deque
from typing import Any

INTERVAL = 5.0


class ThrottledLog:
    """Throttles each cause apart, on a clock that never pauses. rclpy throttles by call site.

    Any thread may warn at no cost, as the writing is left to whoever calls `flush`.
    """

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._last: dict[str, float] = {}
        self._waiting: deque[str] = deque()

    def warn(self, cause: str, text: str) -> None:
        """Queue the text, unless this cause was logged lately."""
        now = time.monotonic()
        if now - self._last.get(cause, -math.inf) >= INTERVAL:
            self._last[cause] = now
            self._waiting.append(text)

    def flush(self) -> None:
        """Write what is queued."""
        while self._waiting:
            self._logger.warning(self._waiting.popleft())
