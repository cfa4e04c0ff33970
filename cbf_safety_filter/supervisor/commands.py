"""The planner's latest command, and what is wrong with it."""

import math

from ..basics.messages import Command
from ..basics.status import Status
from ..basics.vectors import ZERO, usable
from ..robots.base import Robot
from .faults import Fault
from .feed import Feed

FINISHED = Fault(Status.STALE_COMMAND, 'finished', 'the planner has asked for rest, and is idle')


class Commands:
    """A wheeled robot's planner that winds down and then falls silent has done nothing wrong."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.latest = Command(0.0, ZERO)
        self._size, self._has_finished = math.inf, False

    def hear(self, now: float, command: Command) -> None:
        """Nav2's smoother winds down under the stamp of the last command, which soon is too old."""
        before, values = self._size, (*command.linear, *command.angular)
        self._size = math.hypot(*values)
        is_same = command.stamp == self.latest.stamp != 0
        if self.feed.admit(now, command.stamp):
            self.latest, self._has_finished = command, not self._size
            if not usable(values):
                self.feed.refuse('holds a non-finite or absurd value. Check the planner')
        else:
            self._has_finished = is_same and (self._size < before or not self._size)

    def fault(self, now: float, robot: Robot) -> Fault | None:
        """Why the latest command is not to be followed."""
        if fault := self.feed.fault(now):
            is_idle = self._has_finished and fault.status is Status.STALE_COMMAND
            return FINISHED if is_idle and robot.stops_by_itself else fault
        problem = self.latest.frame and robot.motion.frame_problem(self.latest)
        return self.feed.invalid(problem) if problem else None
