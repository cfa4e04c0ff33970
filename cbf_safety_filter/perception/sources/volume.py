"""What a cloud shows of the space around a robot in 3-D, besides its points."""

import math

import numpy as np

from ...basics.messages import Cloud
from ...basics.vectors import Array, Vector
from ..directions import angles_of
from ..field import Field
from ..view import View
from ..viewpoint import Viewpoint
from .rays import DEGREE, Rays
from .thinning import check, field_values, time_field

SAMPLES = 2000
SCATTERED = 3
"""Rays that sweep and form no rings hit a branch as often as rows this much closer would."""
FEWEST_ECHOES = 100
"""Fewer say nothing of the spacing of the rays."""


def first_view(
    cloud: Cloud, at: Viewpoint, mount: Vector | None, width: float | None, span: Vector | None
) -> View:
    """Only a sensor that names its own frame and measures all at once can be a camera."""
    is_camera = not (at.frame or time_field(cloud)) and at.located and (not mount or any(mount))
    is_optical = is_camera and abs(at.mount.axes()[2, 2]) < 0.7
    return View(Field(is_optical, is_camera), (width, span))


def ray_spacing(cloud: Cloud, offsets: Array, rays: Rays, at: Viewpoint) -> float:
    """The angle in rad that a branch must fill to be hit, or zero if that is unknown.

    `offsets` are the echoes as measured, of which each square degree has kept one.
    """
    if len(offsets) < FEWEST_ECHOES:
        return 0.0
    gaps = np.diff(np.sort(angles_of(offsets @ at.mount.axes().T)[1]))
    wide = gaps[gaps > DEGREE / 10]
    between_rings = float(np.median(wide)) if len(wide) > 2 and wide.sum() > 0.9 * gaps.sum() else 0
    count = cloud.height * cloud.width
    chosen = (np.arange(SAMPLES) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(int)
    sample = np.column_stack(
        [field_values(cloud, *each)[np.divmod(chosen, cloud.width)] for each in check(cloud)]
    )
    echoes = count * (np.isfinite(sample).all(axis=1) & sample.any(axis=1)).mean()
    apart = rays.spacing / math.sqrt(max(echoes / len(offsets), 1))
    return max(between_rings, apart / SCATTERED if time_field(cloud) else apart)
