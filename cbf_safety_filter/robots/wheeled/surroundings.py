"""All that is near a wheeled robot in one step: what stands still, and what moves."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.vectors import Array
from ...geometry.footprint import Footprint
from ...geometry.movers import GROWTH, NO_MOVERS, movers_of, seen_from
from ...geometry.points import NO_POINTS, with_radius
from ...perception.scene import Scene
from ...world.obstacles import Obstacles
from ...world.shape_points import ShapePoints
from ..nearby_maps import NearbyMaps
from .motion import WheeledMotion


class Near(NamedTuple):
    """Whatever moves is among the points too, where it was last seen."""

    points: tuple[Array, ...] = (NO_POINTS,)
    """In the world."""
    movers: Array = NO_MOVERS
    """In the robot's frame, when the step takes effect."""
    overlap: float = math.inf
    """The clearance from the shapes that the robot overlaps."""
    bystanders: Array = NO_MOVERS


class Surroundings:
    """It keeps the points of maps and shapes for as long as they serve."""

    def __init__(self, obstacles: Obstacles | None, body: Footprint, horizon: float) -> None:
        self._shapes, self._body, self._horizon = (
            obstacles and ShapePoints(obstacles),
            body,
            horizon,
        )
        self._maps = NearbyMaps()
        self.may_overlap = True
        """Whether to look if the robot is inside a shape."""

    def near(self, scene: Scene, motion: WheeledMotion) -> Near:
        """For the robot's present pose."""
        if scene.heeds_nothing:
            return Near()
        movers = seen_from(scene.movers, motion.pose, scene.movers_age)
        bystanders = seen_from(scene.bystanders, motion.pose, 0.0)
        if not (scene.maps or self._shapes or len(scene.live)):
            return Near((scene.points,), movers, math.inf, bystanders)
        fixed, overlap = self._maps.points(scene, motion.pose, self._horizon), math.inf
        if self._shapes:
            points = self._shapes.near(motion.pose, self._horizon)
            if self.may_overlap or motion.displaced:
                escape = self._shapes.escape(motion.pose, self._body, points)
                self.may_overlap, motion.displaced = bool(escape), False
                points, overlap = escape or (points, overlap)
            fixed.append(points)
        if motion.doubt and self._shapes:  # the pose has jumped, and may jump back
            others = np.array([*motion.pose[:2], 0]) + motion.doubt
            fixed.append(self._shapes.near(others.tolist(), self._horizon) - (*motion.doubt, 0))
        if len(live := scene.live):
            fixed.append(
                with_radius(live['origin'] + scene.live_age * live['velocity'], live['radius'])
            )
            reported = movers_of(live['origin'], live['velocity'], live['radius'])
            reported = seen_from(reported[reported[:, GROWTH] > 0], motion.pose, scene.live_age)
            movers = np.concatenate([movers, reported])
        return Near((scene.points, *fixed), movers, overlap, bystanders)
