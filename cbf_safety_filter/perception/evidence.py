"""The one rule for what is remembered and what is cleared. docs/sensors.md has it as a table.

An echo from behind a point clears it. Silence does so only after a run of readings, and only where
the sensor would have heard the point. A lone echo is remembered once it has come twice.
kernel/evidence.c is the twin of `revised`.
"""

import math

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from ..geometry.rotation import yaw_of
from .reading import DOUBTED, SOLID, BlindZone, Probe, Reading
from .records import (
    CONFIRMED,
    FLICKER,
    HAS_MOVED,
    IS_DROP,
    KIND,
    MISSED,
    RANGE,
    STOOD,
    TENTATIVE,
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
SAME_PLANE = 0.05
OTHERS_PLANE = 0.01
OTHERS_SURFACE = 0.1
"""For another sensor's point, rays must match its height better, and go further past it."""
MISPLACED = 0.1
"""An echo that may be further off than this, in m, is remembered only for PATIENCE."""

PATIENCE = 1.5
"""Silence clears a point after this long, in s, or after eight times the longest silence that the
point has come back from."""
REPEATED_WITHIN = 8
"""A lone echo waits for no more readings than this, or a fast lidar's strays would pair up."""
LONGEST_FLICKER = 0.5
"""A longer silence counts as this long, or passers-by would renew each other's points for ever."""
STANDING = 1.0
"""What has echoed from one place for this long, in s, is no passer-by."""
OPEN_WITHIN = 10.0
"""A direction that was open is taken to stay so while the robot is this near, in m."""

NEVER_OPEN = np.full(SECTORS, np.inf, complex)


def revised(
    records: Array, reading: Reading, at: Viewpoint, openings: Array, elapsed: float
) -> tuple[Array, Array]:
    """A sensor's own records that stay, followed by those of its reading; and its new openings.

    Those say, for each sector of the world, where the sensor last was when silence was usual there.
    """
    probe, sensor, blind = reading.probe(records), at.sensor, blind_ranges(reading.blind)
    turn = round(yaw_of(at.robot.rotation) / SECTOR)
    sure_within = max(MISPLACED / reading.sway, blind[1]) if reading.sway else math.inf
    wait = min(REPEATED_WITHIN * max(elapsed, 0.02), PATIENCE)
    if compiled:
        rules = SAME_SURFACE, THIN, SAME_PLANE, PATIENCE, STANDING, OPEN_WITHIN
        more = LONGEST_FLICKER, sure_within, wait, *sensor, *blind
        facts = np.array([*rules, *more, elapsed, reading.exact, at.rig.dimension, turn])
        fresh = reading.points, reading.support, reading.quiet
        return compiled.revise(facts, records, *probe, *fresh, openings)
    records, origin = records.copy(), complex(*sensor[:2])
    sectors = sectors_of(np.angle(flat(records) - origin))
    if reading.quiet is None:
        openings = np.full(SECTORS, origin)
    else:
        held = sectors[records[:, CONFIRMED] > 0]
        openings = _opened(openings, np.roll(reading.quiet, turn), held, origin)

    level = probe.off_plane <= (SAME_PLANE if at.rig.dimension == 2 else math.inf)
    narrow = probe.gap <= THIN
    reached = level & (narrow | probe.dense) & (probe.nearest >= probe.distance - SAME_SURFACE)
    through = reached & (probe.nearest > probe.distance + SAME_SURFACE)
    new, again = _with_their_past(reading, at, records, through, elapsed, sure_within)

    flanked, may_be_blind = through & probe.flanked, _may_be_blind(records, probe, *blind)
    silent = level & probe.silent & ~reached & (np.abs(openings - origin) < OPEN_WITHIN)[sectors]
    # What has begun to vanish in plain sight goes on doing so in the blind zone.
    vanishing = records[:, MISSED] >= PATIENCE / 5 + 4 * records[:, FLICKER]
    missed = (flanked & reading.exact) | ((through | silent) & ~may_be_blind)
    missed |= vanishing & (through | probe.silent | may_be_blind) | (records[:, CONFIRMED] < 1)
    records[again | (may_be_blind & ~missed), MISSED] = 0
    records[missed & ~again, MISSED] += elapsed
    patience = np.maximum(PATIENCE, 8 * records[:, FLICKER])
    gone = records[:, MISSED] >= np.where(records[:, CONFIRMED] > 0, patience, wait) - 1e-6
    gone |= (again & reached) | (flanked & narrow & (reading.exact | ~may_be_blind))
    records[:, KIND] = np.where(records[:, CONFIRMED] > 0, REMEMBERED, UNHEEDED)
    return np.concatenate([records[~gone | (records[:, IS_DROP] > 0)], new]), openings


def with_drops(records: Array, reading: Reading) -> Array:
    """Only the sight of ground beyond it clears a drop."""
    if not reading.on_ground:
        return records
    drops = records_of(reading.drops, SEEN)
    drops[:, CONFIRMED] = drops[:, IS_DROP] = 1
    gone = records[:, IS_DROP] > 0
    gone[gone] = reading.on_ground(records[gone])
    return np.concatenate([records[~gone], drops])


def seen_through(records: Array, reading: Reading) -> Array:
    """Which records of other sensors a reading clears."""
    probe = reading.probe(records)
    through = (probe.nearest > probe.distance + OTHERS_SURFACE) & (probe.gap <= THIN)
    return np.asarray(through & (probe.off_plane <= OTHERS_PLANE) & probe.flanked & reading.exact)


def blind_ranges(zone: BlindZone) -> tuple[float, float]:
    """The zone's usual and largest extent, as far as the echoes so far leave them possible."""
    proved = zone.least_echo * zone.stretch + 0.05
    return min(zone.usual, proved), min(zone.largest, proved)


def _may_be_blind(records: Array, probe: Probe, usual: float, largest: float) -> Array:
    """What has stood, and has not echoed from as near as it is now, gets the benefit of doubt."""
    approached = (records[:, STOOD] >= STANDING) & (probe.distance < records[:, RANGE] - 0.005)
    return np.asarray(probe.distance < np.where(approached, largest, usual))


def _opened(before: Array, quiet: Array, held: Array, origin: complex) -> Array:
    """Silence is usual along a silent stretch that is wider than what is remembered in it.

    One that has just the outline of a remembered thing is that thing, gone dark.
    """
    bare = ~widened(marked(held), 2) | (np.abs(before - origin) < OPEN_WITHIN)
    stretches = np.cumsum(~quiet) % max((~quiet).sum(), 1)
    return np.asarray(np.where(quiet & marked(stretches[quiet & bare])[stretches], origin, before))


def _with_their_past(
    reading: Reading,
    at: Viewpoint,
    records: Array,
    through: Array,
    elapsed: float,
    sure_within: float,
) -> tuple[Array, Array]:
    """The reading's records, with the past of those that they repeat; and which those are."""
    new, again = records_of(reading.points, SEEN), np.zeros(len(records), bool)
    offsets, old = new[:, :3] - at.sensor, records[:, :3] - at.sensor
    new[:, RANGE] = np.linalg.norm(offsets, axis=1)
    trust = np.where(new[:, RANGE] <= sure_within, 1, TENTATIVE)
    new[:, CONFIRMED] = trust * (reading.support == SOLID)
    if len(new) and len(records):
        earlier, later = _pairs(old, offsets, at.rig.dimension)
        apart, radii = old[earlier] - offsets[later], new[later, 3]
        level = np.abs(apart[:, 2]) <= SAME_PLANE + radii
        near = np.abs(flat(apart)) <= 2 * SAME_SURFACE + 0.015 * new[later, RANGE] + radii
        near &= (records[earlier, IS_DROP] == 0) & (level | (radii == 0))
        repeated = near & level & ~through[earlier]
        first, second = earlier[repeated], later[repeated]
        np.maximum.at(
            new[:, CONFIRMED], second, np.maximum(records[first, CONFIRMED], trust[second])
        )
        np.maximum.at(records[:, CONFIRMED], first, trust[second])
        near &= (records[earlier, CONFIRMED] > 0) & (new[later, CONFIRMED] > 0)
        earlier, later = earlier[near], later[near]
        again[earlier] = True
        silences = np.minimum(records[again, MISSED], LONGEST_FLICKER)
        records[again, FLICKER] = np.maximum(records[again, FLICKER], silences)
        np.maximum.at(new[:, STOOD], later, records[earlier, STOOD] + elapsed)
        np.maximum.at(new[:, FLICKER], later, records[earlier, FLICKER])
        is_passing = records[earlier, HAS_MOVED] * (records[earlier, STOOD] < STANDING)
        np.maximum.at(new[:, HAS_MOVED], later, is_passing)
    new[(reading.support == DOUBTED) & (new[:, CONFIRMED] == 0), KIND] = UNHEEDED
    return new, again


def _pairs(old: Array, new: Array, dimension: int) -> tuple[Array, Array]:
    """The numbers of each old offset from the sensor, and of the new ones next to its direction."""
    old_keys, new_keys = np.arctan2(old[:, 1], old[:, 0]), np.arctan2(new[:, 1], new[:, 0])
    if dimension == 3:  # in bands of elevation
        for keys, each in (old_keys, old), (new_keys, new):
            keys += 8 * np.rint(np.arctan2(each[:, 2], np.hypot(each[:, 0], each[:, 1])) / SECTOR)
    order = np.argsort(new_keys, kind='stable')
    after = np.searchsorted(new_keys[order], old_keys - 1e-9)
    return np.tile(np.arange(len(old)), 2), order[np.concatenate([after - 1, after]) % len(new)]
