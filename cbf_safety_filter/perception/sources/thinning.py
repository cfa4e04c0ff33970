"""From a cloud's bytes to the nearest point in each direction, in the kernel or in Python."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.messages import Cloud
from ...basics.vectors import Array
from .base import Viewpoint

MOST_POINTS = 4_000_000
FARTHEST = 1e4

SIDE = {2: 256, 3: 24}
"""Directions are cells on the faces of a square, or of a cube, with this many along an edge."""
CELL_WIDTH = math.sqrt(2) / SIDE[3]
"""Half the diagonal of a cube's largest cell, over its distance."""

_TYPES = dict(enumerate(['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8'], 1))


class Span(NamedTuple):
    """Where returns have come from: the least range, and the least and greatest slope."""

    nearest: float
    lowest: float
    highest: float

    def joined(self, other: 'Span') -> 'Span':
        """Both together."""
        return Span(
            min(self.nearest, other.nearest),
            min(self.lowest, other.lowest),
            max(self.highest, other.highest),
        )


NOTHING_SEEN = Span(math.inf, math.inf, -math.inf)


def cells_of(offsets: Array, dimension: int) -> Array:
    """The cell of each direction."""
    each, side = np.arange(len(offsets)), SIDE[dimension]
    axis = np.abs(offsets[:, :dimension]).argmax(axis=1)
    major = offsets[each, axis]
    cells = 2 * axis + (major < 0)
    for k in range(1, dimension):
        across = offsets[each, (axis + k) % dimension] / np.maximum(np.abs(major), 1e-300)
        cells = cells * side + np.minimum((across + 1) * (side / 2), side - 1).astype(int)
    return np.asarray(cells)


def thinned(
    cloud: Cloud, scene: Viewpoint, band: tuple[float, float], padding: float
) -> tuple[Array, Span]:
    """Each cell's nearest point from the sensor, along the robot's axes, or NaN. Raises ValueError.

    Points outside the band of heights, and those on the robot's own body, are left out.
    """
    columns = _columns(cloud)
    m, origin = scene.dimension, np.array(scene.mount.translation)
    nearest = np.full((2 * m * SIDE[m] ** (m - 1), 3), np.nan)
    if compiled:
        layout = cloud.height, cloud.width, cloud.row_step, cloud.point_step, cloud.big_endian
        place = np.r_[scene.mount.axes().ravel(), origin, band, scene.body.radius, padding, m]
        arguments = cloud.data, (*layout, *sum(columns, ())), place, scene.body.vertices, nearest
        return nearest, Span(*compiled.thin_cloud(*arguments))
    if not cloud.height * cloud.width:
        return nearest, NOTHING_SEEN
    shape, steps = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    order = '>' if cloud.big_endian else '<'
    with np.errstate(all='ignore'):
        axes = (
            np.ndarray(shape, order + _TYPES[kind], cloud.data, at, steps) for at, kind in columns
        )
        raw = np.column_stack([axis.ravel().astype(float) for axis in axes])
        squares = (raw**2).sum(axis=1)
    offsets = raw[(squares > 0) & (squares < FARTHEST**2)] @ scene.mount.axes()
    points = offsets + origin
    if m == 2:
        own = scene.body.covers(points, padding)
    else:
        own = np.linalg.norm(points, axis=1) <= scene.body.radius + padding
    offsets, heights = offsets[~own], points[~own, 2]
    if not len(offsets):
        return nearest, NOTHING_SEEN
    slopes = offsets[:, 2] / np.maximum(np.hypot(offsets[:, 0], offsets[:, 1]), 1e-9)
    span = Span(np.linalg.norm(offsets, axis=1).min(), slopes.min(), slopes.max())
    offsets = offsets[(heights >= band[0]) & (heights <= band[1])]
    offsets = offsets[np.argsort((offsets[:, :m] ** 2).sum(axis=1), kind='stable')]
    cells, first = np.unique(cells_of(offsets, m), return_index=True)
    nearest[cells] = offsets[first]
    return nearest, span


def _columns(cloud: Cloud) -> list[tuple[int, int]]:
    """The offset and the type of x, y and z, once the header is found to fit the data."""
    count = cloud.height * cloud.width
    if count > MOST_POINTS:
        raise ValueError(f'it has {count} points, over the limit of {MOST_POINTS}')
    if not count:
        return [(0, 7)] * 3
    for name in 'xyz':
        if name not in cloud.fields:
            raise ValueError(
                f'it has no field {name}, only {", ".join(cloud.fields)[:200] or "none"}'
            )
        at, kind = cloud.fields[name]
        if kind not in _TYPES or at + int(_TYPES[kind][1]) > cloud.point_step:
            raise ValueError(f'its field {name}, of type {kind} at {at}, does not fit point_step')
    row = cloud.width * cloud.point_step
    needed = (cloud.height - 1) * cloud.row_step + row
    fits = needed <= len(cloud.data) <= cloud.height * max(cloud.row_step, row)
    if not fits or (cloud.height > 1 and cloud.row_step < row):
        raise ValueError(
            f'its {len(cloud.data)} bytes contradict its header: {cloud.height} rows of '
            f'{cloud.width} points, with point_step {cloud.point_step} and '
            f'row_step {cloud.row_step}'
        )
    return [cloud.fields[name] for name in 'xyz']
