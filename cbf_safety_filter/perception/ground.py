"""Follows the ground outward from the robot, sector by sector.

It may rise or fall by `max_slope` from each place where it was seen to the next, which covers a
ramp and an error of pitch alike. Across the unseen stretch next to the robot, it may rise only as
it is seen to rise beyond: the top of a box, or a single row of points, is no ramp.
kernel/ground.c is its twin.
"""

from typing import NamedTuple

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from .sectors import SECTORS, sectors_of

RINGS = 64
"""Ring k begins at (k / 16)^2 m, so cells are 12 cm deep at 1 m. The last has all beyond."""
BASELINES = np.array([2, 3, 4])[:, None, None]
"""Its slope beyond a cell is the median of those to the cells that many further on."""
HIDDEN_FALL = 0.15
"""Over no longer a stretch than this, in m, may ground that is not seen be taken to slope down."""


class Ground(NamedTuple):
    """Heights in the robot's frame, for each point."""

    highest: Array
    lowest: Array
    """Where the ground under it may be."""


def ground_under(places: Array, heights: Array, step: float, max_slope: float) -> Ground:
    """`places` are x + iy. The robot stands at the height zero, and `step` is no obstacle yet."""
    if compiled and max_slope:
        facts = np.array([step, max_slope, HIDDEN_FALL])
        return Ground(*compiled.ground_under(facts, places, heights))
    distances = np.abs(places)
    highest, lowest = np.zeros((2, len(places)))
    low = np.flatnonzero(heights <= step + max_slope * distances)
    if not (len(low) and max_slope):
        return Ground(highest, lowest)
    d, z = distances[low], heights[low]
    rings = np.minimum(16 * np.sqrt(d), RINGS - 1).astype(int)
    cells = sectors_of(np.angle(places[low])) * RINGS + rings
    order = np.argsort(cells + np.arctan(z) / 4)
    starts = np.r_[True, np.diff(cells[order]) > 0]
    bottoms = order[starts]

    # Each sector's lowest points go into a column of a table, from the robot outward.
    sectors = cells[bottoms] // RINGS
    ranks = np.arange(len(bottoms)) - np.searchsorted(sectors, sectors)
    far, high = np.full((2, ranks.max() + 1, SECTORS), np.nan)
    far[ranks, sectors], high[ranks, sectors] = d[bottoms], z[bottoms]
    levels, floors = _followed(far, high, step, max_slope)

    cell = np.empty(len(low), int)
    cell[order] = np.cumsum(starts) - 1
    leeway = max_slope * np.abs(d - d[bottoms][cell])
    highest[low] = levels[ranks, sectors][cell] + leeway
    lowest[low] = floors[ranks, sectors][cell] - np.minimum(leeway, max_slope * HIDDEN_FALL)
    return Ground(highest, lowest)


def _followed(far: Array, high: Array, step: float, max_slope: float) -> tuple[Array, Array]:
    """For each row of the table: the ground's height, and the least that it was expected at."""
    last = np.maximum(np.isfinite(far).sum(axis=0) - 1, 0)
    ahead = np.minimum(np.arange(len(far))[:, None] + BASELINES, last), np.arange(SECTORS)
    with np.errstate(all='ignore'):
        trend = _median(*np.nan_to_num((high[ahead] - high) / (far[ahead] - far)))
    trend = _median(np.roll(trend, 1, axis=1), trend, np.roll(trend, -1, axis=1))
    lead_in = np.where(np.abs(trend) <= 3 * max_slope, trend.clip(-max_slope, max_slope), 0)
    lead_in *= far
    first_rise, first_fall = np.maximum(lead_in, 0), np.maximum(-lead_in, 0)
    levels, floors = np.zeros((2, *lead_in.shape))
    level, seen_at = np.zeros((2, SECTORS))
    for k, (d, z) in enumerate(zip(far, high, strict=True)):
        leeway, found = max_slope * (d - seen_at), seen_at > 0
        top = level + np.where(found, leeway, first_rise[k])
        fall = np.where(found, np.minimum(leeway, max_slope * HIDDEN_FALL), first_fall[k])
        floors[k] = level - fall
        followed = np.minimum(np.maximum(z, level - leeway), top)
        is_ground = np.abs(z - followed) <= step
        levels[k] = np.where(is_ground, followed, top)
        level, seen_at = np.where(is_ground, followed, level), np.where(is_ground, d, seen_at)
    return levels, floors


def _median(a: Array, b: Array, c: Array) -> Array:
    return np.asarray(np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c)))
