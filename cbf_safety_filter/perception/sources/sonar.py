"""Sonars and other sensors that give one range for a whole cone."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...basics.fields import Number, key
from ...basics.messages import Range
from ...basics.vectors import Array, Vector
from ...geometry.points import NO_POINTS, SPACING
from ..reading import LONE, NOWHERE, Probe, Reading, nothing_probed
from ..sectors import within
from ..viewpoint import Viewpoint, flat
from .base import SOUND, Sensor

DOWNWARD = -0.15
"""With max_drop, a sensor whose axis falls by more than this share watches the ground."""
STEP = 0.05
"""What it finds this much higher than the ground, in m, is an obstacle."""
AGREEING = 3
"""A thin or soft thing does not always echo, so a cone is free only as far as this many agree."""
NO_SUPPORT = np.empty(0, int)


class Learnt(NamedTuple):
    """What the readings so far have shown."""

    least_echo: float = math.inf
    last_ground: Array = NO_POINTS
    """Where a downward sensor last found ground, in the world."""
    echoes: tuple[tuple[float, Vector], ...] = ()
    """The last few, and where the sensor was."""


@dataclass(frozen=True, kw_only=True)
class RangeSource(Sensor):
    """The obstacle may be anywhere across the cone, so all of that arc is avoided."""

    type = 'range'
    message_type = 'sensor_msgs/msg/Range'
    family = SOUND

    max_drop: float | None = key(
        Number('Ground that lies lower by more than this is an obstacle, in m.', 1e-3, 1e3), None
    )

    def read(self, message: Range, at: Viewpoint, learnt: Learnt | None) -> Reading:
        check(message)
        width, nearest, farthest, reading = message[2:6]
        learnt, (nearest, farthest) = learnt or Learnt(), self.limits(nearest, farthest)
        x, y, z = at.mount.axes()[0].tolist()
        if self.max_drop and z < DOWNWARD:
            return self._on_ground(message, (nearest, farthest), at, learnt)
        if (level := math.hypot(x, y)) < 0.5:
            raise ValueError('it points up or down. To watch the ground with it, set max_drop')
        heading = math.atan2(y, x)
        reach = at.reach(within(heading, width) * farthest)
        if reading == -math.inf:
            guesses = self.too_near(_fan(heading, width, nearest), nearest, at)
            return Reading(
                NO_POINTS, NO_SUPPORT, nothing_probed, reach, guesses=guesses, learnt=learnt
            )
        if not (reading >= nearest and reading > 0):
            return Reading(NO_POINTS, NO_SUPPORT, nothing_probed, NOWHERE, learnt=learnt)
        points, echo = NO_POINTS, reading * level if reading < farthest else None
        if echo:
            arc = echo * _fan(heading, width, reading) + at.mount.translation
            points = at.outside(arc, self.body_padding)
            echoes = (*learnt.echoes, (echo, at.sensor))[-AGREEING:]
            learnt = Learnt(min(learnt.least_echo, echo), echoes=echoes)
            free = min(before - math.dist(place, at.sensor) for before, place in echoes)
            echo = max(free, 1e-3)
        probe = partial(_probe, at, heading, width, echo)
        blind = self.blind_zone(nearest, learnt.least_echo)
        return Reading(points, np.full(len(points), LONE), probe, reach, blind, learnt=learnt)

    def _on_ground(
        self, message: Range, limits: tuple[float, float], at: Viewpoint, learnt: Learnt
    ) -> Reading:
        """All but ground at the right distance stops the robot, for as long as it lasts."""
        axis, origin, body = at.mount.axes()[0], np.array(at.mount.translation), at.rig.body
        if origin[2] <= 0:
            raise ValueError("it is not above the odometry's child frame, which max_drop needs")
        spot = origin - axis * origin[2] / axis[2]
        bearing = math.atan2(spot[1], spot[0])
        way = np.array([math.cos(bearing), math.sin(bearing)])
        # A cone echoes from its lower edge, so ground reads anything from there to its axis.
        half = min(message.field_of_view / 2, math.acos(-axis[2]))
        steepest = math.sin(math.asin(-axis[2]) + half)
        depth, reading, (nearest, farthest) = origin[2], message.range, limits
        is_ground = nearest <= reading < farthest and reading > 0
        is_ground &= depth - STEP <= reading * steepest <= depth + (self.max_drop or 0)
        is_ground |= nearest == farthest and reading == -math.inf  # REP 117's fixed distance
        edge = float(body.extent(way))
        spread = message.field_of_view / 2 * depth / axis[2] ** 2
        ahead = max(math.hypot(*spot[:2]) - spread - edge, 1e-9)
        blank = Reading(NO_POINTS, NO_SUPPORT, nothing_probed, NOWHERE)
        blank = blank._replace(ground_reach=within(bearing, math.pi / 2) * ahead)
        if is_ground:
            last = at.placed(np.array([(edge + ahead) * complex(*way)]), 0.0)
            return blank._replace(learnt=Learnt(last_ground=last))
        distance = min([edge + ahead, *(at.own(learnt.last_ground)[:, :2] @ way)])
        if nearest <= reading < depth / steepest:
            distance = min(distance, (origin + reading * axis)[:2] @ way)
        across = np.arange(-body.reach, body.reach + SPACING, SPACING)
        line = (max(distance, edge + SPACING / 4) + 1j * across) * complex(*way)
        return blank._replace(guesses=at.placed(line, 0.0), learnt=learnt)


def check(message: Range) -> None:
    """Raise ValueError if a reading's cone makes no sense."""
    width, nearest, farthest = message[2:5]
    if not (0 <= width <= math.tau and 0 <= nearest <= farthest < 1e6 and farthest > 0):
        raise ValueError(
            f'field_of_view is {width:g}, min_range {nearest:g} and max_range {farthest:g}'
        )


def _fan(heading: float, width: float, distance: float) -> Array:
    """Level unit vectors across the cone, close enough to leave no gap at that distance."""
    halves = min(math.ceil(width * distance / (2 * SPACING)), 200)
    angles = heading + width / 2 * np.arange(-halves, halves + 1) / max(halves, 1)
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def _probe(at: Viewpoint, heading: float, width: float, echo: float | None, points: Array) -> Probe:
    """An echo shows that nothing in the whole cone is nearer."""
    offsets = at.own(points) - at.mount.translation
    places = flat(offsets) * np.exp(-1j * heading)
    inside = np.abs(np.angle(places)) <= width / 2 + 1e-6
    heard = inside & (echo is not None)
    return Probe(
        np.abs(places),
        np.where(heard, echo or 0.0, 0.0),
        np.where(heard, echo or 0.0, np.inf),
        np.where(heard, 0.0, np.inf),
        heard,
        heard,
        inside & ~heard,
        np.abs(offsets[:, 2]),
    )
