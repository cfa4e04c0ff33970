"""Where a scan's beams ran."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...basics.vectors import Array
from ...geometry.rotation import Quaternion
from ...geometry.transform import Transform
from ..reading import Probe
from ..sectors import SECTORS, marked, sectors_of
from ..shadows import MOST_LOST
from ..viewpoint import Viewpoint, flat

DEGREES = 360
_FAR_SIDE = 1e9


class Fan(NamedTuple):
    """For each beam."""

    angles: Array
    degrees: Array
    """In the scan's own frame, from 0 to 359."""
    ways: Array
    """Unit vectors in the robot's frame, as the sectors are."""
    sectors: Array
    spanned: Array
    """Which sectors lie inside the fan."""


@lru_cache(maxsize=64)
def fan_of(count: int, first: float, step: float, turn: Quaternion) -> Fan:
    """The beams of a scan whose frame is turned so."""
    axes = Transform(rotation=turn).axes()[:2]

    def ways_at(angles: Array) -> Array:
        return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ axes)

    angles = first + step * np.arange(count)
    ways, between = ways_at(angles), ways_at(np.linspace(first, angles[-1], 4 * SECTORS))
    degrees = np.rint(np.degrees(angles)).astype(int) % DEGREES
    spanned = marked(sectors_of(np.angle(flat(between))))
    return Fan(angles, degrees, ways, sectors_of(np.angle(flat(ways))), spanned)


class Beams:
    """The echoes and the silences of one scan."""

    def __init__(
        self,
        at: Viewpoint,
        layout: tuple[float, float],
        echoes: tuple[Array, Array],
        silent: Array,
        motion: tuple[Array, Array] | None,
    ) -> None:
        """`layout` is the first angle and the step, and `echoes` the beams' numbers and ranges.

        `motion` is each beam's shift and turn, if the robot moved meanwhile.
        """
        self._at, self._first, self._step = at, layout[0], layout[1] or 1.0
        self._silent, self._motion = np.append(silent, False), motion
        self._axes = at.mount.axes().T
        self._turn = 2 * math.pi / abs(self._step)
        self._all_round = len(silent) + 1.5 >= self._turn
        beams, ranges = echoes
        if self._all_round and len(beams):
            beams = np.concatenate([beams[-1:] - self._turn, beams, beams[:1] + self._turn])
            ranges = np.concatenate([ranges[-1:], ranges, ranges[:1]])
        self._beams = np.concatenate([[-_FAR_SIDE], beams, [_FAR_SIDE]])
        self._ranges = np.concatenate([[0.0], ranges, [0.0]])

    def probe(self, points: Array) -> Probe:
        """Each point is looked for from where the sensor was when it faced that way."""
        own, count = self._at.own(points), len(self._silent) - 1
        beam, local = self._facing(own)
        settled: Array | bool = True
        if self._motion:
            places, (shifts, turns) = flat(own), self._motion
            for _ in range(2):
                then = np.minimum(np.rint(beam), count - 1).astype(int)
                moved = (places - shifts[then]) * turns[then].conj()
                own[:, 0], own[:, 1] = moved.real, moved.imag
                beam, local = self._facing(own)
            settled = np.abs(beam - then) < count / 8  # else it lies in the seam of the sweep
        distance = np.hypot(local[:, 0], local[:, 1])
        # Within a hundredth of a beam, as when the robot stands still, that beam alone decides.
        before = np.searchsorted(self._beams, beam + 0.01, 'right') - 1
        after = np.searchsorted(self._beams, beam - 0.01)
        apart = np.where(settled, self._beams[after] - self._beams[before], _FAR_SIDE)
        one, other, flanked = self._ranges[before], self._ranges[after], apart < _FAR_SIDE / 2
        nearest = np.rint(beam).astype(int)
        return Probe(
            distance,
            np.minimum(one, other),
            np.where(flanked, np.maximum(one, other), np.inf),
            np.where(flanked, apart * abs(self._step) * distance, np.inf),
            apart <= MOST_LOST + 1.5,
            self._silent[nearest % count if self._all_round else np.minimum(nearest, count)],
            np.abs(local[:, 2]),
        )

    def _facing(self, own: Array) -> tuple[Array, Array]:
        """The beam, with its fraction, that points at each point; and those in the scan's frame."""
        local = (own - self._at.mount.translation) @ self._axes
        beam = (np.arctan2(local[:, 1], local[:, 0]) - self._first) / self._step + 0.5
        return beam - self._turn * np.floor(beam / self._turn) - 0.5, local
