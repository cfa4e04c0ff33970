"""Sensed points and maps as pieces, which get rows like any other obstacle."""

import numpy as np

from ...basics.vectors import Array, Vector
from ...config import Config
from ...world.live import ball_pieces
from ...world.nearby import SPARE, NearbyMaps
from ...world.sources import Sensor
from ...world.surroundings import Surroundings


class SensedPieces:
    """Keeps the pieces near the robot until it has moved on, or something new has been seen."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._maps = NearbyMaps()
        self._made_for: tuple[Surroundings | None, Vector] = None, ()

    def update(self, surroundings: Surroundings, position: Vector, horizon: float) -> Array | None:
        """The pieces, or None if the last ones still serve."""
        before, place = self._made_for
        if before is surroundings and np.abs(np.subtract(position, place)).max() < SPARE / 2:
            return None
        self._made_for, horizon = (surroundings, position), horizon + SPARE
        parts = [(points, False) for points in self._maps.points(surroundings, position, horizon)]
        for name, memory in surroundings.memories.items():
            source = self._config.sources[name]
            is_ball = isinstance(source, Sensor) and not source.is_flat
            parts += (memory.points, is_ball), (memory.guesses, is_ball)
        points = np.concatenate([np.empty((0, 4)), *(points for points, _ in parts)])
        balls = np.repeat([ball for _, ball in parts], [len(points) for points, _ in parts]) > 0
        distances = np.hypot(*(points[:, :2] - position[:2]).T) - points[:, 3]
        near = distances <= max(horizon, distances.min(initial=np.inf))
        points, m = points[near], self._config.dimension
        return ball_pieces(points[:, :3], points[:, 3], 0 * points[:, :3], balls[near], m)
