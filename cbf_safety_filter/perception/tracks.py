"""Follows the blobs that move, each with a Kalman filter for a constant velocity.

A blob that has just come into view may start or feed a track, but only one that has moved makes it
count.
kernel/tracks.c is the twin of `followed`.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.kernel import compiled
from ..basics.vectors import Array
from ..geometry.movers import GROWTH, NO_MOVERS, movers_of
from .motion import BINS, ECHO, MOVED, STILL
from .viewpoint import flat

X, Y, VX, VY, SPREAD, PP, PV, VV, SEEN_AT, BORN_AT, BORN_X, BORN_Y, HITS, CONFIRMED = range(14)
"""A track's columns. PP, PV and VV are the covariance of its place and its velocity on one axis."""

MOST_TRACKS = 64
"""Beyond that, the furthest are left to be points that stand still."""
GATE = 0.6
"""A blob this near a track, in m, is part of it. That joins two legs."""
TWINS = 0.35
ACCEL = 1.2
FIRST_SPEED = 1.5
NOISE = 0.14
"""Deviations of the acceleration over 0.1 s, of an unknown speed, and of one blob's place."""
LEAST_AGE, LEAST_WAY = 0.18, 0.15
"""A track counts once it is this old in s, and has gone this far in m."""
FASTEST = 2.2
"""One that seems faster, in m/s, must first have settled."""
UNSEEN = 0.25, 1.0
"""For how long a track is kept unseen, in s, before it has settled and afterwards."""
STANDING, WAITING = 0.45, 15.0
"""One slower than this in m/s that still echoes has stopped. It is kept for that long, in s."""
BODY = 0.3
"""The least radius, in m. A lidar sees only the legs of a person."""
RESTLESS = 0.1
"""The least growth of a track's disc, in m/s."""
SETTLED = 6
"""A track settles in this many sightings. Until then it grows by its velocity's deviation."""
SURELY, COMPANY = 10, 10.0
"""A walker with that many sightings shows that there are people about, for that long in s."""

CONSTANTS = (
    GATE,
    TWINS,
    ACCEL,
    FIRST_SPEED,
    NOISE,
    LEAST_AGE,
    LEAST_WAY,
    *UNSEEN,
    STANDING,
    WAITING,
    BODY,
    FASTEST,
    SETTLED,
)


class Tracks(NamedTuple):
    """It never changes. All sensors add to the same tracks."""

    table: Array = np.empty((0, CONFIRMED + 1))
    time: float = -math.inf
    company: float = -math.inf
    """When someone was last seen to walk."""

    def after(self, time: float, blobs: Array, origin: complex, ranges: Array) -> 'Tracks':
        """With what one reading has found."""
        if not (len(blobs) or len(self.table)):
            return self
        table = self.table if abs(time - self.time) < UNSEEN[1] else self.table[:0]
        table = followed(
            table, time, time - self.time if len(table) else 0.0, blobs, origin, ranges
        )
        if len(table) > MOST_TRACKS:
            distances = np.hypot(table[:, X] - origin.real, table[:, Y] - origin.imag)
            table = table[np.sort(np.argpartition(distances, MOST_TRACKS)[:MOST_TRACKS])]
        walks = table[:, CONFIRMED] * (table[:, HITS] >= SURELY) * _speeds(table) > STANDING
        return Tracks(table, time, time if walks.any() else self.company)

    def walking(self) -> Array:
        """Rows of x, y, vx and vy for those that the last reading saw walk."""
        table = self.table
        walks = table[:, CONFIRMED] * (table[:, SEEN_AT] == self.time) * _speeds(table) > STANDING
        return np.ascontiguousarray(table[walks, :4])

    def bystanders(self, blobs: Array) -> Array:
        """Where people walk, any small thing that has no track may be the leg of one who stands."""
        if not (len(blobs) and abs(self.time - self.company) < COMPANY):
            return NO_MOVERS
        known = self.table[self.table[:, CONFIRMED] > 0]
        blobs = blobs[(np.abs(flat(blobs)[:, None] - flat(known)) > TWINS).all(axis=1)]
        return movers_of(blobs, 0 * blobs, np.full(len(blobs), BODY))

    def movers(self) -> Array:
        """Those that count, at `time`."""
        table = self.table[self.table[:, CONFIRMED] > 0]
        movers = movers_of(table, table[:, VX : VY + 1], np.maximum(table[:, SPREAD], BODY))
        doubt = np.where(table[:, HITS] < SETTLED, np.sqrt(table[:, VV]), RESTLESS)
        np.maximum(movers[:, GROWTH], doubt, out=movers[:, GROWTH])
        return movers


