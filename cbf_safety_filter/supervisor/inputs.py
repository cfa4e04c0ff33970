"""The inputs as plain values, and the judgement of their age."""

import math
from typing import NamedTuple

from ..basics.status import Status
from ..basics.vectors import Vector


class Odometry(NamedTuple):
    """The content of an odometry message. A zero stamp means now, here and below."""

    stamp: float
    position: Vector
    linear: Vector = (0.0, 0.0, 0.0)
    angular: Vector = (0.0, 0.0, 0.0)
    orientation: Vector = (0.0, 0.0, 0.0, 1.0)
    frame: str = ''
    child_frame: str = ''


class Command(NamedTuple):
    """The content of a command message."""

    stamp: float
    linear: Vector
    angular: Vector = (0.0, 0.0, 0.0)
    frame: str = ''


class Fault(NamedTuple):
    """Why commands are not being followed; the text names the cause and the fix."""

    status: Status
    text: str


MISMATCH = 10.0
"""A stamp this many seconds behind is taken for another clock's, not for a slow message."""


class Feed:
    """The timing and health of one input."""

    def __init__(self, topic: str, stale: Status, timeout_name: str) -> None:
        self.topic = topic
        self.timeout_name = timeout_name
        self.timeout = 0.0
        self.count = 0
        self.arrival = -math.inf
        self._stale = stale
        self.forget()

    def forget(self) -> None:
        """Treat everything received so far as never received."""
        self.time = -math.inf
        """When the last admitted message was true: its stamp, or its arrival if that is earlier."""
        self.ahead = False
        """Whether the last message was stamped in the future."""
        self._newest_stamp = -math.inf
        self._refusal: Fault | None = None

    def tally(self, now: float) -> None:
        """Count a message."""
        self.count += 1
        self.arrival = now

    def admit(self, now: float, stamp: float) -> bool:
        """Count a message, and say whether its stamp is fresh and in order."""
        self.tally(now)
        age = now - stamp if stamp else 0.0
        self.ahead = age < -self.timeout
        if abs(age) > self.timeout:
            if now - self.time > self.timeout or self.ahead:  # else a straggler among good ones
                self._refusal = Fault(self._stale, self._explain(age))
            return False
        if stamp:
            if stamp < self._newest_stamp:
                return False
            self._newest_stamp = stamp
        self.time = min(stamp, now) if stamp else now
        self._refusal = None
        return True

    def refuse(self, problem: str, status: Status = Status.INVALID_INPUT) -> None:
        """Mark the message just admitted as unusable."""
        self._refusal = Fault(status, f'{self.topic} {problem}')

    def fault(self, now: float) -> Fault | None:
        """What is wrong with this input now, if anything."""
        if self._refusal and now - self.arrival <= self.timeout:
            return self._refusal
        if now - self.time <= self.timeout:
            return None
        if self.time == -math.inf:
            text = f'no usable {self.topic} yet. Check its publisher, topic name and namespace'
        else:
            text = (
                f'{self.topic} is stale: nothing newer than {self.timeout:g} s. '
                f'Check its publisher, or raise {self.timeout_name}'
            )
        return Fault(self._stale, text)

    def _explain(self, age: float) -> str:
        if age < 0 or age > MISMATCH:
            return (
                f'clock mismatch: {self.topic} is stamped {abs(age):.3g} s '
                f"{'ahead of' if age < 0 else 'behind'} this node's clock. Give all nodes the same "
                "use_sim_time, and synchronise the computers' clocks"
            )
        return (
            f'{self.topic} arrives {age:.3g} s old. Cut its latency, check for a clock mismatch, '
            f'or raise {self.timeout_name}'
        )
