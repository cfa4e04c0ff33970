"""The messages that the arguments of the library's `set_` methods stand for.

Each function raises ValueError at a bad argument.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.messages import WORLD, Cloud, Points, Range, Scan
from ..basics.vectors import LARGEST_INPUT, Vector, as_floats, usable
from ..perception.sources import sonar, thinning
from ..perception.sources.scan import check

_FLOAT64 = 8


def scan(stamp: float, ranges: ArrayLike, layout: Vector, pose: ArrayLike | None) -> Scan:
    """`layout` holds the fields of a Scan from angle_min to time_increment."""
    values = as_floats('ranges', ranges).copy()
    if values.ndim != 1:
        raise ValueError(f'ranges must have one axis, not the shape {values.shape}')
    first, step, nearest, farthest, time_step = map(float, layout)
    check(message := Scan(stamp, '', values, first, step, nearest, farthest, time_step))
    return message._replace(pose=_pose(pose))


def cloud(
    stamp: float, given: ArrayLike, times: ArrayLike | None, pose: ArrayLike | None, in_world: bool
) -> Cloud:
    """Points may be non-finite, as a cloud's are where there is no return."""
    table = as_floats('points', given)
    if table.size and (table.ndim < 2 or table.shape[-1] != 3):
        raise ValueError(f'points must have shape (n, 3), not {table.shape}')
    if in_world and pose is not None:
        raise ValueError("a cloud in the world takes no pose. Give the sensor's mount instead")
    table = table.reshape(-1, 3)
    if times is not None:
        if (column := as_floats('times', times)).size != len(table):
            raise ValueError(f'there are {column.size} times for {len(table)} points')
        table = np.column_stack([table, column.ravel()])
    count, size = len(table), 8 * table.shape[1]
    fields = {name: (8 * i, _FLOAT64) for i, name in enumerate('xyzt'[: table.shape[1]])}
    layout = 1, count, fields, False, size, size * count
    message = Cloud(stamp, WORLD * in_world, *layout, table.astype('<f8').tobytes(), _pose(pose))
    thinning.check(message)
    return message


def sonar_range(stamp: float, values: Vector, pose: ArrayLike | None) -> Range:
    """`values` are the fields of a Range from field_of_view on."""
    width, nearest, farthest, reading = map(float, values)
    sonar.check(message := Range(stamp, '', width, nearest, farthest, reading, _pose(pose)))
    return message


def points(stamp: float, given: ArrayLike, dimension: int) -> Points:
    """They are in the world frame."""
    table = as_floats('points', given).copy()
    table = table.reshape(0, dimension) if not table.size else table
    if table.ndim != 2 or table.shape[1] != dimension:
        raise ValueError(f'points must have shape (n, {dimension}), not {table.shape}')
    if not (np.abs(table) < LARGEST_INPUT).all():
        raise ValueError('points must be finite')
    return Points(stamp, table)


def _pose(given: ArrayLike | None) -> Vector | None:
    if given is None:
        return None
    pose = as_floats('pose', given)
    if pose.shape not in ((3,), (6,)) or not usable(pose.tolist()):
        raise ValueError(f'pose must be three or six finite numbers, not {pose.tolist()}')
    return list(pose.tolist())
