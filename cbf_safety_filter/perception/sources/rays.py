"""A cloud's echoes as rays from its sensor, in columns of one degree and from the bottom up."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.vectors import Array
from ...geometry.rotation import Quaternion, turn_between
from ..reading import DOUBTED, FLANK, LONE, SOLID, Probe
from ..sectors import SECTORS, marked, sectors_of
from ..shadows import MOST_LOST
from ..view import View
from ..viewpoint import Viewpoint, flat
from .thinning import COLUMNS

DEGREE = math.tau / COLUMNS
COLUMN_SECTORS = sectors_of(DEGREE * (np.arange(COLUMNS) + 0.5) - math.pi)
UNKNOWN_ORIGIN = 0.15
"""Where a sensor's place is only guessed, rays must also pass this far above and below, in m."""
FACE = 0.06
"""Echoes that lie within this depth, in m, are from one upright face."""
_STRIDE = 16.0
"""A ray's key is this many times its column's rank, plus its elevation."""


class Coverage(NamedTuple):
    """For each column, the least and the greatest elevation from which an echo has come."""

    lowest: Array = np.full(COLUMNS, np.inf)
    highest: Array = np.full(COLUMNS, -np.inf)
    turn: Quaternion | None = None
    """How the sensor was turned on the robot."""
    least_echo: float = math.inf
    view: View | None = None
    """In 3-D."""

    @property
    def sectors(self) -> Array:
        """The field of view."""
        return marked(COLUMN_SECTORS[self.lowest <= self.highest])

    def turned(self, turn: Quaternion) -> 'Coverage':
        """It pans with the sensor."""
        columns = round(turn_between(self.turn or turn, turn)[2] / DEGREE)
        if self.turn and not columns:
            return self
        lowest, highest = np.roll(self[:2], columns, axis=1)
        return Coverage(lowest, highest, turn, self.least_echo)


