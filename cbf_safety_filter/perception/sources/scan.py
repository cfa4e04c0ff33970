"""Planar lidars."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...basics.fields import Choice, FieldError, Flag, Number, Numbers, key
from ...basics.messages import Scan
from ...basics.vectors import LARGEST_INPUT, Array
from ...geometry.rotation import Quaternion
from ...geometry.transform import Transform
from ..reading import Outline, Reading
from ..sectors import SECTORS, marked, sectors_of
from ..timing import Timing
from ..viewpoint import Viewpoint, flat
from .base import Sensor
from .beams import Beams, Layout
from .sweep import DEGREES, MASKED, Rules, swept

MOST_BEAMS = 100_000


class Learnt(NamedTuple):
    """What the scans so far have shown of their lidar."""

    timing: Timing
    echoed: Array = np.zeros(DEGREES, bool)
    least_echo: float = math.inf
    longest_echo: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ScanSource(Sensor):
    """Ranges are read as REP 117 has them. Zero and others below the least range say nothing."""

    type = 'scan'
    message_type = 'sensor_msgs/msg/LaserScan'

    min_returns: float = key(
        Number('Against dust: an obstacle needs this many returns side by side.', 1, 100), 1.0
    )
    zero_is_free: bool = key(Flag('The driver sends zero or NaN where nothing is in range.'), False)
    min_height: float | None = key(Number('Lower returns are the floor, in m.'), None)
    max_height: float | None = key(Number('Higher returns are above the robot, in m.'), None)
    stamped_at: str = key(
        Choice('Which end of a sweep is stamped.', ('auto', 'start', 'end')), 'auto'
    )
    beam_order: str = key(
        Choice('How the beams are stored in time.', ('auto', 'forward', 'backward')), 'auto'
    )
    masked: tuple[float, ...] | None = key(
        Numbers("[from, to] of each sector that it cannot see, in the scan's rad.", -7, 7, True),
        None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.masked or ()) % 2:
            raise FieldError('takes two angles for each sector, counter-clockwise', 'masked')

    def duration(self, message: Scan) -> float:
        duration = abs(message.time_increment) * (len(message.ranges) - 1)
        return duration if duration < 1 else 0.0  # drivers fill this field in carelessly

    def read(self, message: Scan, at: Viewpoint, learnt: Learnt | None) -> Reading:
        check(message)
        learnt = learnt or Learnt(Timing.given(self.stamped_at, self.beam_order))
        nearest, farthest = self.limits(message.range_min, message.range_max)
        frames = np.array([at.mount.table(), at.robot.table()])
        layout = Layout(message.angle_min, message.angle_increment or 1.0, frames)
        ranges, duration = self._unmasked(message), self.duration(message)
        timing = learnt.timing.on_arrival(at.age, duration)
        rules = Rules(
            *(nearest, farthest, message.range_max + 1, learnt.longest_echo, self.zero_is_free),
            *(self.body_padding, self.min_returns),
            -math.inf if self.min_height is None else self.min_height,
            math.inf if self.max_height is None else self.max_height,
        )
        times = timing.possible_times(duration)
        sweep = swept(ranges, layout, rules, learnt.echoed, times, at)

        sway = travel = 0.0
        if sweep.motion is not None:
            (start, facing), (end, faced) = sweep.motion[[0, -1]].tolist()
            sway, travel = timing.doubt * abs(cmath.phase(faced / facing)), abs(end - start)
        solid = sweep.solid[:, 1]
        least, longest = float(solid.min(initial=math.inf)), float(solid.max(initial=0))
        timing = timing.compared(at, duration, len(ranges), sweep.solid)
        learnt = Learnt(
            timing, sweep.echoed, min(least, learnt.least_echo), max(longest, learnt.longest_echo)
        )
        guesses = sweep.shadows
        if len(too_near := (ranges == -math.inf).nonzero()[0]):
            guesses = np.concatenate([guesses, self.too_near(layout.ways(too_near), nearest, at)])
        ends = round(layout.first, 2), round(layout.first + layout.step * (len(ranges) - 1), 2)
        spanned, level = _span(*ends, tuple(at.mount.rotation))
        return Reading(
            sweep.points,
            sweep.support,
            Beams(layout, sweep.ranges, sweep.silent, sweep.motion).probe,
            at.reach(sweep.longest * level),
            self.blind_zone(nearest, learnt.least_echo),
            guesses,
            sweep.quiet & spanned,
            Outline(sweep.lengths, sweep.places, sweep.covered),
            ranges.tobytes() if least < longest else b'',  # a constant is a code for no echo
            not sweep.copies,
            learnt=learnt,
            copies=sweep.copies,
            sway=sway,
            travel=travel,
            middle=min((times.item(0) + times.item(1)) / 2, at.age),
        )

    def _unmasked(self, scan: Scan) -> Array:
        ranges, ends = scan.ranges.astype(float), self.masked or ()
        for start, end in zip(ends[::2], ends[1::2], strict=True):
            angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
            ranges[(angles - start) % math.tau <= (end - start) % math.tau] = MASKED
        return ranges


@lru_cache(maxsize=64)
def _span(first: float, last: float, turn: Quaternion) -> tuple[Array, Array]:
    """Which sectors a fan spans, and for each the share of a range that lies level, or zero."""
    angles = np.linspace(first, last, 4 * SECTORS + 1)
    ways = flat(np.c_[np.cos(angles), np.sin(angles)] @ Transform(rotation=turn).axes()[:2])
    spanned = marked(sectors_of(np.angle(ways)))
    return spanned, spanned * abs(ways[2 * SECTORS])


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
