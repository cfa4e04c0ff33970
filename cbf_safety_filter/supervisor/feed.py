"""The judgement of an input's age."""

import math

from ..basics.status import Status
from .faults import Fault

MISMATCH = 10.0
"""A stamp this many seconds behind is taken for another clock's, not for a slow message."""
DRIFT = 1e-3
"""Another computer's clock may lose this share of the time against ours."""


class Feed:
    """The timing and health of one input."""

    def __init__(
        self,
        topic: str,
        stale: Status,
        timeout_name: str,
        label: str = '',
        merges: bool = False,
        latched: bool = False,
        trusting: bool = False,
    ) -> None:
        """With `merges`, several publishers' messages add up. A `latched` one never goes stale.

        A `trusting` one takes every stamp as it is, zero too.
        """
        self._trusting = trusting
        self.topic, self.label = topic, f'{label} ({topic})' if label else topic
        self.timeout_name = timeout_name
        self.merges, self.latched = merges, latched
        self.timeout = 0.0
        self.count = 0
        self.publishers = 0
        """How many there are, as far as is known."""
        self.arrival = -math.inf
        self._stale = stale
        self._invalid = stale if stale is Status.STALE_OBSTACLES else Status.INVALID_INPUT
        self._by_arrival = False
        self.forget()

    def configure(self, timeout: float, by_arrival: bool) -> None:
        """With `by_arrival`, stamps are taken to be another clock's."""
        self.timeout, self._by_arrival = math.inf if self.latched else timeout, by_arrival

    def forget(self) -> None:
        """Treat everything received so far as never received."""
        self.time = -math.inf
        """When the last admitted message was true: its stamp, or its arrival if that is earlier."""
        self.ahead = False
        """Whether the last message was stamped in the future."""
        self.offset = math.inf
        """When judging by arrival: what to add to a stamp to put it on our clock."""
        self._newest_stamp = -math.inf
        self._refusal: Fault | None = None

    def tally(self, now: float) -> None:
        """Count a message."""
        self.count += 1
        self.arrival = now

    def judge(self, now: float, stamp: float, offset: float = math.inf) -> float | None:
        """Count a message. Return when it was true, or None if it is not fresh and in order.

        When judging by arrival, `offset` is that of a faster input from the same computer.
        """
        waited = now - self.arrival
        self.tally(now)
        if self._trusting:
            return stamp
        if not stamp:
            self.ahead = False
            return now
        if self._by_arrival:
            quickest = min(now - stamp, self.offset + DRIFT * waited)
            self.offset = quickest if now - stamp - quickest < self.timeout / 2 else now - stamp
            times = stamp + offset, stamp + self.offset
            return next((time for time in times if 0 <= now - time < self.timeout / 2), now)
        age = now - stamp
        self.ahead = age < -self.timeout
        if abs(age) > self.timeout:
            if now - self.time > self.timeout or self.ahead:  # else a straggler among good ones
                self._refusal = self._mistimed(age)
            return None
        if stamp < self._newest_stamp and not (self.merges and self.publishers > 1):
            return None
        self._newest_stamp = stamp
        return min(stamp, now)

    def admit(self, now: float, stamp: float) -> bool:
        """Judge a message, and accept it if it passes."""
        time = self.judge(now, stamp)
        if time is not None:
            self.accept(now, time)
        return time is not None

    def accept(self, now: float, time: float) -> None:
        """Take an input that was true at `time`."""
        self.arrival, self.time, self._refusal = now, time, None

    def refuse(self, problem: str) -> None:
        """Mark the latest message as unusable."""
        self._refusal = self.invalid(problem)

    def invalid(self, problem: str) -> Fault:
        """The fault of a message whose content is wrong."""
        return Fault(self._invalid, f'{self.label} invalid', f'{self.label} {problem}')

    def fault(self, now: float) -> Fault | None:
        """What is wrong with this input now, if anything."""
        if self._refusal and now - self.arrival <= self.timeout:
            return self._refusal
        if self.time == -math.inf:
            text = f'no usable {self.topic} yet. Check its publisher, topic name and namespace'
            if self.label != self.topic:
                text = f'{self.label}: {text}'
            return Fault(self._stale, f'{self.label} missing', text)
        if now - self.time <= self.timeout:
            return None
        text = (
            f'{self.label} is stale: nothing newer than {self.timeout:g} s. '
            f'Check its publisher, or raise {self.timeout_name}'
        )
        return Fault(self._stale, f'{self.label} stale', text)

    def _mistimed(self, age: float) -> Fault:
        if age < 0 or age > MISMATCH:
            return Fault(
                self._stale,
                f'{self.label} clock',
                f'clock mismatch: {self.label} is stamped {abs(age):.3g} s '
                f"{'ahead of' if age < 0 else 'behind'} this node's clock. Give all nodes the same "
                "use_sim_time, and synchronise the computers' clocks or set "
                "'judge_by_arrival: true'",
            )
        return Fault(
            self._stale,
            f'{self.label} late',
            f'{self.label} arrives {age:.3g} s old. Cut its latency or raise {self.timeout_name}; '
            "for a clock mismatch, synchronise the clocks or set 'judge_by_arrival: true'",
        )
