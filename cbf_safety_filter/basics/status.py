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
    """The live obstacle feed is missing or too old."""
