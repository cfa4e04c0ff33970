"""Depth cameras and 3-D lidars."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...basics.fields import FieldError, Number, key
from ...basics.messages import Cloud
from ...basics.vectors import Array
from ...geometry.points import with_radius
from ..sectors import within
from .base import SAME_SURFACE, Sensor, View, Viewpoint, reach_of
from .thinning import CELL_WIDTH, NOTHING_SEEN, Span, cells_of, thinned

FLOOR = 0.05
CEILING = 2.0
"""In 2-D, the band of heights in m unless the source gives its own."""
CAMERA_VIEW = 1.0
"""A narrow depth camera's field of view, in rad."""


@dataclass(frozen=True, kw_only=True)
class CloudSource(Sensor):
    """The nearest point in each direction is kept.

    A cloud does not say where its sensor is blind. So a remembered point is only replaced if it is
    no nearer, and no further above or below, than returns have ever been.
    """

    type = 'pointcloud'
    message_type = 'sensor_msgs/msg/PointCloud2'
    is_flat = False

    min_height: float | None = key(Number('Lower points are the floor, in m.'), None)
    max_height: float | None = key(Number('Higher points are above the robot, in m.'), None)
    field_of_view: float | None = key(
        Number('Horizontal, in rad; by default 1 in an optical frame, else all round.', 0.01, 6.3),
        None,
    )
    max_range: float = key(Number('How far it surely sees, in m.', 0.01, 1e4), 10.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if None not in (self.min_height, self.max_height) and self.band(3)[0] >= self.band(3)[1]:
            raise FieldError('must be above min_height', 'max_height')

    def band(self, dimension: int) -> tuple[float, float]:
        """The heights that count, in the robot's frame."""
        low, high = (FLOOR, CEILING) if dimension == 2 else (-math.inf, math.inf)
        if self.min_height is not None:
            low, high = self.min_height, high if high > self.min_height else math.inf
        if self.max_height is not None:
            low, high = low if low < self.max_height else -math.inf, self.max_height
        return low, high

    def look(self, message: Cloud, scene: Viewpoint) -> View:
        nearest, span = thinned(message, scene, self.band(scene.dimension), self.body_padding)
        span = span.joined(scene.learnt or NOTHING_SEEN)
        ranges = np.linalg.norm(nearest[:, : scene.dimension], axis=1)
        offsets = nearest[np.isfinite(ranges)]
        # In 3-D the cells are coarse, so each point stands for all of its cell.
        radii = CELL_WIDTH * np.linalg.norm(offsets, axis=1) if scene.dimension == 3 else 0.0
        forward, _, up = scene.mount.axes().tolist()
        optical = abs(up[2]) < 0.9 and abs(forward[2]) < 0.2  # z looks out, and x lies level
        heading = math.atan2(*(up if optical else forward)[1::-1])
        width = self.field_of_view or (CAMERA_VIEW if optical else 2 * math.pi)
        return View(
            with_radius(scene.start.points(offsets + scene.mount.translation), radii),
            reach_of(within(heading, width), self.max_range, scene),
            partial(_seen_past, np.nan_to_num(ranges, nan=np.inf), span, heading, width, scene),
            learnt=span,
        )


def _seen_past(
    clear_to: Array, span: Span, heading: float, width: float, scene: Viewpoint, points: Array
) -> Array:
    offsets = scene.start.inverted().points(points)[:, :3] - scene.mount.translation
    distance = np.linalg.norm(offsets[:, : scene.dimension], axis=1)
    level = np.hypot(offsets[:, 0], offsets[:, 1])
    slope = offsets[:, 2] / np.maximum(level, 1e-9)
    off = np.abs((np.arctan2(offsets[:, 1], offsets[:, 0]) - heading + np.pi) % (2 * np.pi) - np.pi)
    in_sight = (off <= width / 2) & (np.hypot(level, offsets[:, 2]) >= span.nearest - 1e-3)
    in_sight &= (slope >= span.lowest - 1e-3) & (slope <= span.highest + 1e-3)
    passed = clear_to[cells_of(offsets, scene.dimension)]
    again = np.abs(passed - distance) <= SAME_SURFACE
    return np.asarray(again | (in_sight & (passed >= distance)))
