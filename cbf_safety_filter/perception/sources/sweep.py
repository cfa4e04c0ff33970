"""From a scan's ranges to points and sectors. kernel/sweep.c is its twin."""

from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import Array
from ..reading import LONE, SOLID, outline_of
from ..sectors import SECTORS, marked, sectors_of, widened
from ..shadows import LINING, MOST_LOST, shadow_edges
from ..viewpoint import Viewpoint, flat
from .beams import Layout

MASKED = -1.0
"""The range of a beam that cannot see."""
DEGREES = 360
SAME_OBJECT = 0.1
"""Neighbouring echoes that differ by less than this, in m, keep each other company."""
GAP = 4
"""Beams that say nothing leave a direction covered if others, this many sectors off, do."""
BLUR = 0.01
"""Orders of the beams that place an echo this alike, in m, are as good as one."""


class Rules(NamedTuple):
    """How to read the ranges. The rest is as a scan source's keys."""

    nearest: float
    farthest: float
    filtered: float
    """What laser_filters puts in place of a range."""
    longest_echo: float
    zero_is_free: bool
    body_padding: float
    min_returns: float
    min_height: float
    max_height: float


class Sweep(NamedTuple):
    """`Reading` and `Beams` explain most of it."""

    points: Array
    support: Array
    shadows: Array
    ranges: Array
    silent: Array
    motion: Array | None
    solid: Array
    """For each echo that has company and is off the body: its beam, its range, and x and y in the
    robot's frame at its own time. Lone echoes teach nothing, as they may be strays."""
    echoed: Array
    """From which degrees of the scan's own frame such an echo has ever come."""
    longest: Array
    """For each sector, how far the sensor is taken to see."""
    quiet: Array
    lengths: Array
    places: Array
    covered: Array
    copies: int


def swept(
    ranges: Array, layout: Layout, rules: Rules, echoed: Array, times: Array, at: Viewpoint
) -> Sweep:
    """`times` has those of the first and the last beam, for each order that is possible."""
    body = at.rig.body
    if compiled:
        constants = SAME_OBJECT, GAP, BLUR, MOST_LOST, LINING[0], len(LINING) * at.rig.swerves
        facts = np.array([*layout[:2], *rules, *constants, at.rig.horizon, body.radius])
        path = at.path or (None,) * 3
        found = compiled.sweep(facts, layout.frames, body.vertices, ranges, echoed, times, *path)
        return Sweep(*found)
    numbers = np.arange(len(ranges))
    ways, usable = layout.ways(numbers), ranges != MASKED
    sectors = sectors_of(np.angle(flat(ways)))
    beams = np.flatnonzero((ranges >= max(rules.nearest, 1e-9)) & (ranges < rules.farthest))
    distances = ranges[beams]
    own = distances[:, None] * ways[beams] + at.mount.translation
    outside = ~body.covers(own, rules.body_padding)
    company, counts = _company(beams, distances)
    solid, obstacle = company & outside, outside & (counts >= rules.min_returns)
    obstacle &= (own[:, 2] >= rules.min_height) & (own[:, 2] <= rules.max_height)

    shares = numbers / max(len(ranges) - 1, 1)
    motions = [at.path.at(a + (b - a) * shares) for a, b in times] if at.path else []
    places, each = _placed(flat(own[obstacle]), beams[obstacle], motions, rules, at)
    edges, behind = shadow_edges(beams, distances, obstacle, at.rig)
    lining = behind[:, None] * ways[beams[edges]] + at.mount.translation
    shadows = _placed(flat(lining), beams[edges], motions[:1], rules, at)[0]

    degrees = np.rint(np.degrees(layout.first + layout.step * numbers)).astype(int) % DEGREES
    echoed = echoed.copy()
    echoed[degrees[beams[solid]]] = True
    has_echoed, silent = echoed[degrees], ranges >= rules.farthest
    if rules.zero_is_free:
        silent |= np.isnan(ranges) | (ranges == 0)
    # A beam that has echoed before is not masked, so its zero is as good as an infinity.
    shown = silent & (has_echoed | ~(np.abs(ranges - rules.filtered) <= 1e-3))
    mute = has_echoed & usable & ~np.isneginf(ranges)
    shown[beams[outside]], mute[beams] = True, False
    longest_echo = distances[solid].max(initial=rules.longest_echo)
    longest = np.where(widened(marked(sectors[mute]), GAP), longest_echo, 0.0)
    longest[widened(marked(sectors[shown]), GAP)] = rules.farthest
    longest[sectors[~usable]] = 0

    echoes = np.zeros(len(ranges))
    echoes[beams] = distances
    seen = sectors[beams[solid]], flat(own[solid]), distances[solid], abs(layout.step)
    return Sweep(
        at.placed(places, own[obstacle, 2][each]),
        np.where(company[obstacle], SOLID, LONE)[each],
        at.placed(shadows, lining[:, 2]),
        echoes,
        silent & has_echoed,
        np.column_stack(motions[0]) if motions else None,
        np.column_stack([beams, distances, own[:, :2]])[solid],
        echoed,
        longest,
        np.bincount(sectors, 2.0 * silent - 1, SECTORS) >= 0,
        *outline_of(*seen, marked(sectors[has_echoed & usable])),
        len(each) - int(obstacle.sum()),
    )


def _company(beams: Array, ranges: Array) -> tuple[Array, Array]:
    """Whether each echo has a like one nearby, and how many lie side by side with it."""
    alike, apart = np.abs(np.diff(ranges)) < SAME_OBJECT, np.diff(beams)
    joined, touching = np.zeros((2, len(beams) + 1), bool)
    joined[1:-1], touching[1:-1] = alike & (apart <= MOST_LOST + 1), alike & (apart == 1)
    runs = np.cumsum(~touching[:-1])
    return joined[1:] | joined[:-1], np.bincount(runs)[runs]


def _placed(
    places: Array, beams: Array, motions: list[tuple[Array, Array]], rules: Rules, at: Viewpoint
) -> tuple[Array, Array]:
    """Where the likeliest order puts each, then where others differ; and whose copy each is."""
    each = np.arange(len(places))
    if not motions:
        return places, each
    best, *others = (shifts[beams] + turns[beams] * places for shifts, turns in motions)
    parts, chosen = [best], [each]
    for copies in others:
        wanted = (np.abs(places) < at.rig.horizon) & (np.abs(copies - best) > BLUR)
        wanted &= ~at.rig.body.covers(np.c_[copies.real, copies.imag], rules.body_padding)
        parts.append(copies[wanted])
        chosen.append(each[wanted])
    return np.concatenate(parts), np.concatenate(chosen)
