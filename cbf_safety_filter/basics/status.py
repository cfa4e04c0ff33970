"""How an output came about."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome of a projection or a step; `FilterStatus` has the same constants."""

    NOMINAL = 0
    """No row is violated; the command passes unchanged."""
    CERTIFIED = 1
    """The violated-set correction passed the certificate."""
    ACTIVE_SET = 2
    """The certificate failed or the violated rows were dependent; the search found the answer."""
    INFEASIBLE = 3
    """No input meets every row."""
    STALE_ODOMETRY = 4
    """No odometry yet, or it is too old."""
    STALE_COMMAND = 5
    """No command yet, or it is too old."""
    INVALID_INPUT = 6
    """Non-finite values or a wrong frame."""
    STALE_OBSTACLES = 7
    """A source or the live obstacle feed is missing, too old or invalid."""
    CUT_BACK = 8
    """The projection's sweep was not clear, so the output lies between it and the brake."""
    SET_ASIDE = 9
    """On request, some or all obstacles are not heeded, and the speed is low."""
    ZONE = 10
    """A zone has stopped, slowed or limited the command, which was then filtered as ever."""
    GIVING_WAY = 11
    """The command was slowed or turned for something that moves, and then violated no row."""

    @property
    def is_fault(self) -> bool:
        """Whether an input has failed, so that the command is ignored."""
        return Status.STALE_ODOMETRY <= self <= Status.STALE_OBSTACLES
