"""What can be wrong, in words for the log and the diagnostics."""

from enum import IntEnum
from typing import NamedTuple

from ..basics.status import Status


class Level(IntEnum):
    """The levels of diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


class Problem(NamedTuple):
    """Something that the user should know of."""

    cause: str
    """Names the kind of problem, and stays the same while figures in the text change."""
    text: str
    """The cause and the fix."""
    level: Level = Level.ERROR


class Fault(NamedTuple):
    """A problem that keeps commands from being followed."""

    status: Status
    cause: str
    text: str

    @property
    def problem(self) -> Problem:
        """A planner that has nothing to say is no error."""
        level = Level.WARN if self.status is Status.STALE_COMMAND else Level.ERROR
        return Problem(self.cause, self.text, level)
