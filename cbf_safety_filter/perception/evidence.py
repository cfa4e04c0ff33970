"""The one rule for what is remembered and what is cleared. docs/sensors.md has it as a table.

An echo from behind a point clears it. Silence does so only after a run of readings, and only where
the sensor would have heard the point. A lone echo is remembered once it has come twice.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.rotation import yaw_of
from .reading import DOUBTED, SOLID, BlindZone, Probe, Reading
from .records import (
    CONFIRMED,
    FLICKER,
    IS_DROP,
    KIND,
    MISSED,
    RANGE,
    STOOD,
    UNHEEDED,
    records_of,
)
from .scene import REMEMBERED, SEEN
from .sectors import SECTOR, SECTORS, marked, sectors_of, widened
from .viewpoint import Viewpoint, flat

SAME_SURFACE = 0.03
"""An echo must come from this much further than a point, in m, to have passed it."""
THIN = 0.03
"""Nothing that matters fits between rays that pass this near each other, in m."""
FLANK = 0.02
"""A remembered point may be this far off sideways, in m, so rays must pass there too."""
SAME_PLANE = 0.05
OTHERS_PLANE = 0.01
OTHERS_SURFACE = 0.1
"""For another sensor's point, rays must match its height better, and go further past it."""

PATIENCE = 1.5
"""Silence clears a point after this long, in s, or after eight times the longest silence that the
point has come back from."""
LONGEST_STEP = 0.25
"""No one reading counts for more than this, in s."""
STANDING = 1.0
"""What has echoed from one place for this long, in s, is no passer-by."""
OPEN_WITHIN = 10.0
"""A direction that was open is taken to stay so while the robot is this near, in m."""

NEVER_OPEN = np.full(SECTORS, np.inf, complex)


