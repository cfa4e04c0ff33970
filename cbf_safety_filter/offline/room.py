"""A lidar among shapes, and a driver who pays them no heed, for simulations and the demo."""

import math
from collections.abc import Iterable

import numpy as np

from ..basics.vectors import Array, Vector
from ..world.shapes import Shape

BEAMS = 540
LAYOUT = {
    'angle_min': -math.pi,
    'angle_increment': 2 * math.pi / BEAMS,
    'range_min': 0.05,
    'range_max': 12.0,
}
NOISE = 0.005


class Lidar:
    """It sees all round, with a little noise."""

    def __init__(self, shapes: Iterable[Shape]) -> None:
        outlines = [shape.outline() @ np.array([1, 1j]) for shape in shapes]
        self._starts = np.concatenate([np.empty(0), *(line[:-1] for line in outlines)])
        self._ways = np.concatenate([np.empty(0), *map(np.diff, outlines)])
        self._rng = np.random.default_rng(0)

    def scan(self, pose: Vector) -> Array:
        """The ranges from (x, y, yaw)."""
        back, step = np.exp(-1j * (pose[2] + LAYOUT['angle_min'])), LAYOUT['angle_increment']
        starts, ways = (self._starts - complex(*pose[:2])) * back, self._ways * back
        # Each edge is tried only on the beams that lie between its ends.
        spans = np.angle((starts + ways) * starts.conj()) / step
        lowest = np.angle(starts) / step + np.minimum(spans, 0)
        first = np.ceil(lowest - 1e-9).astype(int)
        counts = np.floor(lowest + np.abs(spans) + 1e-9).astype(int) + 1 - first
        edges = np.repeat(np.arange(len(starts)), counts)
        beams = first[edges] + np.arange(len(edges)) - (counts.cumsum() - counts)[edges]
        along = np.exp(-1j * step * beams)
        starts, ways = starts[edges] * along, ways[edges] * along  # each beam now runs along x
        ranges = np.full(BEAMS, np.inf)
        with np.errstate(all='ignore'):
            np.fmin.at(ranges, beams % BEAMS, starts.real - starts.imag / ways.imag * ways.real)
        return ranges + self._rng.normal(0, NOISE, BEAMS)


def careless(pose: Vector, goal: Vector, speed: float) -> tuple[float, float, float]:
    """Straight for the goal at that speed, whatever is in the way."""
    distance = math.dist(pose[:2], goal[:2])
    bearing = math.atan2(goal[1] - pose[1], goal[0] - pose[0]) - pose[2]
    turn = math.atan2(math.sin(bearing), math.cos(bearing))
    return (min(speed, 1.5 * distance), 0.0, turn) if distance > 0.05 else (0.0, 0.0, 0.0)
