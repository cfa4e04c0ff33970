"""RViz markers: obstacles and margins, sensed points, and the robot's drawing of a step."""

from itertools import pairwise
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..basics.messages import set_xyz
from ..basics.vectors import Array, Vector, padded
from ..config import Config
from ..geometry.pieces import UPRIGHT
from ..perception.scene import REMEMBERED, SEEN, Scene
from ..robots.base import Stroke
from ..world.shapes import Shape
from ..world.shapes.ball import Circle
from .loop import ControlLoop
from .topic import LATCHED

BUDGET = 1000
"""Points in one message. A larger world is sent in turns, as rclpy builds points slowly."""
MARKER_COST = 20
"""What a marker costs by itself, in points."""
MOST_LIVE = 32
MOST_SENSED = 200
GRAIN = 0.04
"""Of the sensed points in a square this wide, in m, one is drawn."""

STYLES = {
    'lines': (Marker.LINE_LIST, (0.015, 0.0, 0.0)),
    'dots': (Marker.SPHERE_LIST, (0.06, 0.06, 0.06)),
    'points': (Marker.POINTS, (0.03, 0.03, 0.0)),
    'arrow': (Marker.ARROW, (0.04, 0.1, 0.0)),
}

COLOURS = {
    'obstacles': (0.55, 0.55, 0.6, 1.0),
    'margins': (1.0, 0.6, 0.0, 0.35),
    'live_obstacles': (0.6, 0.3, 0.8, 0.8),
    'seen_points': (0.9, 0.9, 0.9, 1.0),
    'remembered_points': (1.0, 0.3, 0.9, 1.0),
    'tracks': (0.2, 0.8, 0.8, 1.0),
    'stop_zones': (0.7, 0.2, 0.2, 0.7),
    'slowdown_zones': (0.8, 0.8, 0.2, 0.7),
    'limit_zones': (0.8, 0.5, 0.2, 0.7),
    'ignore_zones': (0.4, 0.7, 0.9, 0.7),
    'triggered_zones': (1.0, 0.0, 0.0, 1.0),
    'footprint': (0.1, 0.8, 0.3, 1.0),
    'sweep': (1.0, 0.6, 0.0, 0.8),
    'active_rows': (0.9, 0.1, 0.1, 1.0),
    'nominal_command': (0.2, 0.5, 1.0, 1.0),
    'safe_command': (0.1, 0.8, 0.3, 1.0),
}


