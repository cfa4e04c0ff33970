"""The cells of a scene's maps that are near the robot, as points."""

from ..basics.vectors import Array, Vector
from ..geometry.region import in_any
from ..perception.scene import Scene
from ..world.nearby import Nearby


class NearbyMaps:
    """It keeps them until the robot leaves that place, or a map is replaced."""

    def __init__(self) -> None:
        self._each: dict[str, tuple[object, Nearby]] = {}

    def points(self, scene: Scene, center: Vector, radius: float) -> list[Array]:
        """An array for each map."""
        arrays = []
        for name, (grid, place) in scene.maps.items():
            if name not in self._each or self._each[name][0] is not grid:
                self._each[name] = grid, Nearby(grid.points_near)
            points, ignored = (
                self._each[name][1].points(center, radius, place),
                scene.ignored.get(name),
            )
            arrays.append(points[~in_any(ignored, points)] if ignored else points)
        return arrays
