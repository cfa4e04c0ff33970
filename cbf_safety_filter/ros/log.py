"""Warnings that repeat no faster than a person can read them."""

import math
import time
from collections.abc import Hashable
from typing import Any

INTERVAL = 5.0


class ThrottledLog:
    """Throttles each cause apart, on a clock that never pauses. rclpy throttles by call site."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._last: dict[Hashable, float] = {}

    def warn(self, cause: Hashable, text: str) -> None:
        """Log the text, unless this cause was logged lately."""
        now = time.monotonic()
        if now - self._last.get(cause, -math.inf) >= INTERVAL:
            self._last[cause] = now
            self._logger.warning(text)
