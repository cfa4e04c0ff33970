"""What the sources have shown, and what is remembered of it."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array, Vector
from ..geometry.points import NO_POINTS
from ..geometry.transform import Transform
from .scene import GUESSED, SEEN, Scene
from .sectors import SECTORS
from .sources.base import View

MOST_REMEMBERED = 4000
"""For each source; the furthest go first."""
GRAIN = 0.01
"""Of the remembered points in a square or cube this wide, in m, the oldest stands for all."""


class Memory(NamedTuple):
    """One sensor's share."""

    points: Array = NO_POINTS
    """Those remembered, oldest first, and then those of the latest view."""
    guesses: Array = NO_POINTS
    reach: Array = np.zeros(SECTORS)
    learnt: Any = None


class Surroundings:
    """It never changes."""

    def __init__(self, memories: Mapping[str, Memory] | None = None) -> None:
        self.memories = memories or {}

    def scene(self, names: list[str], aside: Collection[str]) -> Scene:
        """What the sources have shown, but for those that are set aside."""
        heeded = {name: each for name, each in self.memories.items() if name not in aside}
        parts = [part for each in heeded.values() for part in (each.points, each.guesses)]
        counts = list(map(len, parts))
        return Scene(
            np.concatenate([NO_POINTS, *parts]),
            np.repeat(np.array([SEEN, GUESSED] * len(heeded), int), counts),
            np.repeat(np.array([names.index(name) for name in heeded], int).repeat(2), counts),
            {name: each.reach for name, each in heeded.items()},
        )

    def after(
        self, name: str, view: View, center: Vector, radius: float, peers: Collection[str] = ()
    ) -> 'Surroundings':
        """With a new view. Points that it does not replace stay if within `radius` of `center`.

        It may also see past the points of `peers`, the sensors that see the same things.
        """
        memories = dict(self.memories)
        points = view.points
        if view.replaces and name in memories:
            old = memories[name].points
            points = np.concatenate([_remembered(old, view.replaces(old), center, radius), points])
        for peer in peers:
            if view.replaces and len((theirs := memories.get(peer, Memory())).points):
                memories[peer] = theirs._replace(
                    points=theirs.points[~view.replaces(theirs.points)]
                )
        memories[name] = Memory(points, view.guesses, view.reach, view.learnt)
        return Surroundings(memories)

    def moved(self, motion: Transform) -> 'Surroundings':
        """With the sensed points carried along, as when the robot's pose is corrected."""
        memories = {
            name: each._replace(
                points=motion.points(each.points), guesses=motion.points(each.guesses)
            )
            for name, each in self.memories.items()
        }
        return Surroundings(memories)


def _remembered(points: Array, replaced: Array, center: Vector, radius: float) -> Array:
    if compiled:
        points = compiled.remember(points, replaced, (center[0], center[1], radius))
    else:
        distances = np.hypot(points[:, 0] - center[0], points[:, 1] - center[1])
        points = points[~replaced & (distances <= radius + points[:, 3])]
        cells = np.floor(points[:, :3] * (1 / GRAIN)).astype(np.int64) & (2**20 - 1)
        points = points[np.sort(np.unique(cells @ (2**40, 2**20, 1), return_index=True)[1])]
    if len(points) > MOST_REMEMBERED:
        distances = np.linalg.norm(points[:, :3] - center, axis=1)
        points = points[np.sort(np.argpartition(distances, MOST_REMEMBERED)[:MOST_REMEMBERED])]
    return points
