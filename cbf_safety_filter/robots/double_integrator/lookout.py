"""Keeps a robot in 3-D slow in the directions that no sensor has shown."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.vectors import Array, Vector
from ...perception.directions import LEVEL, RINGS, WAYS, spread
from ...perception.scene import Scene
from ...perception.sectors import SECTOR, SECTORS
from .limits import EDGES

SLIDES_WITHIN = math.cos(math.radians(20))
"""A robot that aims this near to what is seen flies along its edge. Any other goes slowly."""


class Outlook(NamedTuple):
    """What is seen around one direction."""

    reaches: dict[str, float]
    """How far each sensor shows the way there."""
    edges: Array = np.empty((0, 3))
    """The outward normals of a convex cone around it, within which all is seen."""


class Lookout:
    """It works on the cells of `WAYS`."""

    def __init__(self) -> None:
        self._made_for: tuple[object, int] = None, 0
        self._reaches: dict[str, Array] = {}
        self._seen, self._rim = np.empty(0, int), WAYS[:0]
        self._ways = WAYS[:0]

    def use(self, scene: Scene, yaw: float) -> None:
        """A flat sensor shows level directions only, and given points show all."""
        turn = round(yaw / SECTOR) * (len(scene.views) < len(scene.reach))
        if self._made_for[0] is scene.reach and self._made_for[1] == turn:
            return
        self._made_for, self._reaches = (scene.reach, turn), {}
        for name, reach in scene.reach.items():
            grid = np.full((RINGS, SECTORS), math.inf if reach.min() == math.inf else 0.0)
            grid[LEVEL] = np.roll(reach, turn)
            self._reaches[name] = scene.views[name].reach if name in scene.views else grid.ravel()
        seen = np.any([np.zeros(len(WAYS)), *self._reaches.values()], axis=0)
        self._seen, self._ways, self._rim = (
            np.flatnonzero(seen),
            WAYS[seen],
            WAYS[spread(seen) & ~seen],
        )

    def nearest(self, way: Vector) -> int | None:
        """The seen cell that is nearest to a direction, if any is near."""
        if not len(self._seen):
            return None
        cosines = self._ways @ way
        best = int(cosines.argmax())
        return int(self._seen[best]) if cosines[best] >= SLIDES_WITHIN * math.hypot(*way) else None

    def toward(self, way: Vector) -> Outlook:
        """Each edge passes just before the nearest unseen cell that earlier ones leave inside."""
        if (cell := self.nearest(way)) is None:
            return Outlook({})
        middle, edges = WAYS[cell], list[Array]()
        cosines = self._rim @ middle
        while len(edges) < EDGES and cosines.max(initial=-1.0) > -0.5:
            nearest = int(cosines.argmax())
            across = cosines[nearest] * self._rim[nearest] - middle
            normal = across / math.hypot(*across) + SECTOR / 2 * self._rim[nearest]
            edges.append(normal / math.hypot(*normal))
            cosines[self._rim @ edges[-1] > 0] = -1.0
        reaches = {name: each.item(cell) for name, each in self._reaches.items()}
        return Outlook(reaches, np.reshape(edges, (-1, 3)))
