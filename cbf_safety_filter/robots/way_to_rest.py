"""What a robot leaves with each output, so that it can be stopped without the filter."""

from typing import NamedTuple

from ..basics.vectors import Vector


class WayToRest(NamedTuple):
    """How to brake with no more knowledge, from a command that has just gone out, in its frame."""

    motion: Vector
    """The linear and the angular velocity when that takes effect."""
    stopping_time: float
    """If commands are velocities, they fall evenly to zero in this time. Others end by then."""
    acting: Vector = (0.0,) * 6
    push: Vector = (0.0,) * 3
    limits: tuple[float, float] = 0.0, 0.0
    """If they are accelerations: the command, what adds to it, and the limits of its two parts."""
    turns_along: bool = False
    """Whether their frame is the body's."""
    upward: Vector = (0.0, 0.0, 1.0)
    vertical_shares: tuple[float, float] = 1.0, 1.0
    """Which way is up in it, and the linear limit up and down as shares of the level one."""
    gravity: float = 0.0
    response_times: tuple[float, float] = 0.0, 0.0
    """They go out with this added, or as the setpoints of a level and a vertical velocity loop."""
