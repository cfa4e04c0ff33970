"""Sensed points and maps as pieces, which get rows like any other obstacle."""

import numpy as np

from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.pieces import PIECE
from ...perception.scene import Scene
from ...perception.sources import Sensor
from ...world.live import ball_pieces
from ...world.nearby import SPARE
from ..motion import Motion
from ..nearby_maps import NearbyMaps
from .landing import Landing


class SensedPieces:
    """Keeps the pieces near the robot until it has moved on, or something new has been seen."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._maps = NearbyMaps()
        self._is_ball = np.array(
            [isinstance(each, Sensor) and not each.is_flat for each in config.sources.values()]
        )
        self._made_for: tuple[object, object, Vector] = None, None, ()
        self.landing = Landing(config)
        self._pieces, self._floor = np.empty(0, PIECE), np.empty(0, bool)

    def update(
        self, scene: Scene, motion: Motion, aim: Vector | None, horizon: float
    ) -> Array | None:
        """The pieces, or None if the last ones still serve. A drone says where it aims."""
        pieces = self._near(scene, motion.position, horizon)
        self._pieces = self._pieces if pieces is None else pieces
        if not (aim and self._is_ball.any()):
            return pieces
        floor = self.landing.update(self._pieces, motion.position, motion.velocity, aim)
        floor, before = np.empty(0, bool) if floor is None else floor, self._floor
        self._floor = floor
        if pieces is None and np.array_equal(floor, before):
            return None
        return self._pieces[~floor] if len(floor) else self._pieces

    def _near(self, scene: Scene, position: Vector, horizon: float) -> Array | None:
        sensed, maps, place = self._made_for
        unchanged = sensed is scene.points and maps is scene.maps
        if unchanged and np.abs(np.subtract(position, place)).max() < SPARE / 2:
            return None
        self._made_for, horizon = (scene.points, scene.maps, position), horizon + SPARE
        points = np.concatenate([*self._maps.points(scene, position, horizon), scene.points])
        balls = np.r_[np.zeros(len(points) - len(scene.points), bool), self._is_ball[scene.sources]]
        distances = np.hypot(*(points[:, :2] - position[:2]).T) - points[:, 3]
        near = distances <= max(horizon, distances.min(initial=np.inf))
        points, m = points[near], self._config.dimension
        return ball_pieces(points[:, :3], points[:, 3], 0 * points[:, :3], balls[near], m)
