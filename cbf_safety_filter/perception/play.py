"""By how much all that stands still seems to move, as the odometry or a reading's time is off."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from .motion import BINS, ECHO, SEEN_PAST, Glances, Tolerance, bins_of

TURNS = np.array([0, *(sign * n for n in range(1, 13) for sign in (1, -1))])
"""The errors of the heading that are tried, in degrees."""
MATCH = 0.15
"""Echoes that are further apart than this, in m, do not match at all."""
EVERY, LEAST_GAIN = 3, 2.5
"""Every third degree is compared. A turn must bring so many more matches."""
LEAST_MATCHES, STILL_SHARE = 10, 0.4
"""With no more than that number or share, it is a crowd that is seen, and nothing is learnt."""
SHIFTS = 6.0
"""Ranges are taken to be off by this many times the median misfit of the matches."""
NOISY_FROM = 3.0
"""Beyond this range, in m, a misfit counts for less, as it is mostly the noise of far echoes."""
HALF_LIFE = 4.0
PARALLAX_AT = 4.0
"""The robot's way during a sweep counts with its angle at this range, in m."""
MOST_SLACK = 15

_WAYS = np.exp(1j * np.radians(np.arange(0, BINS, EVERY)))


class Play(NamedTuple):
    """The largest of late, in degrees and in m."""

    turn: float = 0.0
    shift: float = 0.0
    time: float = 0.0

    def faded(self, time: float) -> 'Play':
        """At a later time."""
        share = 0.5 ** (abs(time - self.time) / HALF_LIFE)
        return Play(share * self.turn, share * self.shift, time)

    def measured(self, origin: complex, ranges: Array, past: Glances) -> 'Play':
        """Itself, unless a reading fits the oldest glance worse than it allows."""
        echoes = ranges[ECHO, ::EVERY]
        heard = echoes < math.inf
        offsets = (origin - complex(*past.about[0, 1:])) + echoes[heard] * _WAYS[heard]
        then = past.ranges[0, ECHO].take(bins_of(offsets) + TURNS[:, None], mode='wrap')
        misfits = np.minimum(np.abs(then - np.abs(offsets)), MATCH)
        losses = misfits.sum(axis=1)
        best = int(losses.argmin()) if losses[0] - losses.min() > LEAST_GAIN * MATCH else 0
        shifts = misfits[best] * np.minimum(NOISY_FROM / echoes[heard], 1)
        matches = np.sort(shifts[misfits[best] < MATCH])
        if len(matches) <= max(LEAST_MATCHES, STILL_SHARE * np.isfinite(then[best]).sum()):
            return self
        turn, shift = abs(int(TURNS[best])), SHIFTS * float(matches[len(matches) // 2])
        if turn <= self.turn and shift <= max(self.shift, SEEN_PAST):
            return self
        return Play(max(turn, self.turn), max(shift, self.shift), self.time)

    def during(self, sway: float, travel: float) -> Tolerance:
        """For a reading with that doubt of its bearings, and taken over that way."""
        slack = self.turn + math.degrees(sway + travel / PARALLAX_AT)
        return Tolerance(min(round(slack), MOST_SLACK), max(self.shift, SEEN_PAST))
