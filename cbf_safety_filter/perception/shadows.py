"""Lines the edges of shadows, as a way to a stop that bends into one would meet too late what is
hidden there."""

import numpy as np

from ..basics.vectors import Array
from .viewpoint import Rig

LINING = 0.1 * np.arange(1, 21)
"""Points lie this far behind the echo that casts the shadow, in m."""
MOST_LOST = 2
"""Echoes with no more silent rays than this between them are neighbours."""


def shadow_edges(rays: Array, ranges: Array, casting: Array, rig: Rig) -> tuple[Array, Array]:
    """Which echoes' rays to line, and at what ranges. `rays` has their numbers, in order.

    An echo that stands before both its neighbours is too thin to hide anything, or is a stray.
    """
    if not (rig.swerves and len(rays)):
        return np.empty(0, int), np.empty(0)
    apart = rays[1:] - rays[:-1] > MOST_LOST + 1
    before, after = np.full((2, len(rays)), np.inf)
    before[1:], after[:-1] = np.where(apart, np.inf, (ranges[:-1], ranges[1:]))
    ends, behind = np.minimum(np.maximum(before, after), rig.horizon), ranges + LINING[0]
    edges = np.flatnonzero(casting & (ends > behind) & (np.minimum(before, after) <= behind))
    lining = ranges[edges, None] + LINING
    inside = lining < ends[edges, None]
    return edges[inside.nonzero()[0]], lining[inside]
