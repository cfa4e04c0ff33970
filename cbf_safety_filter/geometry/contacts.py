"""Distances from a point, or from a segment, to many pieces at once.

Every array has one row for each piece, and points are relative to their piece's origin.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from .pieces import Kind, Ring

TINY = 1e-9
"""Below this length a vector gives no reliable direction."""


class Contacts(NamedTuple):
    """Where the robot stands, and how it moves, relative to each piece."""

    pieces: Array
    offset: Array
    velocity: Array
    distance: Array
    """From the core, negative inside it."""
    normal: Array
    """The direction in which the distance grows."""


def dots(x: Array, y: Array) -> Array:
    """Row-wise dot products."""
    return np.asarray(np.einsum('...j,...j->...', x, y))


def contacts(
    pieces: Array, rings: Sequence[Ring], position: Array, velocity: Array, age: float
) -> Contacts:
    """Measure the robot against the pieces, the moving ones carried forward by `age`."""
    offset = position - pieces['origin'] - age * pieces['velocity']
    distance, normal = touch(pieces, offset)
    for start, stop, keep_in in rings:
        nearest = start + distance[start:stop].argmin()
        if distance[nearest] > 0 and _inside(pieces['vertex'][start:stop], position) != keep_in:
            # On the forbidden side, every edge points to the nearest way back.
            distance[start:stop], normal[start:stop] = -distance[nearest], -normal[nearest]
    return Contacts(pieces, offset, velocity - pieces['velocity'], distance, normal)


def touch(pieces: Array, x: Array) -> tuple[Array, Array]:
    """The signed distance of x from each core, and its gradient."""
    local, half, axis = _turned(x, pieces['axis'], -1), pieces['half'], pieces['axis']
    normal = local - local.clip(-half, half)
    distance = np.sqrt(dots(normal, normal))
    inside = np.flatnonzero(distance == 0)
    normal /= np.where(distance > 0, distance, 1)[:, None]
    depth = (half - np.abs(local))[inside]
    face = np.array([1, 0, 2])[depth[:, [1, 0, 2]].argmin(axis=1)]  # an edge's free side wins ties
    distance[inside] = -depth.min(axis=1)
    normal[inside, face] = np.where(local[inside, face] < 0, -1, 1)
    normal = _turned(normal, axis, 1)

    hollow = pieces['kind'] == Kind.HOLLOW
    distance[hollow], normal[hollow] = -distance[hollow], -normal[hollow]
    flat = (pieces['kind'] == Kind.PLANE) | (pieces['kind'] == Kind.FACET)
    distance[flat], normal[flat] = dots(axis[flat], x[flat]), axis[flat]
    return distance, normal


def nearest_along(pieces: Array, x: Array, path: Array) -> Array:
    """The t in [0, 1] for which x + t path is nearest to each ball or box.

    The slope of the squared distance rises with t and is linear between the values of t at which
    the path crosses the plane of a face, so its zero is found exactly by interpolation.
    """
    start, way = _turned(x, pieces['axis'], -1), _turned(path, pieces['axis'], -1)
    half = pieces['half']
    with np.errstate(all='ignore'):
        crossings = np.nan_to_num(np.hstack([(half - start) / way, (-half - start) / way]))
    t = np.sort(np.hstack([crossings.clip(0, 1), np.tile([0, 1], (len(x), 1))]), axis=1)
    points = start[:, None] + t[..., None] * way[:, None]
    slope = dots(points - points.clip(-half[:, None], half[:, None]), way[:, None])
    each, high = np.arange(len(x)), (slope >= 0).argmax(axis=1)
    low = np.maximum(high - 1, 0)
    fall = np.where(high > 0, slope[each, low] - slope[each, high], 1)
    root = t[each, low] + (t[each, high] - t[each, low]) * slope[each, low] / fall
    return np.where(slope[:, -1] <= 0, 1, root)


def _turned(x: Array, axis: Array, sense: int) -> Array:
    c, s = axis[:, 0], sense * axis[:, 1]
    return np.column_stack([c * x[:, 0] - s * x[:, 1], s * x[:, 0] + c * x[:, 1], x[:, 2]])


def _inside(vertices: Array, p: Array) -> bool:
    """Whether a ray from p along x crosses the outline an odd number of times."""
    (x0, y0), (x1, y1) = vertices.T, np.roll(vertices, -1, axis=0).T
    side = (x1 - x0) * (p[1] - y0) - (y1 - y0) * (p[0] - x0)
    return bool((((y0 > p[1]) != (y1 > p[1])) & ((side > 0) == (y1 > y0))).sum() % 2)