class Rays:
    """Arrays have an element for each echo, unless they are named for columns."""

    def __init__(self, offsets: Array, at: Viewpoint) -> None:
        """`offsets` lead from the sensor to the echoes, along the robot's axes."""
        self._at = at
        bearings, elevations, levels = _directions(offsets)
        columns = np.minimum(bearings.astype(int), COLUMNS - 1)
        order = np.argsort(_STRIDE * columns + elevations, kind='stable')
        self.offsets, self.elevations, self.levels = (
            offsets[order],
            elevations[order],
            levels[order],
        )
        """`levels` are the distances seen from above."""
        self.ranges = np.hypot(self.levels, self.offsets[:, 2])
        starts = np.diff(columns[order], prepend=-1) > 0
        self.ranks = np.cumsum(starts) - 1
        """The place of each echo's column among `columns`, which are those that have any."""
        self.column_starts = np.flatnonzero(starts)
        self.column_ends = np.append(self.column_starts[1:], len(order))[: starts.sum()] - 1
        self.columns = columns[order][starts]
        self._keys = _STRIDE * self.ranks + self.elevations
        steps = np.diff(self._keys)
        steps = steps[steps < math.pi]
        self.spacing = max(float(np.median(steps[::7])) if len(steps) else 0.0, DEGREE)
        """The usual step of elevation within a column."""

    def taught(self, coverage: Coverage, trusted: Array) -> Coverage:
        """With the `trusted` echoes added. Each column counts for its neighbours too."""
        if not trusted.any():
            return coverage
        lowest, highest = Coverage()[0].copy(), Coverage()[1].copy()
        starts, elevations = self.column_starts, self.elevations
        lowest[self.columns] = np.minimum.reduceat(np.where(trusted, elevations, np.inf), starts)
        highest[self.columns] = np.maximum.reduceat(np.where(trusted, elevations, -np.inf), starts)
        lowest = np.minimum(lowest, np.maximum(np.roll(lowest, 1), np.roll(lowest, -1)))
        highest = np.maximum(highest, np.minimum(np.roll(highest, 1), np.roll(highest, -1)))
        return Coverage(
            np.minimum(lowest, coverage.lowest),
            np.maximum(highest, coverage.highest),
            coverage.turn,
            float(self.ranges[trusted].min(initial=coverage.least_echo)),
        )

    def quiet(self, coverage: Coverage) -> Array:
        """The sectors in which a tenth of the height that has ever echoed is now silent."""
        steps = np.diff(self._keys, append=np.inf)
        heard = np.bincount(self.ranks, np.where(steps <= self._widest, steps, 0.0))
        shortfall = 0.9 * np.maximum(coverage.highest - coverage.lowest, 0.0)
        shortfall[self.columns] -= heard
        # Above all that has ever echoed, a camera that sees only the floor may see the sky.
        unheard = (coverage.lowest <= coverage.highest) & (coverage.highest < 0)
        return np.asarray(np.bincount(COLUMN_SECTORS, shortfall + unheard, SECTORS) > 0)

    def support(self, standing: Array) -> Array:
        """SOLID, LONE or DOUBTED for each echo that stands out from the ground."""
        ranges = np.where(standing, self.ranges, np.nan)
        alike, steps = 0.05 + 0.03 * self.ranges, np.diff(self._keys)
        joined, adjacent = np.zeros((2, len(ranges) + 1), bool)
        joined[1:-1] = (np.abs(np.diff(ranges)) < alike[1:]) & (steps <= self._widest)
        adjacent[1:-1] = steps <= 2.5 * DEGREE
        solid = joined[1:] | joined[:-1]
        rest = np.flatnonzero(standing & ~solid)
        for side in (-1, 1) if len(rest) else ():
            ranks = (self.ranks[rest] + side) % len(self.columns)
            apart = side * (self.columns[ranks] - self.columns[self.ranks[rest]]) % COLUMNS
            for beside in self._around(ranks, self.elevations[rest]):
                near = np.abs(self.elevations[beside] - self.elevations[rest]) <= self.spacing
                near &= (apart > 0) & (apart <= MOST_LOST + 1)
                solid[rest] |= near & (np.abs(ranges[beside] - ranges[rest]) < alike[rest])
        return np.asarray(
            np.where(solid, SOLID, np.where(adjacent[1:] | adjacent[:-1], DOUBTED, LONE))
        )

    def probe(self, coverage: Coverage, points: Array) -> Probe:
        """Each point is judged by the echoes above and below it in the columns on both sides."""
        offsets = self._at.own(points) - self._at.mount.translation
        probe = self._probe(coverage, offsets)
        if len(passed := np.flatnonzero(probe.nearest > probe.distance)):
            beside, ways = np.tile(offsets[passed], (2, 1)), np.angle(flat(offsets[passed]))
            aside = FLANK * np.exp(1j * np.concatenate([ways + math.pi / 2, ways - math.pi / 2]))
            beside[:, 0] += aside.real
            beside[:, 1] += aside.imag
            flanks = self._probe(coverage, beside)
            probe.flanked[passed] = (
                (flanks.dense | (flanks.gap <= FLANK)).reshape(2, -1).all(axis=0)
            )
        return probe

    def _probe(self, coverage: Coverage, offsets: Array) -> Probe:
        bearings, elevations, levels = _directions(offsets)
        distance = np.hypot(levels, offsets[:, 2])
        leeway = 1e-4 if self._at.located else -UNKNOWN_ORIGIN / np.maximum(distance, 1e-3)
        column = np.minimum(bearings.astype(int), COLUMNS - 1)
        covered = elevations >= coverage.lowest[column] - leeway
        covered &= elevations <= coverage.highest[column] + leeway
        zero = np.zeros(len(offsets))
        if not len(self.columns):
            return Probe(
                distance, zero, zero + np.inf, zero + np.inf, zero > 0, zero > 0, covered, zero
            )
        after = np.searchsorted(self.columns, bearings - 0.5)
        ranks = np.stack([after - 1, after % len(self.columns)]) % len(self.columns)
        off = np.abs((self.columns[ranks] + 0.5 - bearings + 180) % COLUMNS - 180)
        rays = np.stack(self._around(ranks, elevations))  # below or above, left or right, point
        rises = (self.elevations[rays] - elevations) * np.array([-1, 1])[:, None, None]
        ranges = self.ranges[rays]
        enclosed = (rises >= -1e-4).all(axis=(0, 1)) & covered
        width, height = off.sum(axis=0), rises.sum(axis=0).max(axis=0)
        dense = enclosed & (width <= MOST_LOST + 1.01) & (height <= self._widest)
        close = (np.abs(rises) <= self.spacing) & (off <= 1.5)
        hidden = (close & (ranges < distance + 0.05)).any(axis=(0, 1))
        return Probe(
            distance,
            np.where(enclosed, ranges.min(axis=(0, 1)), 0.0),
            np.where(enclosed, ranges.max(axis=(0, 1)), np.inf),
            np.where(enclosed, np.maximum(width * DEGREE, height) * distance, np.inf),
            dense,
            zero > 0,
            covered & ~dense & ~hidden,
            zero,
        )

    def nearest(self, chosen: Array) -> tuple[Array, Array]:
        """The ranks of the columns that have such echoes, and the nearest one's offset in each.

        On an upright face, it is put at the height that is the last to leave the view.
        """
        each = np.flatnonzero(chosen)
        if not len(each):
            return each, np.empty((0, 3))
        ranks, levels = self.ranks[each], self.levels[each]
        starts = np.flatnonzero(np.diff(ranks, prepend=-1))
        least = np.minimum.reduceat(levels, starts)
        behind = levels > np.repeat(least, np.diff(starts, append=len(each))) + FACE
        best = each[
            np.argsort(4 * ranks + 2 * behind + np.tanh(np.abs(self.offsets[each, 2])))[starts]
        ]
        offsets, columns = self.offsets[best], self.columns[ranks[starts]]
        offsets[:, :2] *= (least / np.maximum(self.levels[best], 1e-9))[:, None]
        heights = offsets[:, 2].copy()
        for side in -1, 1:  # a column that only grazes a thing has few echoes to choose from
            beside = np.roll(heights, side)
            is_same = (np.abs(np.roll(columns, side) - columns) == 1) & (
                np.abs(np.roll(least, side) - least) < FACE
            )
            offsets[:, 2] = np.where(
                is_same & (np.abs(beside) < np.abs(offsets[:, 2])), beside, offsets[:, 2]
            )
        return ranks[starts], offsets

    def places(self, chosen: Array | slice) -> Array:
        """x + iy of those echoes in the robot's frame."""
        return np.asarray(flat(self.offsets[chosen]) + complex(*self._at.mount.translation[:2]))

    @property
    def _widest(self) -> float:
        """Echoes in a column that are no further apart than this are neighbours."""
        return (MOST_LOST + 1.5) * self.spacing

    def _around(self, ranks: Array, elevations: Array) -> tuple[Array, Array]:
        """The echoes just below and just above, or else the nearest one of that column."""
        above = np.searchsorted(self._keys, _STRIDE * ranks + elevations)
        first, last = self.column_starts[ranks], self.column_ends[ranks]
        return np.maximum(above - 1, first), np.minimum(above, last)


def _directions(offsets: Array) -> tuple[Array, Array, Array]:
    """Bearings in columns from straight behind, elevations in rad, and level distances."""
    levels = np.sqrt(offsets[:, 0] ** 2 + offsets[:, 1] ** 2)
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0]) / DEGREE + COLUMNS / 2
    return bearings, np.arctan2(offsets[:, 2], levels), levels


def columns_of(offsets: Array) -> Array:
    """The column of each direction."""
    return np.asarray(np.minimum(_directions(offsets)[0].astype(int), COLUMNS - 1))