def followed(
    table: Array, time: float, elapsed: float, blobs: Array, origin: complex, ranges: Array
) -> Array:
    """The tracks that stay, and then the new ones."""
    if compiled:
        facts = np.array([*CONSTANTS, time, elapsed, origin.real, origin.imag])
        return compiled.follow_tracks(facts, table, blobs, ranges)[0]
    tracks, groups = [_predicted(row.copy(), elapsed) for row in table], dict[int, list[Array]]()
    for blob in blobs[blobs[:, 3] != STILL]:
        places = np.reshape(tracks, (-1, CONFIRMED + 1))[:, :2]
        gaps = np.hypot(*(places - blob[:2]).T) - [_gate(track) for track in tracks]
        if gaps.min(initial=1) > 0:
            tracks.append(_born(blob, time))
        groups.setdefault(
            len(tracks) - 1 if gaps.min(initial=1) > 0 else int(gaps.argmin()), []
        ).append(blob)
    kept: list[Array] = []
    for i, track in enumerate(tracks):
        if i in groups:
            _correct(track, np.array(groups[i]), time, origin, ranges)
        elif not _is_still_there(track, time, origin, ranges):
            continue
        if all(math.dist(track[:2], other[:2]) >= TWINS for other in kept):
            kept.append(track)
    return np.reshape(kept, (-1, CONFIRMED + 1))


def _speeds(table: Array) -> Array:
    return np.asarray(np.hypot(table[:, VX], table[:, VY]))


def _gate(track: Array) -> float:
    return float(max(GATE, track[SPREAD]) + min(math.sqrt(track[PP]), GATE) / 2)


def _born(blob: Array, time: float) -> Array:
    track = np.zeros(CONFIRMED + 1)
    track[:2], track[BORN_AT] = blob[:2], time
    return track


def _predicted(track: Array, elapsed: float) -> Array:
    """Readings of several sensors may come a little out of order."""
    noise = ACCEL**2 * 0.1 * abs(elapsed)
    track[:2] += elapsed * track[VX : VY + 1]
    track[PP] += elapsed * (2 * track[PV] + elapsed * track[VV]) + noise * elapsed**2 / 3
    track[PV] += elapsed * (track[VV] + noise / 2)
    track[VV] += noise
    return track


def _correct(track: Array, blobs: Array, time: float, origin: complex, ranges: Array) -> None:
    """Only the near side of a thing is seen, so its middle lies further off."""
    middle = blobs[:, :2].mean(axis=0)
    spread = float((np.hypot(*(blobs[:, :2] - middle).T) + blobs[:, 2]).max())
    away = middle - (origin.real, origin.imag)
    middle += away * min(blobs[:, 2].max(), BODY / 2) / max(math.hypot(*away), 1e-9)
    noise = NOISE**2 / min(len(blobs), 2)
    if track[HITS]:
        gains, error = track[[PP, PV]] / (track[PP] + noise), middle - track[:2]
        track[:2] += gains[0] * error
        track[VX : VY + 1] += gains[1] * error
        track[[PP, PV, VV]] -= gains[[0, 0, 1]] * track[[PP, PV, PV]]
    else:
        track[:2], track[BORN_X : BORN_Y + 1] = middle, blobs[0, :2]
        track[PP], track[VV] = noise, FIRST_SPEED**2
    track[SPREAD] += (spread - track[SPREAD]) / min(track[HITS] + 1, 5)
    track[HITS], track[SEEN_AT] = track[HITS] + 1, time
    birthplace = track[BORN_X : BORN_Y + 1]
    has_left = math.hypot(track[VX], track[VY]) * (
        time - track[BORN_AT]
    ) >= LEAST_WAY and not _echoes(birthplace, origin, ranges, 0.1)
    is_likely = track[HITS] >= SETTLED or math.hypot(track[VX], track[VY]) <= FASTEST
    is_likely &= (blobs[:, 3] == MOVED).any()
    if time - track[BORN_AT] >= LEAST_AGE and has_left and is_likely:
        track[CONFIRMED] = 1


def _is_still_there(track: Array, time: float, origin: complex, ranges: Array) -> bool:
    """For a track that has no blob. One that has stopped is put at rest."""
    is_settled = bool(track[CONFIRMED] and track[HITS] >= SETTLED)
    has_walked = math.dist(track[:2], track[BORN_X : BORN_Y + 1]) >= GATE
    is_slow = is_settled and has_walked and math.hypot(track[VX], track[VY]) < STANDING
    if is_slow and _echoes(track[:2], origin, ranges, BODY):
        track[VX] = track[VY] = track[PV] = 0
        track[PP], track[VV] = min(track[PP], NOISE**2), min(track[VV], STANDING**2)
        return bool(time - track[SEEN_AT] <= WAITING)
    is_hidden = is_slow and not (track[VX] or track[VY]) and _echoes(track[:2], origin, ranges, 0.0)
    return bool(time - track[SEEN_AT] <= (WAITING if is_hidden else UNSEEN[is_settled]))


def _echoes(place: Array, origin: complex, ranges: Array, within: float) -> bool:
    """Whether anything echoes from that near a place; with zero, from anywhere before it."""
    offset = complex(*place) - origin
    distance, step = abs(offset) + 1e-9, math.tau / BINS
    half = min(int(max(within, 0.1) / distance / step), BINS // 4)
    middle = math.floor(math.atan2(offset.imag, offset.real) / step + 0.5)
    gaps = ranges[ECHO, (middle + np.arange(-half, half + 1)) % BINS] - distance
    return bool((np.abs(gaps) < within).any() if within else (gaps < 0).any())
