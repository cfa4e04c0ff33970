"""From a sensor's message to what is known of the surroundings.

placing.py     where the sensor and the robot were            -> Viewpoint
sources/       what the message shows, by way of              -> Reading
               timing.py, ground.py and shadows.py
view.py        in 3-D, how far each direction is shown
health.py      whether the sensor is blank or frozen
evidence.py    what is remembered, and what is cleared        -> Memory
tracking.py    what has moved, and where it is going          -> Tracks
               by way of motion.py, play.py and tracks.py
memory.py      what a robot is handed                         -> Scene
"""

import math
from typing import Any

import numpy as np

from ..basics.messages import Points
from ..basics.vectors import Array
from ..geometry.points import with_radius
from ..geometry.region import in_any
from .evidence import revised, seen_through, with_drops
from .memory import Memory, SensorState
from .reading import NOWHERE, Reading
from .records import CONFIRMED, FAMILY, HAS_MOVED, IS_DROP, KIND, SOURCE, records_of, worth_keeping
from .scene import GUESSED, SEEN
from .sectors import marked, sectors_of, widened
from .sources import Sensor, Source
from .sources.base import LIGHT
from .tracking import moved, without_trails
from .view import sight_after
from .viewpoint import Viewpoint, flat

LONGEST_STEP = 0.25
"""No one reading counts for more than this, in s."""


def perceive(memory: Memory, number: int, sensor: Sensor, message: Any, at: Viewpoint) -> Memory:
    """The memory with one more message from source `number`. Raises ValueError at a bad one.

    A reading that is blank or frozen changes nothing but that sensor's health.
    """
    state = memory.sensors.get(number, SensorState())
    reading = sensor.read(message, at, state.learnt)
    own = worth_keeping(memory.records, number, at)

    is_level = sensor.is_flat or at.rig.dimension == 2
    sight = (
        state.sight.after(reading, at, own) if is_level else sight_after(state.sight, reading, at)
    )
    repeats = state.repeats.after(reading, at)
    if sight.is_blank or repeats.is_frozen:
        return memory.having(number, state._replace(sight=sight, repeats=repeats), memory.records)

    elapsed = min(max(at.time - state.time, 0.0), LONGEST_STEP)
    own, openings = revised(own, reading, at, state.openings, elapsed)
    view = at.time, reading.reach * ~sight.lost, reading.ground_reach, reading.learnt
    oldest = at.age + elapsed + sensor.duration(message)
    kept = state.glances, state.play
    state = SensorState(*view, openings, sight, repeats, reading.all_points, *kept, oldest)

    tracks = memory.tracks
    if at.rig.tracks and sensor.family == LIGHT and sensor.enabled and is_level:
        state, found = moved(state, reading, sensor.is_flat, at)
        tracks = tracks.after(
            at.time + reading.middle, found.blobs, complex(*at.sensor[:2]), found.ranges
        )
        state = state._replace(bystanders=tracks.bystanders(found.blobs))
        own[len(own) - len(found.moved) :, HAS_MOVED][found.moved] = 1
        if len(tracks.table):
            own = without_trails(own, tracks, at)

    own = np.concatenate([with_drops(own, reading), records_of(reading.guesses, GUESSED)])
    own = _not_ignored(own, at) if at.ignored else own
    own[:, SOURCE], own[:, FAMILY] = number, sensor.family * at.located
    others = memory.records.compress(memory.records[:, SOURCE] != number, axis=0)
    if len(others):
        own = np.concatenate([_not_seen_through(others, reading, sensor.family * at.located), own])
    return Memory(own, {**memory.sensors, number: state}, tracks)


def replace_points(
    memory: Memory, number: int, source: Source, message: Points, at: Viewpoint
) -> Memory:
    """The library's caller gives all of a source's points, and is taken to see all round."""
    assert at.frame
    local, reach = at.frame.points(with_radius(message.points)), NOWHERE
    if isinstance(source, Sensor):
        on_body = at.rig.body.covers(local, source.body_padding)
        if at.rig.dimension == 3:
            on_body &= np.abs(local[:, 2]) <= at.rig.body.reach
        local, reach = local[~on_body], reach + math.inf
    own = _not_ignored(records_of(at.robot.points(local), SEEN), at)
    own[:, SOURCE], own[:, CONFIRMED] = number, 1
    others = memory.records[memory.records[:, SOURCE] != number]
    return memory.having(number, SensorState(at.time, reach), np.concatenate([others, own]))


def _not_ignored(records: Array, at: Viewpoint) -> Array:
    """What is ignored is not remembered either, and casts no shadow."""
    ignored, kinds = in_any(at.ignored, records), records[:, KIND]
    if ignored.any():
        sectors = sectors_of(np.angle(flat(records) - complex(*at.sensor[:2])))
        behind = widened(marked(sectors[ignored & (kinds != GUESSED)]), 1)[sectors]
        ignored |= behind & (kinds == GUESSED)
    return np.asarray(records[~ignored])


def _not_seen_through(others: Array, reading: Reading, family: int) -> Array:
    judged = (
        (others[:, FAMILY] == family) & (others[:, KIND] != GUESSED) & (others[:, IS_DROP] == 0)
    )
    if not (family and judged.any()):
        return others
    judged[judged] = seen_through(others[judged], reading)
    return np.asarray(others[~judged])