class Evidence(NamedTuple):
    """One reading, held against records."""

    reading: Reading
    at: Viewpoint
    origin: complex
    """The sensor's x + iy in the world."""

    def passes(self, records: Array) -> Array:
        """Which records of other sensors it has seen through."""
        probe = self.reading.probe(records)
        through = (probe.nearest > probe.distance + OTHERS_SURFACE) & (probe.gap <= THIN)
        through &= (probe.off_plane <= OTHERS_PLANE) & self.reading.exact
        return self._flanked(records, through)

    def revised(self, records: Array, is_open: Array, elapsed: float) -> Array:
        """The sensor's own records that stay, and then those of this reading.

        `is_open` says for each sector of the world whether silence is usual there.
        """
        reading, records = self.reading, records.copy()
        probe = reading.probe(records)
        level = probe.off_plane <= (SAME_PLANE if self.at.rig.dimension == 2 else math.inf)
        narrow, is_drop = probe.gap <= THIN, records[:, IS_DROP] > 0
        reached = level & (narrow | probe.dense) & (probe.nearest >= probe.distance - SAME_SURFACE)
        through = reached & (probe.nearest > probe.distance + SAME_SURFACE)
        fresh, again = self._fresh(records, probe, through, elapsed)

        flanked, blind = (
            self._flanked(records, through),
            _may_be_blind(records, probe, reading.blind),
        )
        silent = level & probe.silent & ~reached
        silent &= is_open[sectors_of(np.angle(flat(records) - self.origin))]
        # What has begun to vanish in plain sight goes on doing so in the blind zone.
        vanishing = records[:, MISSED] >= PATIENCE / 5 + 4 * records[:, FLICKER]
        missed = (flanked & reading.exact) | ((through | silent) & ~blind)
        missed |= vanishing & (through | probe.silent | blind) | (records[:, CONFIRMED] == 0)
        records[again | (blind & ~missed), MISSED] = 0
        records[missed & ~again, MISSED] += elapsed
        gone = records[:, MISSED] >= np.maximum(PATIENCE, 8 * records[:, FLICKER]) - 1e-6
        gone |= (again & reached) | (flanked & narrow & (reading.exact | ~blind))
        if is_drop.any():
            on_ground = reading.on_ground(records) if reading.on_ground else False
            gone = np.where(is_drop, on_ground, gone)
        records[:, KIND] = np.where(records[:, CONFIRMED] > 0, REMEMBERED, UNHEEDED)
        return np.concatenate([records[~gone], fresh])

    def openings(self, records: Array, before: Array) -> Array:
        """For each sector of the world, where the sensor last was when silence was usual there.

        It is, along a silent stretch that is wider than what is remembered in it. One that has just
        the outline of a remembered thing is that thing, gone dark.
        """
        if self.reading.quiet is None:
            return np.full(SECTORS, self.origin)
        if not self.reading.quiet.any():
            return before
        quiet = np.roll(self.reading.quiet, round(yaw_of(self.at.robot.rotation) / SECTOR))
        held = flat(records[records[:, CONFIRMED] > 0]) - self.origin
        bare = ~widened(marked(sectors_of(np.angle(held))), 2)
        stretches = np.cumsum(~quiet) % max((~quiet).sum(), 1)
        seeds = stretches[quiet & (bare | self.are_open(before))]
        return np.asarray(np.where(quiet & marked(seeds)[stretches], self.origin, before))

    def are_open(self, openings: Array) -> Array:
        """Which of those still count."""
        return np.asarray(np.abs(openings - self.origin) < OPEN_WITHIN)

    def _flanked(self, records: Array, through: Array) -> Array:
        """Of the records that rays pass through, those with no silent stretch just beside them."""
        if not through.any():
            return through
        points = np.tile(records[through, :3], (2, 1))
        aside = 1j * FLANK * np.exp(1j * np.angle(flat(points) - self.origin))
        aside[: len(points) // 2] *= -1
        points[:, 0] += aside.real
        points[:, 1] += aside.imag
        probe, flanked = self.reading.probe(points), through.copy()
        flanked[through] = (probe.dense | (probe.gap <= FLANK)).reshape(2, -1).all(axis=0)
        return flanked

    def _fresh(
        self, records: Array, probe: Probe, through: Array, elapsed: float
    ) -> tuple[Array, Array]:
        """The reading's records, with the past of those that they repeat; and which those are."""
        reading = self.reading
        fresh = records_of(reading.points, SEEN)
        fresh[:, CONFIRMED] = reading.support == SOLID
        again = np.zeros(len(records), bool)
        sensor = self.at.robot.point(self.at.mount.translation)
        offsets, old = fresh[:, :3] - sensor, records[:, :3] - sensor
        fresh[:, RANGE] = np.sqrt(np.einsum('ij,ij->i', offsets, offsets))
        if len(fresh) and len(records):
            earlier, later = _pairs(old, offsets, self.at.rig.dimension)
            apart = old[earlier] - offsets[later]
            across = np.hypot(apart[:, 0], apart[:, 1])
            level = np.abs(apart[:, 2]) <= SAME_PLANE + fresh[later, 3]
            near = across <= 2 * SAME_SURFACE + 0.015 * fresh[later, RANGE] + fresh[later, 3]
            near &= (records[earlier, IS_DROP] == 0) & (level | (fresh[later, 3] == 0))
            repeated = near & level & ~through[earlier]
            records[earlier[repeated], CONFIRMED] = fresh[later[repeated], CONFIRMED] = 1
            near &= (records[earlier, CONFIRMED] > 0) & (fresh[later, CONFIRMED] > 0)
            earlier, later = earlier[near], later[near]
            again[earlier] = True
            records[again, FLICKER] = np.maximum(records[again, FLICKER], records[again, MISSED])
            for column, gain in (STOOD, elapsed), (FLICKER, 0.0):
                order = np.argsort(records[earlier, column])  # so that the greatest is set last
                fresh[later[order], column] = records[earlier[order], column] + gain
        fresh[(reading.support == DOUBTED) & (fresh[:, CONFIRMED] == 0), KIND] = UNHEEDED
        if len(reading.drops):
            drops = records_of(reading.drops, SEEN)
            drops[:, CONFIRMED] = drops[:, IS_DROP] = 1
            fresh = np.concatenate([fresh, drops])
        return fresh, again


def _pairs(old: Array, new: Array, dimension: int) -> tuple[Array, Array]:
    """The numbers of each old offset from the sensor, and of the new ones next to its direction."""
    old_keys, new_keys = np.arctan2(old[:, 1], old[:, 0]), np.arctan2(new[:, 1], new[:, 0])
    if dimension == 3:  # in bands of elevation
        for keys, each in (old_keys, old), (new_keys, new):
            keys += 8 * np.rint(np.arctan2(each[:, 2], np.hypot(each[:, 0], each[:, 1])) / SECTOR)
    order = np.argsort(new_keys, kind='stable')
    after = np.searchsorted(new_keys[order], old_keys)
    return np.tile(np.arange(len(old)), 2), order[np.concatenate([after - 1, after]) % len(new)]


def blind_ranges(zone: BlindZone) -> tuple[float, float]:
    """The zone's usual and largest extent, as far as the echoes so far leave them possible."""
    proved = zone.least_echo * zone.stretch + 0.05
    return min(zone.usual, proved), min(zone.largest, proved)


def _may_be_blind(records: Array, probe: Probe, zone: BlindZone) -> Array:
    """What has stood, and has not echoed from as near as it is now, gets the benefit of doubt."""
    usual, largest = blind_ranges(zone)
    approached = (records[:, STOOD] >= STANDING) & (probe.distance < records[:, RANGE] - 0.005)
    return np.asarray(probe.distance < np.where(approached, largest, usual))
