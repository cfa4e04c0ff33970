"""Planar lidars."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...basics.fields import Flag, Number, key
from ...basics.messages import Scan
from ...basics.vectors import LARGEST_INPUT
from .base import Sensor, View, Viewpoint
from .beams import Rules, directions, view_of

MOST_BEAMS = 100_000


@dataclass(frozen=True, kw_only=True)
class ScanSource(Sensor):
    """Ranges are read as REP 117 has them. Zero and others below range_min say nothing."""

    type = 'scan'
    message_type = 'sensor_msgs/msg/LaserScan'

    min_returns: float = key(
        Number('Against dust: an obstacle needs this many returns side by side.', 1, 100), 1.0
    )
    zero_is_free: bool = key(Flag('The driver sends zero or NaN where nothing is in range.'), False)
    min_height: float | None = key(Number('Lower returns are the floor, in m.'), None)
    max_height: float | None = key(Number('Higher returns are above the robot, in m.'), None)

    def duration(self, message: Scan) -> float:
        duration = message.time_increment * (len(message.ranges) - 1)
        return duration if abs(duration) < 1 else 0.0  # drivers fill this field in carelessly

    def look(self, message: Scan, scene: Viewpoint) -> View:
        check(message)
        view, any_too_near = view_of(message, self._rules, scene)
        if not any_too_near:
            return view
        blocked = directions(message, scene)[np.isneginf(message.ranges)]
        too_near = self.too_near(blocked, message.range_min, scene)
        return view._replace(guesses=np.concatenate([view.guesses, too_near]))

    @cached_property
    def _rules(self) -> Rules:
        low = -math.inf if self.min_height is None else self.min_height
        high = math.inf if self.max_height is None else self.max_height
        return Rules(self.min_returns, float(self.zero_is_free), low, high, self.body_padding)


def check(scan: Scan) -> None:
    """Raise ValueError if a scan's beams cannot be placed."""
    count, step = len(scan.ranges), scan.angle_increment
    if not 0 < count <= MOST_BEAMS:
        raise ValueError(f'it has {count} ranges, not from 1 to the limit of {MOST_BEAMS}')
    if not (abs(scan.angle_min) < 100 and abs(step) * (count - 1) < 7 and (step or count == 1)):
        raise ValueError(
            f'angle_min is {scan.angle_min:g} and angle_increment {step:g}, which cannot be the '
            f'radians of {count} beams'
        )
    if not (0 <= scan.range_min < min(scan.range_max, LARGEST_INPUT)):
        raise ValueError(f'range_min is {scan.range_min:g} and range_max {scan.range_max:g}')
    if scan.angle_max is not None and step and (scan.angle_max - scan.angle_min) / step > 2 * count:
        implied = (scan.angle_max - scan.angle_min) / step + 1
        raise ValueError(f'it has {count} ranges where its angles imply {implied:.0f}')
