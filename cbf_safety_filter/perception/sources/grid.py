"""Occupancy grids: walls, or a mask of where the robot must not go."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...basics.fields import Flag, Number, key
from ...basics.messages import Grid
from ...basics.vectors import Array, Vector, usable
from ...geometry.points import NO_POINTS, with_radius
from ...geometry.rotation import normalised
from ...geometry.transform import Transform
from .base import Source

MOST_CELLS = 400_000_000
SAMPLED_CELLS = 100_000


@dataclass(frozen=True, kw_only=True)
class MapSource(Source):
    """It is latched, and never goes stale."""

    type = 'map'
    message_type = 'nav_msgs/msg/OccupancyGrid'
    is_latched: ClassVar[bool] = True

    occupied: float = key(Number('Cells from this value up are obstacles.', 1, 100), 65.0)
    unknown_is_free: bool = key(Flag('Cells of -1 may be entered.'), True)

    def read(self, message: Grid) -> 'Map':
        """Take a message, and look at a sample of its cells. Raises ValueError."""
        width, height = message.width, message.height
        if not 0 < width * height <= MOST_CELLS or len(message.cells) != width * height:
            raise ValueError(
                f'it has {len(message.cells)} cells and is said to be {width} by {height}; '
                f'the limit is {MOST_CELLS} cells'
            )
        if not (
            1e-3 <= message.resolution <= 1e3 and usable((*message.origin, *message.orientation))
        ):
            raise ValueError(
                f'its resolution is {message.resolution:g} and its origin {message.origin}'
            )
        turn = normalised(message.orientation) or Transform().rotation  # often left at zero
        cells = message.cells.reshape(height, width)
        unwalled = (
            _unknown_share(cells, self.occupied)
            if self.unknown_is_free and self.is_latched
            else 0.0
        )
        origin = Transform(message.origin, turn).flattened()
        return Map(self, cells, message.resolution, origin, unwalled)


@dataclass(frozen=True, kw_only=True)
class CostmapSource(MapSource):
    """Nav2's costs, on a map's scale: 100 is lethal, and 99 already has the robot's size added."""

    type = 'costmap'
    message_type = 'nav2_msgs/msg/Costmap'
    is_latched, streams_much = False, True

    occupied: float = key(Number('Cells from this value up are obstacles.', 1, 100), 100.0)
    timeout: float | None = key(Number('Age at which it is stale, in s.', 1e-4, 3600), 2.0)


def _unknown_share(cells: Array, occupied: float) -> float:
    """Of the cells that border on free ones, in a sample of the rows and the columns."""
    unknown = blocked = 0
    for table in cells, cells.T:
        sample = table[:: 1 + cells.size // SAMPLED_CELLS]
        free = (sample >= 0) & (sample < occupied)
        borders = np.r_[sample[:, 1:][free[:, :-1]], sample[:, :-1][free[:, 1:]]]
        unknown, blocked = unknown + (borders < 0).sum(), blocked + (borders >= occupied).sum()
    return unknown / max(unknown + blocked, 1)


class Map(NamedTuple):
    """A grid in its message's frame."""

    source: MapSource
    cells: Array
    resolution: float
    origin: Transform
    unwalled: float
    """The share of the border of its free space that is unknown cells, taken for free too."""

    def points_near(self, center: Vector, radius: float) -> Array:
        """A disc around each occupied cell that borders free space, within a square."""
        x, y, _ = self.origin.inverted().point((center[0], center[1], 0.0))
        (height, width), size = self.cells.shape, self.resolution
        left, right = (
            min(max(math.floor(v / size), 0), width)
            for v in (x - radius - size, x + radius + 2 * size)
        )
        low, high = (
            min(max(math.floor(v / size), 0), height)
            for v in (y - radius - size, y + radius + 2 * size)
        )
        window = self.cells[low:high, left:right]
        if not window.size:
            return NO_POINTS
        blocked = window >= self.source.occupied
        if not self.source.unknown_is_free:
            blocked |= window < 0
        buried = blocked[:-2, 1:-1] & blocked[2:, 1:-1] & blocked[1:-1, :-2] & blocked[1:-1, 2:]
        blocked[1:-1, 1:-1] &= ~buried
        rows, columns = np.nonzero(blocked)
        centers = size * (np.column_stack([columns + left, rows + low]) + 0.5)
        return self.origin.points(with_radius(centers, size / math.sqrt(2)))
