"""Sonars and other sensors that give one range for a whole cone."""

import math
from dataclasses import dataclass

import numpy as np

from ...basics.messages import Range
from ...basics.vectors import Array
from ...geometry.points import NO_POINTS, SPACING, with_radius
from ..sectors import SECTORS, within
from .base import Sensor, View, Viewpoint, reach_of


@dataclass(frozen=True, kw_only=True)
class RangeSource(Sensor):
    """The obstacle may be anywhere across the cone, so all of that arc is avoided.

    Most of the arc is empty, so it is forgotten at the next reading that says anything.
    """

    type = 'range'
    message_type = 'sensor_msgs/msg/Range'

    def look(self, message: Range, scene: Viewpoint) -> View:
        _, _, width, nearest, farthest, reading = message
        if not (0 <= width <= 2 * math.pi and 0 <= nearest <= farthest < 1e6 and farthest > 0):
            raise ValueError(
                f'field_of_view is {width:g}, min_range {nearest:g} and max_range {farthest:g}'
            )
        x, y, _ = scene.mount.axes()[0].tolist()
        heading = math.atan2(y, x)
        if math.hypot(x, y) < 0.5:
            raise ValueError('it points up or down, where no obstacle is avoided')
        reach = reach_of(within(heading, width), farthest, scene)
        if reading == -math.inf:
            guesses = self.too_near(_fan(heading, width, nearest), nearest, scene)
            return View(NO_POINTS, reach, _none, guesses)
        if reading >= farthest:
            return View(NO_POINTS, reach)
        if not (reading >= nearest and reading > 0):
            return View(NO_POINTS, np.zeros(SECTORS), _none)
        points = (
            reading * math.hypot(x, y) * _fan(heading, width, reading) + scene.mount.translation
        )
        points = points[~scene.body.covers(points, self.body_padding)]
        return View(with_radius(scene.start.points(points)), reach)


def _fan(heading: float, width: float, distance: float) -> Array:
    """Level unit vectors across the cone, close enough to leave no gap at that distance."""
    halves = min(math.ceil(width * distance / (2 * SPACING)), 200)
    angles = heading + width / 2 * np.arange(-halves, halves + 1) / max(halves, 1)
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def _none(points: Array) -> Array:
    return np.zeros(len(points), bool)
