"""The judgement of an input's age."""

import math

from ..basics.status import Status
from .faults import Fault

MISMATCH = 10.0
"""A stamp this many seconds behind is taken for another clock's, not for a slow message."""


class Feed:
    """The timing and health of one input."""

    def __init__(self, topic: str, stale: Status, timeout_name: str, merges: bool = False) -> None:
        """`merges` says that the messages of several publishers add up, in any order."""
        self.merges = merges
        self.topic = topic
        self.timeout_name = timeout_name
        self.timeout = 0.0
        self.count = 0
        self.publishers = 0
        """How many there are, as far as is known."""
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
                self._refusal = self._mistimed(age)
            return False
        if stamp:
            if stamp < self._newest_stamp and not (self.merges and self.publishers > 1):
                return False
            self._newest_stamp = stamp
        self.accept(now, min(stamp, now) if stamp else now)
        return True

    def accept(self, now: float, time: float) -> None:
        """Take an input that was true at `time`, without judging its stamp."""
        self.arrival, self.time, self._refusal = now, time, None

    def refuse(self, problem: str, status: Status = Status.INVALID_INPUT) -> None:
        """Mark the message just admitted as unusable."""
        self._refusal = self.invalid(problem)._replace(status=status)

    def invalid(self, problem: str) -> Fault:
        """The fault of a message whose content is wrong."""
        return Fault(Status.INVALID_INPUT, f'{self.topic} invalid', f'{self.topic} {problem}')

    def fault(self, now: float) -> Fault | None:
        """What is wrong with this input now, if anything."""
        if self._refusal and now - self.arrival <= self.timeout:
            return self._refusal
        if now - self.time <= self.timeout:
            return None
        if self.time == -math.inf:
            text = f'no usable {self.topic} yet. Check its publisher, topic name and namespace'
            return Fault(self._stale, f'{self.topic} missing', text)
        text = (
            f'{self.topic} is stale: nothing newer than {self.timeout:g} s. '
            f'Check its publisher, or raise {self.timeout_name}'
        )
        return Fault(self._stale, f'{self.topic} stale', text)

    def _mistimed(self, age: float) -> Fault:
        if age < 0 or age > MISMATCH:
            return Fault(
                self._stale,
                f'{self.topic} clock',
                f'clock mismatch: {self.topic} is stamped {abs(age):.3g} s '
                f"{'ahead of' if age < 0 else 'behind'} this node's clock. Give all nodes the same "
                "use_sim_time, and synchronise the computers' clocks",
            )
        return Fault(
            self._stale,
            f'{self.topic} late',
            f'{self.topic} arrives {age:.3g} s old. Cut its latency, check for a clock mismatch, '
            f'or raise {self.timeout_name}',
        )
