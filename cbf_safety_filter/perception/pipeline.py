"""From a sensor's message to what is known of the surroundings.

placing.py     where the sensor and the robot were            -> Viewpoint
sources/       what the message shows, by way of              -> Reading
               timing.py, ground.py and shadows.py
health.py      whether the sensor is blank or frozen
evidence.py    what is remembered, and what is cleared        -> Memory
memory.py      what a robot is handed                         -> Scene
"""

import math
from typing import Any

import numpy as np

from ..basics.messages import Points
from ..basics.vectors import Array
from ..geometry.points import with_radius
from .evidence import LONGEST_STEP, Evidence, blind_ranges
from .memory import Memory, SensorState
from .reading import NOWHERE, Reading
from .records import CONFIRMED, FAMILY, IS_DROP, KIND, SOURCE, records_of, worth_keeping
from .scene import GUESSED, SEEN
from .sources import Sensor, Source
from .viewpoint import Viewpoint

BEYOND_HORIZON = 2.0
"""Points are remembered this much further out than they can act, in m."""


def perceive(memory: Memory, number: int, sensor: Sensor, message: Any, at: Viewpoint) -> Memory:
    """The memory with one more message from source `number`. Raises ValueError at a bad one.

    A reading that is blank or frozen changes nothing but that sensor's health.
    """
    state = memory.sensors.get(number, SensorState())
    reading = sensor.read(message, at, state.learnt)
    evidence = Evidence(reading, at, complex(*at.robot.point(at.mount.translation)[:2]))
    is_own = memory.records[:, SOURCE] == number
    own = memory.records[is_own & (memory.records[:, KIND] != GUESSED)]
    own = worth_keeping(own, evidence.origin, at.rig.horizon + BEYOND_HORIZON)

    state = _examined(state, reading, at, own)
    if state.sight.is_blank or state.repeats.is_frozen:
        return memory.having(number, state, memory.records)

    openings = evidence.openings(own, state.openings)
    elapsed = min(max(at.time - state.time, 0.0), LONGEST_STEP)
    own = evidence.revised(own, evidence.are_open(openings), elapsed)
    own = np.concatenate([own, records_of(reading.guesses, GUESSED)])
    own[:, SOURCE], own[:, FAMILY] = number, sensor.family * at.located
    others = _not_seen_through(memory.records[~is_own], evidence, sensor.family * at.located)

    reach = np.where(state.sight.lost, 0.0, reading.reach)
    state = SensorState(at.time, reach, reading.ground_reach, reading.learnt, openings, *state[5:])
    return memory.having(number, state, np.concatenate([others, own]))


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
    own = records_of(at.robot.points(local), SEEN)
    own[:, SOURCE], own[:, CONFIRMED] = number, 1
    others = memory.records[memory.records[:, SOURCE] != number]
    return memory.having(number, SensorState(at.time, reach), np.concatenate([others, own]))


def _examined(state: SensorState, reading: Reading, at: Viewpoint, own: Array) -> SensorState:
    """With the sensor's health brought up to date."""
    sight = state.sight
    if reading.outline:
        own = own[own[:, CONFIRMED] > 0]
        ranges = np.linalg.norm(own[:, :3] - at.robot.point(at.mount.translation), axis=1)
        has_entered = ranges.min(initial=math.inf) < reading.blind.least_echo + 0.05
        too_near = own[has_entered & (ranges < blind_ranges(reading.blind)[1])]
        sight = sight.after(reading.outline, at, too_near)
    return state._replace(sight=sight, repeats=state.repeats.after(reading, at))


def _not_seen_through(others: Array, evidence: Evidence, family: int) -> Array:
    judged = (
        (others[:, FAMILY] == family) & (others[:, KIND] != GUESSED) & (others[:, IS_DROP] == 0)
    )
    if not (family and judged.any()):
        return others
    judged[judged] = evidence.passes(others[judged])
    return np.asarray(others[~judged])
