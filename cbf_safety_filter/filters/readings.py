"""The messages that the arguments of the library's `set_` methods stand for.

Each function raises ValueError at a bad argument.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.messages import Points, Scan
from ..basics.vectors import LARGEST_INPUT, as_floats, as_vector, usable
from ..perception.sources.scan import check


def scan(
    stamp: float, ranges: ArrayLike, layout: tuple[float, float, float, float], pose: ArrayLike
) -> Scan:
    """`layout` holds the fields of a Scan from angle_min on."""
    values, place = as_floats('ranges', ranges).copy(), as_vector('pose', pose, 3)
    if values.ndim != 1 or not usable(place):
        raise ValueError(f'ranges has the shape {values.shape}, and pose is {place}')
    check(message := Scan(stamp, '', values, *layout, pose=place))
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
