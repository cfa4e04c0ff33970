"""From a scan's ranges to points, in the kernel or in Python. kernel/scan.c is its twin."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.messages import Scan
from ...basics.vectors import Array
from ...geometry.points import with_radius
from ..sectors import SECTORS
from .base import SAME_SURFACE, View, Viewpoint, reach_of

SAME_OBJECT = 0.1
"""Neighbouring returns that differ by less than this, in m, count together against dust."""
SAME_PLANE = 0.05
"""A scan says nothing of points further than this from its plane, in m."""
GAP = 4
"""Beams that say nothing leave a direction covered if others, this many sectors off, do."""
SHADOW = 0.1 * np.arange(1, 21)
"""The edge of a shadow is lined with points this far behind the return that casts it, in m."""


class Rules(NamedTuple):
    """A source's keys, all as floats."""

    min_returns: float
    zero_is_free: float
    min_height: float
    max_height: float
    body_padding: float


def view_of(scan: Scan, rules: Rules, scene: Viewpoint) -> tuple[View, bool]:
    """What a checked scan shows, with its shadows for guesses; and whether any range is -inf."""
    ranges = np.ascontiguousarray(scan.ranges, float)
    if compiled:
        layout = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
        settings = *layout, *rules, scene.body.radius, scene.swerve_range, float(scene.dimension)
        model = settings, scene.mount, scene.start, scene.end, scene.body.vertices
        points, shadows, reach, clear_to, too_near = compiled.read_scan(model, ranges)
        return View(
            points, reach, partial(compiled.seen_past, model, clear_to), shadows
        ), too_near > 0
    ways = directions(scan, scene)
    clear_to, obstacles = _classified(scan, ranges, ways, rules, scene)
    edges, hidden = _shadow_edges(obstacles, clear_to, scene.swerve_range)
    longest = scan.range_max * math.hypot(*ways[len(ways) // 2, :2])
    view = View(
        _placed(ways, obstacles, clear_to[obstacles], scene),
        reach_of(_sectors(ways, clear_to > 0), longest, scene),
        partial(_seen_past, scan, clear_to, scene),
        _placed(ways, edges, hidden, scene),
    )
    return view, bool(np.isneginf(ranges).any())


def directions(scan: Scan, scene: Viewpoint) -> Array:
    """Each beam's unit vector in the robot's frame."""
    angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ scene.mount.axes()[:2])


def _classified(
    scan: Scan, ranges: Array, ways: Array, rules: Rules, scene: Viewpoint
) -> tuple[Array, Array]:
    """How far each beam is clear, or zero if it says nothing; and which beams meet an obstacle."""
    free = ranges >= scan.range_max
    hit = (ranges >= scan.range_min) & (ranges > 0) & ~free
    if rules.zero_is_free:
        free |= np.isnan(ranges) | (ranges == 0)
    if rules.min_returns > 1:
        hit &= _company(np.where(hit, ranges, np.nan)) >= rules.min_returns
    beams = np.flatnonzero(hit)
    points = ranges[beams, None] * ways[beams] + scene.mount.translation
    hit[beams[scene.body.covers(points, rules.body_padding)]] = False
    in_band = (points[:, 2] >= rules.min_height) & (points[:, 2] <= rules.max_height)
    return np.where(free, scan.range_max, np.where(hit, ranges, 0.0)), beams[hit[beams] & in_band]


def _placed(ways: Array, beams: Array, ranges: Array, scene: Viewpoint) -> Array:
    """Points along beams, each placed by the robot's pose at its own time."""
    points = ranges[:, None] * ways[beams] + scene.mount.translation
    placed = scene.start.points(points)
    if scene.end != scene.start:
        placed += beams[:, None] / max(len(ways) - 1, 1) * (scene.end.points(points) - placed)
    return with_radius(placed)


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


def _sectors(ways: Array, informative: Array) -> Array:
    """The sectors inside the fan in or near which a beam says something."""
    bearings = np.arctan2(ways[:, 1], ways[:, 0])
    sectors = np.floor(bearings * SECTORS / (2 * np.pi) + 0.5).astype(int) % SECTORS
    fan, seen = np.zeros((2, SECTORS), bool)
    fan[sectors], seen[sectors[informative]] = True, True
    if len(sectors) < 2 * SECTORS:  # beams may be further apart than sectors
        steps = (np.diff(sectors) + SECTORS // 2) % SECTORS - SECTORS // 2
        between = (np.arange(2 * GAP)[:, None] * steps / (2 * GAP - 1)).astype(int)
        fan[(sectors[:-1] + between) % SECTORS] = True
    around = np.convolve(np.r_[seen[-GAP:], seen, seen[:GAP]], np.ones(2 * GAP + 1), 'valid')
    return np.asarray(fan & (around > 0))


def _seen_past(scan: Scan, clear_to: Array, scene: Viewpoint, points: Array) -> Array:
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
