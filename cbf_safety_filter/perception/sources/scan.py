"""Planar lidars."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...basics.fields import Choice, FieldError, Flag, Number, Numbers, key
from ...basics.messages import Scan
from ...basics.vectors import LARGEST_INPUT, Array
from ...geometry.points import NO_POINTS
from ...geometry.rotation import yaw_of
from ..reading import LONE, SOLID, Reading, outline_of
from ..sectors import SECTORS, marked, widened
from ..shadows import MOST_LOST, shadow_edges
from ..timing import Timing, beam_times
from ..viewpoint import Viewpoint, flat
from .base import Sensor
from .beams import DEGREES, Beams, Fan, fan_of

MOST_BEAMS = 100_000
SAME_OBJECT = 0.1
"""Neighbouring echoes that differ by less than this, in m, keep each other company."""
GAP = 4
"""Beams that say nothing leave a direction covered if others, this many sectors off, do."""
BLUR = 0.01
"""Orders of the beams that place an echo this alike, in m, are as good as one."""


class Learnt(NamedTuple):
    """What the scans so far have shown of their lidar."""

    timing: Timing
    echoed: Array = np.zeros(DEGREES, bool)
    """From which directions an echo has come."""
    least_echo: float = math.inf
    longest_echo: float = 0.0


class Echoes(NamedTuple):
    """The beams that met anything, in their order."""

    beams: Array
    ranges: Array
    points: Array
    """In the robot's frame at each one's own time."""
    outside: Array
    """Whether it is off the robot's body, and has company, and counts as an obstacle."""
    solid: Array
    obstacle: Array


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
        layout = message.angle_min, message.angle_increment
        fan = fan_of(len(message.ranges), *layout, tuple(at.mount.rotation))
        usable = self._unmasked(fan)
        ranges = np.where(usable, message.ranges.astype(float), -1.0)
        echoes = self._echoes(ranges, (nearest, farthest), fan, at)
        silent = ranges >= farthest
        if self.zero_is_free:
            silent |= np.isnan(ranges) | (ranges == 0)
        learnt = _taught(learnt, echoes, fan, at, self.duration(message))
        has_echoed = learnt.echoed[fan.degrees]

        points, support, motion, exact = self._placed(echoes, learnt.timing, message, at)
        guesses = _shadows(echoes, fan, motion, at)
        if (too_near := np.isneginf(ranges)).any():
            guesses = np.concatenate([guesses, self.too_near(fan.ways[too_near], nearest, at)])

        # A beam that has echoed before is not masked, so its zero is as good as an infinity.
        shown = silent & (has_echoed | (np.abs(ranges - message.range_max - 1) > 1e-3))
        shown[echoes.beams[echoes.outside]] = True
        mute = has_echoed & usable & ~too_near
        mute[echoes.beams] = False
        longest = np.where(widened(marked(fan.sectors[mute]), GAP), learnt.longest_echo, 0.0)
        longest[widened(marked(fan.sectors[shown]), GAP)] = farthest
        longest *= fan.spanned * math.hypot(*fan.ways[len(ranges) // 2, :2])
        longest[fan.sectors[~usable]] = 0

        solid, step = echoes.solid & echoes.outside, abs(message.angle_increment)
        seen = fan.sectors[echoes.beams[solid]], flat(echoes.points[solid]), echoes.ranges[solid]
        varied = len(seen[2]) and seen[2].min() < seen[2].max()  # a constant is a code for no echo
        counts = np.bincount(fan.sectors, 2.0 * silent - 1, SECTORS)
        return Reading(
            points,
            support,
            Beams(at, layout, echoes[:2], silent & has_echoed, motion).probe,
            at.reach(longest),
            self.blind_zone(nearest, learnt.least_echo),
            guesses,
            quiet=fan.spanned & (counts >= 0),
            outline=outline_of(*seen, step, marked(fan.sectors[has_echoed & usable])),
            content=ranges.tobytes() if varied else b'',
            exact=exact,
            learnt=learnt,
        )

    def _unmasked(self, fan: Fan) -> Array:
        usable, ends = np.ones(len(fan.angles), bool), self.masked or ()
        for start, end in zip(ends[::2], ends[1::2], strict=True):
            usable &= (fan.angles - start) % math.tau > (end - start) % math.tau
        return usable

    def _echoes(
        self, ranges: Array, limits: tuple[float, float], fan: Fan, at: Viewpoint
    ) -> Echoes:
        beams = np.flatnonzero((ranges >= max(limits[0], 1e-9)) & (ranges < limits[1]))
        ranges = ranges[beams]
        points = ranges[:, None] * fan.ways[beams] + at.mount.translation
        outside = ~at.rig.body.covers(points, self.body_padding)
        alike, apart = np.abs(ranges[1:] - ranges[:-1]) < SAME_OBJECT, beams[1:] - beams[:-1]
        joined = np.zeros(len(beams) + 1, bool)
        joined[1:-1] = alike & (apart <= MOST_LOST + 1)
        obstacle = outside.copy()
        if self.min_returns > 1 and len(beams):
            runs = np.cumsum(np.r_[True, ~(alike & (apart == 1))])
            obstacle &= np.bincount(runs)[runs] >= self.min_returns
        if self.min_height is not None:
            obstacle &= points[:, 2] >= self.min_height
        if self.max_height is not None:
            obstacle &= points[:, 2] <= self.max_height
        return Echoes(beams, ranges, points, outside, joined[1:] | joined[:-1], obstacle)

    def _placed(
        self, echoes: Echoes, timing: Timing, scan: Scan, at: Viewpoint
    ) -> tuple[Array, Array, tuple[Array, Array] | None, bool]:
        """The obstacles, their support, the beams' likeliest motion, and whether that is sure."""
        beams, own = echoes.beams[echoes.obstacle], echoes.points[echoes.obstacle]
        places, heights = flat(own), own[:, 2]
        support = np.where(echoes.solid[echoes.obstacle], SOLID, LONE)
        if not at.path:
            return at.placed(places, heights), support, None, True
        count, sweep, (best, *others) = len(scan.ranges), self.duration(scan), timing.possible
        shares = np.arange(count) / max(count - 1, 1)
        shifts, turns = motion = at.path.at(beam_times(best, shares, sweep))
        parts, chosen = [shifts[beams] + turns[beams] * places], [np.arange(len(beams))]
        near, exact = np.flatnonzero(np.abs(places) < at.rig.horizon), True
        for order in others:
            shift, turn = at.path.at(beam_times(order, shares[beams[near]], sweep))
            copies = shift + turn * places[near]
            wanted = np.abs(copies - parts[0][near]) > BLUR
            if wanted.any():
                exact = False
                wanted &= ~at.rig.body.covers(np.c_[copies.real, copies.imag], self.body_padding)
                parts.append(copies[wanted])
                chosen.append(near[wanted])
        each = np.concatenate(chosen)
        return at.placed(np.concatenate(parts), heights[each]), support[each], motion, exact


def _taught(learnt: Learnt, echoes: Echoes, fan: Fan, at: Viewpoint, sweep: float) -> Learnt:
    """Lone echoes teach nothing, as they may be strays."""
    solid, timing = echoes.solid & echoes.outside, learnt.timing
    beams, ranges, echoed = echoes.beams[solid], echoes.ranges[solid], learnt.echoed.copy()
    echoed[fan.degrees[beams]] = True
    if sweep:
        timing = timing.on_arrival(at.age, sweep)
    if at.path:
        shares, places = beams / max(len(fan.angles) - 1, 1), flat(echoes.points[solid])
        timing = timing.compared(at, ranges, partial(_in_world, at, sweep, shares, places))
    least, longest = ranges.min(initial=learnt.least_echo), ranges.max(initial=learnt.longest_echo)
    return Learnt(timing, echoed, float(least), float(longest))


def _in_world(
    at: Viewpoint, sweep: float, shares: Array, places: Array, order: int, chosen: Array
) -> Array:
    assert at.path
    shift, turn = at.path.at(beam_times(order, shares[chosen], sweep))
    heading = np.exp(1j * yaw_of(at.robot.rotation))
    return np.asarray(
        complex(*at.robot.translation[:2]) + heading * (shift + turn * places[chosen])
    )


def _shadows(echoes: Echoes, fan: Fan, motion: tuple[Array, Array] | None, at: Viewpoint) -> Array:
    edges, ranges = shadow_edges(
        echoes.beams, echoes.ranges, echoes.obstacle, at.rig
    )
    if not len(edges):
        return NO_POINTS
    beams = echoes.beams[edges]
    points = ranges[:, None] * fan.ways[beams] + at.mount.translation
    places = motion[0][beams] + motion[1][beams] * flat(points) if motion else flat(points)
    return at.placed(places, points[:, 2])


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
