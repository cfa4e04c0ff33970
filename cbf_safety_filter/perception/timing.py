"""When each beam of a scan was measured.

Drivers stamp a scan at its start or its end, and store it forward or backward, but all declare the
same. Only the right order makes two scans of a moving robot agree. Until the others are ruled out,
an echo is taken to be in each place that any of them gives it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from .viewpoint import Viewpoint

NAMES = [
    ('start', 'forward'),
    ('start', 'backward'),
    ('end', 'forward'),
    *[('end', 'backward')] * 3,
]
ORDERS = np.array([(0, 1), (1, 0), (-1, 0), (0, -1), (-0.4, -1.4), (-0.8, -1.8), (0, 0)], float)
"""When the first and the last beam are measured, in sweeps after the stamp. ldlidar's driver stamps
a scan when it gets round to it. The last order, which has no name, is a straightened scan's."""

RULED_OUT = 0.02
"""An order is out once it has fitted this much worse than the best, in m, summed over time."""
NOISE = 0.003
MISFIT = 0.1
"""Smaller differences of fit mean nothing, and no echo counts as further off than the second."""
INTERVAL = 0.4
"""Scans this far apart are compared, in s."""
NEAR = 4.0
SAMPLES, MOST_KEPT = 40, 300


class Timing(NamedTuple):
    """What the scans so far say of each order."""

    against: Array
    time: float = -math.inf
    earlier: Array = np.empty((len(ORDERS), 0), complex)
    """The echoes of the scan at `time` in the world, as each order places them."""

    @classmethod
    def given(cls, stamped_at: str, beam_order: str) -> 'Timing':
        """From a source's keys, either of which may be 'auto'."""
        fits = [stamped_at in ('auto', a) and beam_order in ('auto', b) for a, b in NAMES]
        return cls(np.where([*fits, all(fits)], 0.0, np.inf))

    @property
    def possible(self) -> list[int]:
        """The orders that are not ruled out, the likeliest first."""
        against = self.against.tolist()
        return sorted((i for i, x in enumerate(against) if x < RULED_OUT), key=against.__getitem__)

    def on_arrival(self, age: float, sweep: float) -> 'Timing':
        """No scan ends after it has arrived."""
        early = ORDERS.max(axis=1) * sweep > age + sweep / 4
        return self._weighed(2 * RULED_OUT * early)

    def compared(self, at: Viewpoint, ranges: Array, place: Callable[..., Array]) -> 'Timing':
        """`place(order, chosen)` gives those of the echoes at `ranges` as x + iy in the world."""
        if 0 <= at.time - self.time < INTERVAL or np.isfinite(self.against).sum() < 2:
            return self
        near = np.flatnonzero(ranges < NEAR)
        near = near[:: 1 + len(near) // MOST_KEPT]
        places = np.array([place(order, near) for order in range(len(ORDERS))], np.complex128)
        timing = self
        if min(len(near), self.earlier.shape[1]) >= SAMPLES / 2 and at.time - self.time < 2:
            origin = places[0, 0]  # single precision is twice as fast
            samples = (places[:, :: 1 + len(near) // SAMPLES, None] - origin).astype(np.complex64)
            gaps = np.abs(samples - (self.earlier[:, None] - origin).astype(np.complex64))
            misfits = np.minimum(gaps.min(axis=2), MISFIT).mean(axis=1)
            if misfits.min() < 0.7 * MISFIT:  # else it is the surroundings that have moved
                timing = self._weighed(np.maximum(misfits - misfits.min() - NOISE, 0))
        return Timing(timing.against, at.time, places)

    def _weighed(self, evidence: Array) -> 'Timing':
        """What speaks against an order is capped, so that a wrong verdict is soon undone."""
        against = self.against + evidence
        capped = np.minimum(against - against.min(), 4 * RULED_OUT)
        return self._replace(against=np.where(np.isinf(against), against, capped))


def beam_times(order: int, shares: Array, sweep: float) -> Array:
    """The times after the stamp of the beams that lie at those shares of the scan's length."""
    first, last = ORDERS[order].tolist()
    return np.asarray(sweep * (first + (last - first) * shares))
