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
from .health import SightInSpace
from .memory import Memory, SensorState
from .reading import NOWHERE, Reading
from .records import CONFIRMED, FAMILY, IS_DROP, KIND, SOURCE, records_of, worth_keeping
from .scene import GUESSED, SEEN
from .sectors import marked, sectors_of, widened
from .sources import Sensor, Source
from .sources.base import LIGHT
from .tracking import tracked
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
    state = _examined(state, sensor, reading, at, own)
    if state.sight.is_blank or state.repeats.is_frozen:
        return memory.having(number, state, memory.records)

    elapsed = min(max(at.time - state.time, 0.0), LONGEST_STEP)
    own, openings = revised(own, reading, at, state.openings, elapsed)
    state = state.after(reading, at, openings, elapsed + sensor.duration(message))
    tracks = memory.tracks
    if at.rig.tracks and sensor.family == LIGHT and sensor.enabled and _is_level(sensor, at):
        state, tracks, own = tracked(state, tracks, own, reading, sensor.is_flat, at)
    own = np.concatenate([with_drops(own, reading), records_of(reading.guesses, GUESSED)])
    own = _not_ignored(own, at) if at.ignored else own
    records = _merged(memory.records, own, number, sensor.family * at.located, reading)
    return Memory(records, {**memory.sensors, number: state}, tracks)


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


def _is_level(sensor: Sensor, at: Viewpoint) -> bool:
    return sensor.is_flat or at.rig.dimension == 2


def _examined(
    state: SensorState, sensor: Sensor, reading: Reading, at: Viewpoint, own: Array
) -> SensorState:
    """With the sensor's health after this reading."""
    sight = state.sight
    if not (_is_level(sensor, at) or isinstance(sight, SightInSpace)):
        sight = SightInSpace()
    return state._replace(
        sight=sight.after(reading, at, own), repeats=state.repeats.after(reading, at)
    )


def _not_ignored(records: Array, at: Viewpoint) -> Array:
    """What is ignored is not remembered either, and casts no shadow."""
    ignored, kinds = in_any(at.ignored, records), records[:, KIND]
    if ignored.any():
        sectors = sectors_of(np.angle(flat(records) - complex(*at.sensor[:2])))
        behind = widened(marked(sectors[ignored & (kinds != GUESSED)]), 1)[sectors]
        ignored |= behind & (kinds == GUESSED)
    return np.asarray(records[~ignored])


def _merged(before: Array, own: Array, number: int, family: int, reading: Reading) -> Array:
    """A source's new records, after those of the others that its reading has not cleared."""
    own[:, SOURCE], own[:, FAMILY] = number, family
    others = before.compress(before[:, SOURCE] != number, axis=0)
    if not len(others):
        return own
    gone = (others[:, FAMILY] == family) & (others[:, KIND] != GUESSED) & (others[:, IS_DROP] == 0)
    gone[gone] = seen_through(others[gone], reading) if family and gone.any() else False
    return np.concatenate([others[~gone], own])
