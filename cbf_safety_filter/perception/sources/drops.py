"""Where the ground ends in a cloud: before stairs that lead down, or a ledge."""

import math
from functools import partial

import numpy as np

from ...basics.vectors import Array
from ..reading import Reading
from ..viewpoint import Viewpoint, flat
from .rays import Coverage, Rays, columns_of
from .thinning import COLUMNS

SIGHT = 3.0
"""Further off than this, in m, rays meet the ground too far apart to judge it."""
HOLE = math.radians(6)
"""Silence over this much elevation, where ground should echo, is a drop too."""


def with_drops(
    reading: Reading, rays: Rays, is_ground: Array, is_below: Array, at: Viewpoint, depth: float
) -> Reading:
    """Adds the last ground before a drop in each column. The sensor is `depth` above the ground."""
    if not len(rays.columns) or depth <= 0:
        return reading
    coverage: Coverage = reading.learnt
    hole, starts = max(HOLE, 3.5 * rays.spacing), rays.column_starts
    above = np.append(rays.elevations[1:], 0.0)
    above[rays.column_ends] = coverage.highest[rays.columns]
    expected = np.tan(rays.elevations + hole) < -depth / (1.5 * SIGHT)
    before_hole = is_ground & (above - rays.elevations > hole) & expected

    each = np.arange(len(above))
    ends = np.minimum.reduceat(np.where(is_below | before_hole, each, len(each)), starts)
    grounded = is_ground & (each <= ends[rays.ranks])
    last = np.maximum.reduceat(np.where(grounded, rays.levels, 0.0), starts)
    first = np.minimum.reduceat(np.where(grounded, rays.levels, np.inf), starts)

    found, ends = ends < len(each), np.minimum(ends, len(each) - 1)
    crossing = depth / np.maximum(np.tan(-rays.elevations[ends]), 1e-9)
    edges = np.where(last > 0, last, crossing)  # the edge itself may be below the view
    found &= edges < SIGHT
    found &= np.roll(found, 1) & np.roll(found, -1)  # one column alone is a stray or a dropout
    ways = flat(rays.offsets[ends[found]])
    places = complex(*at.mount.translation[:2]) + edges[found] * np.exp(1j * np.angle(ways))
    shown = np.zeros((2, COLUMNS))
    shown[:, rays.columns] = first, last
    drops = at.placed(places, at.mount.translation[2] - depth)
    return reading._replace(drops=drops, on_ground=partial(_on_ground, at, shown))


def _on_ground(at: Viewpoint, shown: Array, points: Array) -> Array:
    offsets = at.own(points) - at.mount.translation
    (first, last), distances = shown[:, columns_of(offsets)], np.abs(flat(offsets))
    return np.asarray((first <= distances) & (distances < last - 0.01))
