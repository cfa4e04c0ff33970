"""What a scan's beams say of given points. kernel/beams.c is its twin."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import Array
from ..reading import FLANK, Probe
from ..shadows import MOST_LOST
from ..viewpoint import flat


class Layout(NamedTuple):
    """Where a scan's beams ran."""

    first: float
    step: float
    """Their angles. The step is not zero."""
    frames: Array
    """The tables of the sensor in the robot's frame, and of the robot in the world."""

    def ways(self, beams: Array) -> Array:
        """Unit vectors in the robot's frame."""
        angles = self.first + self.step * beams
        return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ self.frames[0, :2])


class Beams(NamedTuple):
    """Arrays have an element for each beam."""

    layout: Layout
    ranges: Array
    """Zero where there was no echo."""
    silent: Array
    motion: Array | None
    """If the robot moved meanwhile, rows of the shift and the turn, as a Path gives them."""

    def probe(self, points: Array) -> Probe:
        """Each point is looked for from where the sensor was when it faced that way."""
        if compiled:
            facts = np.array([*self.layout[:2], FLANK, MOST_LOST])
            return Probe(*compiled.probe_beams(facts, self.layout.frames, *self[1:], points))
        robot, count = self.layout.frames[1], len(self.ranges)
        own = (points[:, :3] - robot[3]) @ robot[:3].T
        beam, local = self._facing(own)
        settled: Array | bool = True
        if self.motion is not None:
            places = flat(own)
            for _ in range(2):
                then = np.clip(np.rint(beam), 0, count - 1).astype(int)
                moved = (places - self.motion[then, 0]) * self.motion[then, 1].conj()
                own[:, 0], own[:, 1] = moved.real, moved.imag
                beam, local = self._facing(own)
            settled = np.abs(beam - then) < count / 8  # else it lies in the seam of the sweep
        distance, step = np.abs(flat(local)) + 1e-12, abs(self.layout.step)
        apart, one, other = self._between(beam)
        apart = np.where(settled, apart, np.inf)
        aside = np.minimum(FLANK / distance, 1) / step
        beside = np.maximum(*(self._between(self._wrapped(beam + s * aside))[0] for s in (-1, 1)))
        nearest = np.clip(np.rint(beam), 0, count).astype(int)
        return Probe(
            distance,
            np.minimum(one, other),
            np.where(apart < np.inf, np.maximum(one, other), np.inf),
            apart * step * distance,
            apart <= MOST_LOST + 1.5,
            (beside <= np.maximum(MOST_LOST + 1.5, aside)) & (np.minimum(one, other) > distance),
            np.append(self.silent, self.silent[0] and self._is_all_round)[nearest],
            np.abs(local[:, 2]),
        )

    @property
    def _turn(self) -> float:
        """A whole turn, in beams."""
        return math.tau / abs(self.layout.step)

    @property
    def _is_all_round(self) -> bool:
        return len(self.ranges) + 1.5 >= self._turn

    def _wrapped(self, beam: Array) -> Array:
        return np.asarray(beam - self._turn * np.floor((beam + 0.5) / self._turn))

    def _facing(self, own: Array) -> tuple[Array, Array]:
        """The beam, with its fraction, that points at each point; and those in the scan's frame."""
        first, step, (sensor, _) = self.layout
        local = (own - sensor[3]) @ sensor[:3].T
        return self._wrapped((np.arctan2(local[:, 1], local[:, 0]) - first) / step), local

    def _between(self, beam: Array) -> tuple[Array, Array, Array]:
        """How many beams apart the echoes on either side are, and their ranges."""
        echoed = np.flatnonzero(self.ranges)
        numbers, ranges = np.r_[-np.inf, echoed, np.inf], np.r_[0, self.ranges[echoed], 0]
        if self._is_all_round and len(echoed):
            numbers[[0, -1]] = echoed[-1] - self._turn, echoed[0] + self._turn
            ranges[[0, -1]] = ranges[[-2, 1]]
        # Within a hundredth of a beam, as when the robot stands still, that beam alone decides.
        before = np.searchsorted(echoed, beam + 0.01, 'right')
        after = np.searchsorted(echoed, beam - 0.01) + 1
        return numbers[after] - numbers[before], ranges[before], ranges[after]
