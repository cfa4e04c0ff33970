"""What one reading adds to the tracks, and what follows from them for the points."""

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from ..geometry.region import in_any
from ..geometry.rotation import yaw_of
from .evidence import MISPLACED
from .memory import SensorState
from .motion import LONE_FROM, MOVED, Found, found_moving
from .reading import LONE, SOLID, Reading
from .records import CONFIRMED, HAS_MOVED, KIND, TENTATIVE
from .scene import SEEN
from .sectors import SECTOR
from .tracks import Tracks
from .viewpoint import Viewpoint, flat

TRAIL, BREADTH = 2.0, 0.5
"""A track is taken to have come straight for that long in s, with its echoes that near in m."""


def tracked(
    state: SensorState, tracks: Tracks, own: Array, reading: Reading, is_flat: bool, at: Viewpoint
) -> tuple[SensorState, Tracks, Array]:
    """The first three after a reading, whose points are the last of the sensor's `own` records."""
    state, found = _moved(state, reading, is_flat, at)
    origin = complex(*at.sensor[:2])
    tracks = tracks.after(at.time + reading.middle, found.blobs, origin, found.ranges)
    own[len(own) - len(found.moved) :, HAS_MOVED][found.moved] = 1
    own = _without_trails(own, tracks, at) if len(tracks.table) else own
    return state._replace(bystanders=tracks.bystanders(found.blobs)), tracks, own


def _moved(
    state: SensorState, reading: Reading, is_flat: bool, at: Viewpoint
) -> tuple[SensorState, Found]:
    """The sensor's state with this glance. What is found has a flag for each of its points."""
    origin, points = complex(*at.sensor[:2]), reading.points
    usable = np.arange(len(points)) < len(points) - reading.copies
    if not is_flat:  # a cloud has so many strays that they line up
        is_far = np.abs(flat(points) - origin) > LONE_FROM
        usable &= (reading.support == SOLID) | (is_far & (reading.support == LONE))
    if at.ignored:
        usable &= ~in_any(at.ignored, points)
    turn, play = round(yaw_of(at.robot.rotation) / SECTOR), state.play.faded(at.time)
    view = points.compress(usable, axis=0), state.reach, origin, turn, at.time
    found = found_moving(*view, play.during(reading.sway, reading.travel), state.glances)
    if found.moved.any() and (wider := play.measured(origin, found.ranges, state.glances)) != play:
        play = wider
        found = found_moving(*view, play.during(reading.sway, reading.travel), state.glances)
    usable[usable] = found.moved
    if reading.copies and usable.any():
        blobs, copies = found.blobs[found.blobs[:, 3] == MOVED], flat(points[-reading.copies :])
        gaps = np.abs(copies[:, None] - flat(blobs)) - blobs[:, 2]
        usable[-reading.copies :] = (gaps < MISPLACED).any(axis=1)
    glances = state.glances.having(at.time, origin, found.ranges)
    return state._replace(glances=glances, play=play), found._replace(moved=usable)


def _without_trails(records: Array, tracks: Tracks, at: Viewpoint) -> Array:
    """Less the echoes that had moved, on the way of someone who is seen to have walked on.

    Those of someone who is walking off are not kept for good. Who comes nearer may be entering the
    blind zone.
    """
    if compiled:
        facts = np.array([TRAIL, BREADTH, TENTATIVE, *at.sensor[:2]])
        return compiled.without_trails(facts, records, tracks.walking())
    places, velocities = tracks.walking().view(complex).T
    left = np.flatnonzero(records[:, HAS_MOVED] * len(places))
    if not len(left):
        return records
    offsets, ways = flat(records[left])[:, None] - places, TRAIL * velocities
    on_way = np.abs(offsets - ways * np.clip((offsets / ways).real, -1, 0)) < BREADTH
    is_leaving = ((places - complex(*at.sensor[:2])) * ways.conj()).real > 0
    passing = left[(on_way & is_leaving).any(axis=1)]
    records[passing, CONFIRMED] = np.minimum(records[passing, CONFIRMED], TENTATIVE)
    gone = (on_way & (np.abs(offsets) > BREADTH)).any(axis=1) & (records[left, KIND] != SEEN)
    return np.delete(records, left[gone], axis=0)
