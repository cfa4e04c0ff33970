"""A way out for a robot whose brake no longer keeps it clear.

That is outside the guarantee: a base has trailed its commands in a turn, or a point was seen late.
The rows then only keep matters from getting worse, though a small turn would often do.
"""

from collections.abc import Sequence

import numpy as np

from ...basics.vectors import Array, Vector
from .limits import Row
from .rows import ROUNDING, Sweeps

SHARES = 0.25, 0.5, 1.0
TOUCH = 1e-4
"""A sweep that leaves no more, in m, touches: its clearance is never negative at a point."""


def way_out(sweeps: Sweeps, braked: Vector, limits: Sequence[Row], enough: float) -> Array | None:
    """The braked twist, turned or slid within the limits so that its whole sweep is clear.

    It is the gentlest one that leaves `enough`, or else the one that leaves most.
    """
    if sweeps.clearance(braked) > TOUCH:
        return None
    rows = np.array(limits)
    slack = np.maximum(rows[:, 3] - rows[:, :3] @ braked, 0)
    changes = []
    for way in np.array([[0, 0, 1], [0, 0, -1], [0, 1, 0], [0, -1, 0]]):
        slopes = rows[:, :3] @ way
        if (against := slopes > ROUNDING).any():  # else the base has no such axis
            changes.append(way * (slack[against] / slopes[against]).min())
    twists = [braked + share * change for share in SHARES for change in changes]
    clearances = [min(sweeps.clearance(twist.tolist()), enough) for twist in twists]
    return twists[np.argmax(clearances)] if max(clearances) > TOUCH else None
