"""Planar lidars."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...basics.fields import Flag, Number, key
from ...basics.messages import Scan
from ...basics.vectors import LARGEST_INPUT, Array
from .base import SAME_SURFACE, SECTORS, Scene, Sensor, View, reach_of, with_radius

MOST_BEAMS = 100_000
SAME_OBJECT = 0.1
"""Neighbouring returns that differ by less than this, in m, count together against dust."""
SAME_PLANE = 0.05
"""A scan says nothing of points further than this from its plane, in m."""
GAP = 4
"""Beams that say nothing leave a direction covered if others, this many sectors off, do."""
SHADOW = 0.1 * np.arange(1, 21)
"""The edge of a shadow is lined with points this far behind the return that casts it, in m."""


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

    def look(self, message: Scan, scene: Scene) -> View:
        check(message)
        ranges, count = np.asarray(message.ranges, float), len(message.ranges)
        angles = message.angle_min + message.angle_increment * np.arange(count)
        directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ scene.mount.axes()[:2]
        free = ranges >= message.range_max
        hit = (ranges >= message.range_min) & (ranges > 0) & ~free
        if self.zero_is_free:
            free |= np.isnan(ranges) | (ranges == 0)
        if self.min_returns > 1:
            hit &= _company(np.where(hit, ranges, np.nan)) >= self.min_returns
        beams = np.flatnonzero(hit)
        points = ranges[beams, None] * directions[beams] + scene.mount.translation
        own = scene.body.covers(points, self.body_padding)
        hit[beams[own]] = False
        kept = ~own
        if self.min_height is not None:
            kept &= points[:, 2] >= self.min_height
        if self.max_height is not None:
            kept &= points[:, 2] <= self.max_height
        clear_to = np.where(free, message.range_max, np.where(hit, ranges, 0.0))
        seen = beams[kept]
        edges, hidden = _shadow_edges(seen, clear_to, scene.swerve_range)
        points = np.concatenate(
            [points[kept], hidden[:, None] * directions[edges] + scene.mount.translation]
        )
        share = np.concatenate([seen, edges])[:, None] / max(count - 1, 1)
        placed = scene.start.points(points)
        if scene.end != scene.start:
            placed += share * (scene.end.points(points) - placed)

        placed = with_radius(placed)
        too_near = self.too_near(directions[np.isneginf(ranges)], message.range_min, scene)
        flatness = math.hypot(*directions[count // 2, :2])
        return View(
            placed[: len(seen)],
            reach_of(_sectors(directions, free | hit), message.range_max * flatness, scene),
            partial(_seen_past, message, clear_to, scene),
            np.concatenate([placed[len(seen) :], too_near]),
        )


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


def _shadow_edges(beams: Array, clear_to: Array, furthest: float) -> tuple[Array, Array]:
    """Beams and ranges along the edges of the shadows that those beams' returns cast.

    A way to a stop that bends behind an obstacle would meet what is hidden there too late.
    """
    beside = np.maximum(clear_to[beams - 1], clear_to[(beams + 1) % len(clear_to)])
    ends = np.minimum(beside, furthest)
    casting = ends > clear_to[beams] + SHADOW[0]
    ranges = clear_to[beams[casting], None] + SHADOW
    lining = ranges < ends[casting, None]
    return beams[casting][lining.nonzero()[0]], ranges[lining]


def _company(ranges: Array) -> Array:
    """For each beam, the length of the run of like returns that it belongs to."""
    runs = np.cumsum(np.r_[True, ~(np.abs(np.diff(ranges)) < SAME_OBJECT)])
    return np.asarray(np.bincount(runs)[runs])


def _sectors(directions: Array, informative: Array) -> Array:
    """The sectors inside the fan in or near which a beam says something."""
    sectors = np.rint(np.arctan2(directions[:, 1], directions[:, 0]) * SECTORS / (2 * np.pi))
    sectors = sectors.astype(int) % SECTORS
    fan, seen = np.zeros((2, SECTORS), bool)
    fan[sectors], seen[sectors[informative]] = True, True
    if len(sectors) < 2 * SECTORS:  # beams may be further apart than sectors
        steps = (np.diff(sectors) + SECTORS // 2) % SECTORS - SECTORS // 2
        fan[(sectors[:-1] + np.linspace(0, 1, 2 * GAP)[:, None] * steps).astype(int) % SECTORS] = (
            True
        )
    around = np.convolve(np.r_[seen[-GAP:], seen, seen[:GAP]], np.ones(2 * GAP + 1), 'valid')
    return np.asarray(fan & (around > 0))


def _seen_past(scan: Scan, clear_to: Array, scene: Scene, points: Array) -> Array:
    """Which points the beams on both sides reach or pass."""
    count, step = len(clear_to), scan.angle_increment or 1.0

    def beam_of(local: Array) -> Array:
        turn = (np.arctan2(local[:, 1], local[:, 0]) - scan.angle_min) * math.copysign(1, step)
        return np.asarray((turn + abs(step) / 2) % (2 * np.pi) / abs(step) - 0.5)

    local = scene.start.after(scene.mount).inverted().points(points)
    if scene.end != scene.start:
        share = (beam_of(local) / max(count - 1, 1)).clip(0, 1)[:, None]
        local += share * (scene.end.after(scene.mount).inverted().points(points) - local)
    beam, distance = beam_of(local), np.hypot(local[:, 0], local[:, 1])
    # Within a hundredth of a beam, as when the robot stands still, that beam alone decides.
    sides = np.floor(beam + 0.01).astype(int), np.ceil(beam - 0.01).astype(int)
    if abs(step) * (count + 1.5) >= 2 * np.pi:
        passed = np.minimum(*(clear_to[side % count] for side in sides))
    else:
        padded = np.r_[0.0, clear_to, 0.0]
        passed = np.minimum(*(padded[side.clip(-1, count) + 1] for side in sides))
    in_sight = (distance >= scan.range_min + SAME_SURFACE) & (passed > 0)
    if scene.dimension == 2:
        in_sight &= np.abs(local[:, 2]) <= SAME_PLANE
    return np.asarray(in_sight & (passed >= distance - SAME_SURFACE))
