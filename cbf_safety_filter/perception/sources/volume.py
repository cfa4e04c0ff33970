"""What a cloud shows of the space around a robot in 3-D, besides its points."""

import math

import numpy as np

from ...basics.messages import Cloud
from ...basics.vectors import Array, Vector
from ..field import Field
from ..view import View
from ..viewpoint import Viewpoint
from .rays import DEGREE, Rays
from .thinning import _field, check, time_field

SAMPLES = 2000
FEWEST_ECHOES = 100
"""Fewer say nothing of the spacing of the rays."""


def first_view(cloud: Cloud, at: Viewpoint, width: float | None, span: Vector | None) -> View:
    """Only a sensor that names its own frame and measures all at once can be a camera."""
    is_camera = not (at.frame or time_field(cloud)) and at.located
    is_optical = is_camera and abs(at.mount.axes()[2, 2]) < 0.7
    return View(Field(is_optical, is_camera), (width, span))


def ray_spacing(cloud: Cloud, rays: Rays) -> float:
    """The usual angle between rays in rad, or zero. `rays` keeps one in each square degree."""
    if len(rays.ranges) < FEWEST_ECHOES:
        return 0.0
    if rays.spacing > 1.3 * DEGREE:
        return rays.spacing
    count = cloud.height * cloud.width
    places = np.divmod(
        (np.arange(SAMPLES) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(int), cloud.width
    )
    sample: Array = np.column_stack([_field(cloud, *each)[places] for each in check(cloud)])
    echoes = count * (np.isfinite(sample).all(axis=1) & sample.any(axis=1)).mean()
    return DEGREE / math.sqrt(max(echoes / len(rays.ranges), 1))
