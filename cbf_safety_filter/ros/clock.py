"""The time on which the control loop runs."""

import time
from typing import Any

_STEP = 1_000_000
"""When the system clock moves this many nanoseconds against the steady one, it was stepped."""


class ControlClock:
    """Simulated time, or else the system's with every step taken out. It is not thread-safe.

    A step of the system clock, as NTP makes, is no time that passed: predicting across it would
    put the robot's speed seconds of braking off.
    """

    def __init__(self, ros_clock: Any) -> None:
        self.simulated = bool(ros_clock.ros_time_is_active)
        self.stamp = 0
        """The ROS time of the last reading, in nanoseconds."""
        self._ros_clock = ros_clock
        self._lead = _system_lead()
        self._steps = self._latest = 0

    def read(self) -> float:
        """The time now, in seconds."""
        if self.simulated:
            self.stamp = self._ros_clock.now().nanoseconds
            return self.stamp / 1e9
        self.stamp = time.time_ns()
        if abs(self.stamp - time.monotonic_ns() - self._lead) > _STEP:
            step = _system_lead() - self._lead  # near zero if the thread was only interrupted
            if abs(step) > _STEP:
                self._lead += step
                self._steps += step
            self.stamp = time.time_ns()
        self._latest = max(self._latest, self.stamp - self._steps)
        return self._latest / 1e9

    def arrival(self, received: int, earliest: float) -> float:
        """When a message came that was taken just now, by the middleware's stamp in nanoseconds."""
        now = self.read()
        if self.simulated or not received:
            return now
        return min(max(self.from_stamp(received / 1e9), earliest), now)

    def from_stamp(self, stamp: float) -> float:
        """A message's stamp on this clock. Zero, which means now, stays zero."""
        return stamp and stamp - self._steps / 1e9

    def to_stamp(self, time: float) -> float:
        """The way back."""
        return time and time + self._steps / 1e9


def _system_lead() -> int:
    """The system clock less the steady one, from the least interrupted of a few readings."""
    readings = ((time.monotonic_ns(), time.time_ns(), time.monotonic_ns()) for _ in range(3))
    before, system, _ = min(readings, key=lambda reading: reading[2] - reading[0])
    return system - before
