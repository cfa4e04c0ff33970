"""Worlds of upright cylinders, a lidar, and a judge that shares no code with the filter."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from cbf_safety_filter.basics.vectors import Array, Vector

from ..judge import Parameters, signed_distance


class Lidar(NamedTuple):
    """Nearer than `range_min` it reads zero, and further than `range_max` infinity."""

    beams: int = 540
    field: float = 2 * math.pi
    range_min: float = 0.05
    range_max: float = 12.0
    noise: float = 0.01
    period: float = 0.1

    @property
    def layout(self) -> dict[str, float]:
        """As `set_scan` takes it."""
        angles = {'angle_min': -self.field / 2, 'angle_increment': self.field / self.beams}
        return {**angles, 'range_min': self.range_min, 'range_max': self.range_max}


class Cylinders(NamedTuple):
    """Centres are complex numbers."""

    centers: Array
    radii: Array

    @classmethod
    def of(cls, centers: Any, radius: Any) -> 'Cylinders':
        """From rows of x and y."""
        points = np.reshape(centers, (-1, 2)) @ np.array([1, 1j])
        return cls(points, np.broadcast_to(radius, points.shape).astype(float))

    @classmethod
    def walls(cls, *segments: Vector, radius: float = 0.02) -> 'Cylinders':
        """Rows of thin posts, whose faces are smooth to a millimetre, along (x0, y0, x1, y1)."""
        lines = [
            np.linspace(s[:2], s[2:], 2 + int(math.dist(s[:2], s[2:]) / (radius / 2)))
            for s in segments
        ]
        return cls.of(np.concatenate(lines), radius)

    def around(self, center: complex, distance: float) -> 'Cylinders':
        """Those within that distance."""
        near = np.abs(self.centers - center) < distance + self.radii
        return Cylinders(self.centers[near], self.radii[near])

    def scan(self, pose: Vector, lidar: Lidar, rng: np.random.Generator) -> Array:
        """The ranges from (x, y, yaw). A cylinder is tried only on the beams that can meet it."""
        offsets = (self.centers - complex(*pose[:2])) * np.exp(-1j * pose[2])
        distances, bearings, step = np.abs(offsets), np.angle(offsets), lidar.field / lidar.beams
        half = np.arcsin(np.minimum(self.radii / distances, 1))
        first = np.ceil((bearings - half + lidar.field / 2) / step).astype(int)
        counts = np.floor((bearings + half + lidar.field / 2) / step).astype(int) - first + 1
        which = np.repeat(np.arange(len(first)), counts)
        beams = first[which] + np.arange(len(which)) - np.repeat(np.cumsum(counts) - counts, counts)
        off, distances = beams * step - lidar.field / 2 - bearings[which], distances[which]
        depth = np.sqrt(np.maximum(self.radii[which] ** 2 - (distances * np.sin(off)) ** 2, 0))
        around = round(2 * math.pi / step)
        ranges = np.full(around, np.inf)
        np.minimum.at(ranges, beams % around, distances * np.cos(off) - depth)
        return as_measured(ranges[: lidar.beams], lidar, rng)

    def clearance(self, robot: Parameters, poses: Array) -> float:
        """The least gap between the robot, at any of the poses, and any cylinder; at most 1 m."""
        corners = np.reshape(robot.get('footprint') or [0, 0], (-1, 2))
        radius = 0 if 'footprint' in robot else robot['robot_radius']
        reach, least = np.hypot(*corners.T).max() + radius, 1.0
        for part in np.array_split(poses, len(poses) // 50 + 1):
            places = part[:, 0] + 1j * part[:, 1]
            near = self.around(places[0], np.abs(places - places[0]).max() + reach + least)
            local = (near.centers - places[:, None]) * np.exp(-1j * part[:, 2:])
            gaps = np.abs(local) - near.radii
            chosen = gaps - reach < least
            if len(corners) > 1 and chosen.any():
                points = np.column_stack([local[chosen].real, local[chosen].imag])
                distances = signed_distance({'type': 'polygon', 'points': corners}, points)
                least = min(least, (distances - near.radii[chosen.nonzero()[1]]).min())
            elif len(corners) == 1:
                least = min(least, gaps.min(initial=np.inf) - radius)
        return float(least)


def as_measured(ranges: Array, lidar: Lidar, rng: np.random.Generator) -> Array:
    """True ranges with the lidar's noise and limits."""
    ranges = ranges + rng.normal(0, lidar.noise, len(ranges))
    return np.where(ranges < lidar.range_min, 0, np.where(ranges > lidar.range_max, np.inf, ranges))


def read_map(path: Path) -> tuple[Array, float, Vector]:
    """A map_server file's cells, as in an OccupancyGrid, with their size and their origin."""
    from matplotlib.image import imread

    about = yaml.safe_load(path.read_text())
    darkness = 1 - imread(path.with_name(about['image']))[::-1] / 255
    cells = np.where(
        darkness > about['occupied_thresh'], 100, np.where(darkness < about['free_thresh'], 0, -1)
    )
    return cells.astype(np.int8), about['resolution'], about['origin']


def from_map(path: Path) -> tuple[Cylinders, Array]:
    """A cylinder for each occupied cell at the edge of a wall; and the free cells' centres."""
    cells, size, origin = read_map(path)
    solid = np.pad(cells == 100, 1)
    edge = solid[1:-1, 1:-1] & ~(
        solid[:-2, 1:-1] & solid[2:, 1:-1] & solid[1:-1, :-2] & solid[1:-1, 2:]
    )
    walls, free = (
        size * (np.argwhere(each)[:, ::-1] + 0.5) + origin[:2] for each in (edge, cells == 0)
    )
    return Cylinders.of(walls, 0.75 * size), free
