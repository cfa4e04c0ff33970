"""A cloud's echoes as rays from its sensor, in columns of one degree and from the bottom up.

kernel/rays.c is its twin.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import Array
from ...geometry.rotation import Quaternion, turn_between
from ..reading import DOUBTED, FLANK, LONE, SOLID, Probe
from ..sectors import SECTORS, marked, rolled, sectors_of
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
        lowest, highest = (np.roll(each, columns) for each in self[:2])
        return Coverage(lowest, highest, turn, self.least_echo)


class Rays:
    """Arrays have an element for each echo, unless they are named for columns."""

    def __init__(self, offsets: Array, at: Viewpoint) -> None:
        """`offsets` lead from the sensor to the echoes, along the robot's axes."""
        self._at = at
        table: tuple[Array, ...] = (compiled.order_rays if compiled else _ordered)(offsets)
        self.offsets, self.elevations, self.levels, self.ranges, self.ranks = table[:5]
        """`levels` are distances seen from above; `ranks` the places of columns in `columns`."""
        self.column_starts, self.column_ends, self.columns = table[5:]
        """Of those that have any echo."""
        self._steps = self.elevations[1:] - self.elevations[:-1]
        self._steps[self.column_ends[:-1]] = np.inf
        some = np.sort(self._steps[::7])
        self.spacing = (
            max(float(some[n // 2]), DEGREE) if (n := some.searchsorted(np.inf)) else DEGREE
        )
        """The usual step of elevation within a column."""
        self._widest = (MOST_LOST + 1.5) * self.spacing
        """Echoes in a column that are no further apart than this are neighbours."""
        facts = (
            self.spacing,
            self._widest,
            MOST_LOST,
            FLANK,
            FACE,
            UNKNOWN_ORIGIN * (not at.located),
        )
        self._for_kernel = np.array(facts), *table

    def tally(self, trusted: Array) -> Array:
        """For each column: those echoes' least and greatest elevation, least range and number."""
        if compiled:
            return compiled.tally_rays(*self._for_kernel, trusted)
        values = np.where(trusted, (self.elevations, -self.elevations, self.ranges), np.inf)
        least = np.minimum.reduceat(values, self.column_starts, axis=1).T * (1, -1, 1)
        return np.column_stack([least, np.bincount(self.ranks, trusted)])

    def taught(self, coverage: Coverage, tally: Array) -> Coverage:
        """With a tally of trusted echoes added. Each column counts for its neighbours too."""
        ends = np.full((COLUMNS, 2), np.inf)
        ends[self.columns] = tally[:, :2] * (1, -1)
        ends = np.minimum(ends, np.maximum(rolled(ends, 1), rolled(ends, -1)))
        return Coverage(
            np.minimum(ends[:, 0], coverage.lowest),
            np.maximum(-ends[:, 1], coverage.highest),
            coverage.turn,
            float(tally[:, 2].min(initial=coverage.least_echo)),
        )

    def quiet(self, coverage: Coverage) -> Array:
        """The sectors in which a tenth of the height that has ever echoed is now silent."""
        shortfall = 0.9 * np.maximum(coverage.highest - coverage.lowest, 0.0)
        shortfall[self.columns] -= (
            self.elevations[self.column_ends] - self.elevations[self.column_starts]
        )
        gaps = ((self._steps > self._widest) & (self._steps < np.inf)).nonzero()[0]
        shortfall += np.bincount(self.columns[self.ranks[gaps]], self._steps[gaps], COLUMNS)
        # Above all that has ever echoed, a camera that sees only the floor may see the sky.
        unheard = (coverage.lowest <= coverage.highest) & (coverage.highest < 0)
        return np.asarray(np.bincount(COLUMN_SECTORS, shortfall + unheard, SECTORS) > 0)

    def support(self, standing: Array) -> Array:
        """SOLID, LONE or DOUBTED for each echo that stands out from the ground."""
        if compiled:
            return compiled.support_rays(*self._for_kernel, standing)
        ranges = np.where(standing, self.ranges, np.nan)
        alike, steps = 0.05 + 0.03 * self.ranges, self._steps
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
        if compiled:
            return Probe(*compiled.probe_rays(*self._for_kernel, *coverage[:2], offsets))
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
        least, best = self._nearest(chosen)
        ranks, offsets = self.ranks[best], self.offsets[best]
        offsets[:, :2] *= (least / np.maximum(self.levels[best], 1e-9))[:, None]
        columns, heights = self.columns[ranks], offsets[:, 2].copy()
        for side in -1, 1:  # a column that only grazes a thing has few echoes to choose from
            beside, is_next = rolled(heights, side), np.abs(rolled(columns, side) - columns) == 1
            is_same = is_next & (np.abs(rolled(least, side) - least) < FACE)
            np.copyto(
                offsets[:, 2], beside, where=is_same & (np.abs(beside) < np.abs(offsets[:, 2]))
            )
        return ranks, offsets

    def places(self, chosen: Array | slice) -> Array:
        """x + iy of those echoes in the robot's frame."""
        return np.asarray(flat(self.offsets[chosen]) + complex(*self._at.mount.translation[:2]))

    def _nearest(self, chosen: Array) -> tuple[Array, Array]:
        """The least level distance and the best echo of each column that has chosen ones."""
        if compiled:
            least, best = compiled.nearest_rays(*self._for_kernel, chosen)
            return least, best
        each = np.flatnonzero(chosen)
        ranks, levels = self.ranks[each], self.levels[each]
        starts = np.flatnonzero(np.diff(ranks, prepend=-1))
        least = np.minimum.reduceat(levels, starts)
        behind = levels > np.repeat(least, np.diff(starts, append=len(each))) + FACE
        return least, each[np.lexsort([np.abs(self.offsets[each, 2]), behind, ranks])[starts]]

    def _around(self, ranks: Array, elevations: Array) -> tuple[Array, Array]:
        """The echoes just below and just above, or else the nearest one of that column."""
        above = np.searchsorted(
            _STRIDE * self.ranks + self.elevations, _STRIDE * ranks + elevations
        )
        first, last = self.column_starts[ranks], self.column_ends[ranks]
        return np.maximum(above - 1, first), np.minimum(above, last)


def _ordered(offsets: Array) -> tuple[Array, ...]:
    bearings, elevations, levels = _directions(offsets)
    columns = np.minimum(bearings.astype(int), COLUMNS - 1)
    order = np.argsort(_STRIDE * columns + elevations, kind='stable')
    each = offsets[order], elevations[order], levels[order], np.hypot(levels, offsets[:, 2])[order]
    present, starts, ranks, sizes = np.unique(columns[order], True, True, True)
    return *each, ranks, starts, starts + sizes - 1, present


def _directions(offsets: Array) -> tuple[Array, Array, Array]:
    """Bearings in columns from straight behind, elevations in rad, and level distances."""
    levels = np.sqrt(offsets[:, 0] ** 2 + offsets[:, 1] ** 2)
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0]) / DEGREE + COLUMNS / 2
    return bearings, np.arctan2(offsets[:, 2], levels), levels


def columns_of(offsets: Array) -> Array:
    """The column of each direction."""
    return np.asarray(np.minimum(_directions(offsets)[0].astype(int), COLUMNS - 1))
