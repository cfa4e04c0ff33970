"""Notices a base that does not do as it is told: an emergency stop, a mux, a blocked wheel."""

import math
from collections.abc import Sequence

from ...basics.vectors import Vector

LAG = 0.35
"""The odometry may show a command this much later than it took effect, in s."""
LEEWAY = 0.1, 0.1, 0.25
"""It may also differ by this much on each axis, and by a fifth of the command."""
DEADBAND = 0.45, 0.45, 1.0
"""A base may ignore commands up to this on each axis, until it is seen to move on less."""
CONFIRMATION = 0.1
"""A difference must last this long, in s."""


class Following:
    """`stalled` and `overtaken` say how the base differs."""

    def __init__(self) -> None:
        self.stalled: list[float | None] = [None] * 3
        """For each axis that is slower than it should be: how fast it was when that was noticed."""
        self.is_stalled = self.overtaken = False
        """Whether any axis is slower than it should be, and whether any is faster."""
        self._since = math.inf
        self._breakaway: list[float] = list(DEADBAND)
        """For each axis, the command on which the base last began to move."""
        self._resting = [True] * 3

    def note_breakaway(self, measured: Vector, command: Vector) -> None:
        """Take a twist, and the command that was in effect then."""
        for axis in range(3):
            if not command[axis]:
                self._resting[axis], self._breakaway[axis] = True, DEADBAND[axis]
            elif self._resting[axis] and abs(measured[axis]) > 0.6 * LEEWAY[axis]:
                self._resting[axis] = False
                self._breakaway[axis] = min(max(abs(command[axis]), LEEWAY[axis]), DEADBAND[axis])

    def plainly_follows(self, measured: Vector, command: Vector) -> bool:
        """Take a twist and a recent command. If they agree, there is no need for `update`."""
        agrees = (
            abs(measured[0] - command[0]) <= LEEWAY[0]
            and abs(measured[1] - command[1]) <= LEEWAY[1]
            and abs(measured[2] - command[2]) <= LEEWAY[2]
            and not self.is_stalled
        )
        if agrees:
            self._since, self.overtaken = math.inf, False
        return agrees

    def update(
        self, time: float, readings: Sequence[Vector], commands: Sequence[Vector], last: Vector
    ) -> None:
        """`readings` are the twist and the pose's motion; one that fits the commands is enough."""
        measured = readings[0]
        for axis, anchor in enumerate(self.stalled):
            if anchor is not None:
                moved = abs(measured[axis] - anchor) > LEEWAY[axis] * 0.6
                if moved or not last[axis]:
                    self.stalled[axis] = None
        slow, fast = [], False
        for axis, values in enumerate(zip(*commands, strict=True)):
            low, high = min(values), max(values)
            room = LEEWAY[axis] + max(high, -low) / 5
            if not any(low - room <= reading[axis] <= high + room for reading in readings):
                if min(low, 0) - room <= measured[axis] <= max(high, 0) + room:
                    slow.append(axis)
                else:
                    fast = True
        self._since = min(self._since, time) if slow or fast else math.inf
        confirmed = time - self._since >= CONFIRMATION - 1e-9
        self.overtaken = fast and confirmed
        for axis in slow if confirmed else ():
            if self.stalled[axis] is None:
                self.stalled[axis] = measured[axis]
        self.is_stalled = self.stalled != [None] * 3

    def held_back(self, last: Vector, measured: Vector) -> Vector:
        """The last output, slowed along its arc until no stalled axis leads the base by much.

        It still gets as far as it takes to start the base.
        """
        share = min(
            max(abs(measured[axis]) + LEEWAY[axis], self._breakaway[axis]) / abs(last[axis])
            if anchor is not None and last[axis]
            else 1.0
            for axis, anchor in enumerate(self.stalled)
        )
        return [min(share, 1.0) * part for part in last]
