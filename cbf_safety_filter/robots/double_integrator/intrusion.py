"""Tells a robot that was pushed into a margin from one that was put there."""

import math

from ...config import Config
from ..step_result import StepResult

STILL = 1e-4
"""A speed, in m/s, below which the robot is parked."""
LEAST_JUMP = 0.05
"""A change of position, in m, that is more than noise even where the margin is thin."""
SPEED_NOISE = 0.5
"""Errors of the velocity, in m/s, move a predicted position by at most this times the delay."""
PLAY = 0.02
"""The allowance follows a robot that leaves this far behind, in m, so noise cannot wear it down."""


class Intrusion:
    """How deep inside the margin the robot may stay without being pushed out.

    One that drifts in is being pushed, and must be pushed back. One that starts there, or whose
    pose jumps there, may really be on either side of the obstacle, and is only held.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.allowance = 0.0
        self._last: StepResult | None = None
        self._before_last: StepResult | None = None
        self._resisted = 0.0

    def note_outside(self, result: StepResult) -> None:
        """Take a step at which the robot was outside every margin."""
        self._before_last, self._last = self._last, result
        self.allowance = self._resisted = 0.0

    def relax(self) -> None:
        """Note that nothing is being resisted, as the output is zero or silent."""
        self._resisted = 0.0

    def revise(self, result: StepResult, displaced: bool) -> bool:
        """Take a step, and say whether it must be solved again with the new allowance."""
        depth, before = self.config.safety_margin - result.min_clearance, self.allowance
        if depth <= 0:
            self.note_outside(result)
            return before > 0
        if displaced or self._was_put_there(result):
            self.allowance = max(depth - self._resisted, 0.0)
        else:
            self.allowance = min(before, depth + PLAY)
        self._resisted = max(depth - self.allowance, 0.0)
        self._before_last, self._last = self._last, result
        return self.allowance != before

    def _was_put_there(self, result: StepResult) -> bool:
        last, earlier = self._last, self._before_last or self._last
        if not (last and earlier):
            return True
        speed = max(math.hypot(*result.velocity), math.hypot(*last.velocity))
        crept = math.dist(last.position, earlier.position) > STILL * self.config.control_period
        if speed < STILL and not (self._resisted or crept):
            return True
        moved = math.dist(result.position, last.position)
        room = max(LEAST_JUMP, self.config.safety_margin)
        if last.min_clearance - result.min_clearance - moved > room:  # an obstacle has appeared
            return True
        noise = SPEED_NOISE * self.config.delay
        return moved > room + noise + speed * self.config.longest_hold