class Markers:
    """Obstacles are repeated in every message, so a late subscriber always gets them."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(MarkerArray, '~/markers', LATCHED)
        self._config = Config()
        self._shapes: list[Shape] = []
        self._drawn: dict[int, list[Any]] = {}
        self._turn = self._live = 0
        self._strokes: set[str] = set()

    def update(self, loop: ControlLoop | None) -> None:
        """Publish, if anyone is looking."""
        if not self._publisher.get_subscription_count():
            return
        markers = []
        if not loop or loop.supervisor.config is not self._config:
            if self._shapes:
                markers.append(Marker(action=Marker.DELETEALL))
            self._config = loop.supervisor.config if loop else Config()
            self._shapes, self._drawn, self._turn = list(self._config.obstacles.values()), {}, 0
        if loop:
            with loop.lock:
                robot, last, strokes = loop.supervisor.robot, loop.last, []
                live, position = loop.supervisor.live, robot.motion.position
                scene = loop.supervisor.scene(loop.clock.read())
                if last and last.command:
                    strokes = robot.sketch(last.result, last.nominal, scene)
                zones = loop.supervisor.zones.outlines(loop.clock.read())
            strokes += [*_sensed(scene, position), _tracks(scene)]
            strokes += [Stroke(f'{name}_zones', 'lines', paths) for name, paths in zones.items()]
            markers += self._world() + self._live_obstacles(live, position) + self._step(strokes)
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))

    def _world(self) -> list[Any]:
        markers: list[Any] = []
        for _ in self._shapes:
            index = self._turn
            if index not in self._drawn:
                self._drawn[index] = [
                    self._shape(name, index, grow)
                    for name, grow in (('obstacles', 0.0), ('margins', self._config.inflation))
                ]
            markers += self._drawn[index]
            self._turn = (index + 1) % len(self._shapes)
            if sum(MARKER_COST + len(marker.points) for marker in markers) > BUDGET:
                break
        return markers

    def _shape(self, name: str, index: int, grow: float) -> Any:
        shape = self._shapes[index]
        if isinstance(shape, Circle) and not shape.keep_in:
            return self._ball(name, index, shape.center, shape.reach(grow))
        outline = shape.outline(grow).tolist()
        levels = shape.heights(grow) or ((0.0,) if self._config.dimension == 2 else (0.0, 3.0))
        points = [(*p, z) for z in levels for pair in pairwise(outline) for p in pair]
        if len(levels) == 2:
            points += [(*p, z) for p in outline[:: max(1, len(outline) // 8)] for z in levels]
        return self._marker(name, index, Marker.LINE_LIST, (0.03, 0.0, 0.0), points)

    def _ball(self, name: str, index: int, center: Vector, radius: float) -> Any:
        upright = len(center) == 2
        tall = 3.0 if self._config.dimension == 3 else 0.1 if name == 'margins' else 0.2
        size = (2 * radius, 2 * radius, tall if upright else 2 * radius)
        marker = self._marker(name, index, Marker.CYLINDER if upright else Marker.SPHERE, size, [])
        set_xyz(marker.pose.position, padded(center, tall / 2))
        return marker

    def _live_obstacles(self, live: Array, position: Vector) -> list[Any]:
        """The nearest ones, where they were last seen."""
        distances = np.linalg.norm(live['origin'] - padded(position), axis=1)
        markers = [
            self._ball(
                'live_obstacles',
                i,
                piece['origin'][: 2 if piece['half'][2] == UPRIGHT else 3].tolist(),
                float(piece['radius']),
            )
            for i, piece in enumerate(live[distances.argsort()[:MOST_LIVE]])
        ]
        gone = [self._removal('live_obstacles', i) for i in range(len(markers), self._live)]
        self._live = len(markers)
        return markers + gone

    def _step(self, strokes: list[Stroke]) -> list[Any]:
        markers = []
        for name, kind, paths in strokes:
            if kind == 'lines':
                paths = [np.array(pair) for path in paths for pair in pairwise(path)]
            if points := [point for path in paths for point in path]:
                markers.append(self._marker(name, 0, *STYLES[kind], points))
        gone, self._strokes = self._strokes, {marker.ns for marker in markers}
        return markers + [self._removal(name, 0) for name in gone - self._strokes]

    def _removal(self, name: str, index: int) -> Any:
        marker = Marker(ns=name, id=index, action=Marker.DELETE)
        marker.header.frame_id = self._config.frame_id
        return marker

    def _marker(self, name: str, index: int, kind: int, scale: Vector, points: list[Any]) -> Any:
        marker = Marker(ns=name, id=index, type=kind)
        marker.header.frame_id = self._config.frame_id
        marker.color = ColorRGBA(**dict(zip('rgba', COLOURS[name], strict=True)))
        set_xyz(marker.scale, scale)
        marker.points = [
            Point(x=float(x), y=float(y), z=float(z)) for x, y, z in map(padded, points)
        ]
        return marker


def _sensed(scene: Scene, position: Vector) -> list[Stroke]:
    """The nearest of those that are seen, and of those that are only remembered."""
    cells = np.floor(scene.points[:, :2] / GRAIN) @ (1, 1j)
    order = np.argsort(np.hypot(*(scene.points[:, :2] - position[:2]).T))
    seen = np.isin(cells, cells[scene.kinds == SEEN])
    strokes = []
    for name, chosen in ('seen', scene.kinds == SEEN), ('remembered', scene.kinds == REMEMBERED):
        each = order[(chosen & (seen == (name == 'seen')))[order]]
        each = each[np.sort(np.unique(cells[each], return_index=True)[1])[:MOST_SENSED]]
        strokes.append(Stroke(f'{name}_points', 'points', [scene.points[each, :3]]))
    return strokes


def _tracks(scene: Scene) -> Stroke:
    """A ring around each, and the way that it goes in a second."""
    ring, paths = np.exp(1j * np.linspace(0, 2 * np.pi, 9)), list[Array]()
    for place, velocity, size in scene.movers[:MOST_LIVE].view(complex):
        paths += place + size.real * ring, np.array([place, place + velocity])
    return Stroke('tracks', 'lines', [path.view(float).reshape(-1, 2) for path in paths])
