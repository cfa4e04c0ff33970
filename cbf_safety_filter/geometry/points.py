"""Points of obstacles are rows of x, y, z and a radius."""

import numpy as np

from ..basics.vectors import Array

NO_POINTS = np.empty((0, 4))

SPACING = 0.02
"""A surface that is given whole is covered with points this far apart, in m."""


def with_radius(points: Array, radius: float | Array = 0.0) -> Array:
    """Rows of x, y and perhaps z, as points."""
    table = np.zeros((len(points), 4))
    table[:, : points.shape[1]], table[:, 3] = points, radius
    return table
