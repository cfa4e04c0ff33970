"""What a robot is handed for each step."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.movers import NO_MOVERS
from ..geometry.pieces import PIECE
from ..geometry.points import NO_POINTS
from ..geometry.region import Region
from ..geometry.transform import Transform
from .sectors import SECTOR, SECTORS
from .sources.grid import Map

SEEN, REMEMBERED, GUESSED = range(3)
"""A point is in its source's latest reading, or in an earlier one, or stands for what is hidden."""

Reaches = Mapping[str, Array]
"""For each sensor and sector, a distance beyond the footprint, in m; zero if it has none there."""


class Seen(NamedTuple):
    """What a 3-D sensor has shown."""

    reach: Array
    """How far beyond the body, in m, along each of `directions.WAYS` in the world."""
    sharp: float
    """The range within which a branch cannot slip between its rays."""


class Scene(NamedTuple):
    """It never changes, so the next can be worked out while the robot drives on this one."""

    points: Array = NO_POINTS
    """What the sensors have shown, in the world frame."""
    kinds: Array = np.empty(0, int)
    sources: Array = np.empty(0, int)
    """For each point, its kind and the number of its source in the configuration."""
    reach: Reaches = MappingProxyType({})
    """How far the way has been shown free."""
    ground_reach: Reaches = MappingProxyType({})
    """How far ahead the sensors that only watch the ground would find a drop."""
    maps: Mapping[str, tuple[Map, Transform]] = MappingProxyType({})
    """Each map, and its frame's place in the world."""
    ignored: Mapping[str, tuple[Region, ...]] = MappingProxyType({})
    """Where each map's cells are no obstacles."""
    live: Array = np.empty(0, PIECE)
    live_age: float = 0.0
    """The pieces of the live obstacles, and for how long to move them on, in s."""
    movers: Array = NO_MOVERS
    movers_age: float = 0.0
    """The same for what the sensors have seen to move."""
    bystanders: Array = NO_MOVERS
    """Movers at rest, for the things that may be people although they were not seen to move."""
    oldest: float = 0.0
    """The age of the oldest measurement on which the next step may rest, in s; for walker_speed."""
    speed_cap: float = math.inf
    heeds_nothing: bool = False
    """These two hold while obstacles are set aside."""
    turn_cap: float = math.inf
    """That of a zone, in rad/s."""
    views: Mapping[str, Seen] = MappingProxyType({})
    """In 3-D, these take the place of the clouds' `reach`."""

    def remembered_at(self, places: Array) -> set[int]:
        """The sources that only remember a point at any of these (x, y), with none seen nearby."""
        found = set()
        for place in places:
            distances = np.hypot(*(self.points[:, :2] - place).T)
            if not (distances[self.kinds == SEEN] < 0.1).any():
                found.update(self.sources[(self.kinds == REMEMBERED) & (distances < 1e-6)].tolist())
        return found


def toward(reaches: Reaches, bearing: float) -> list[tuple[str, float]]:
    """The sensors that reach in a direction in the robot's frame, and how far."""
    sector = round(bearing / SECTOR) % SECTORS
    return [(name, far) for name, each in reaches.items() if (far := each.item(sector))]
