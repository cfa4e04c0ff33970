"""When each beam of a scan was measured.

Drivers stamp a scan at its start or its end, and store it forward or backward, but all declare the
same. Only the right order makes two scans of a moving robot agree. Until the others are ruled out,
an echo is taken to be in each place that any of them gives it.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.rotation import yaw_of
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
POLLED, WAIT_VARIES = (3, 4, 5), 0.5
"""The orders that such a driver may have, and by how many sweeps it strays from them."""

_ENDS = ORDERS.max(axis=1)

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

    def possible_times(self, sweep: float) -> Array:
        """For each of those, when the first and the last beam are measured, in s from the stamp."""
        return np.asarray(ORDERS.take(self.possible, axis=0) * sweep)

    @property
    def doubt(self) -> float:
        """By how many sweeps a beam's time may be off."""
        possible = self.possible
        spread = np.ptp(ORDERS[possible], axis=0).max() if len(possible) > 1 else 0.0
        return float(spread) + WAIT_VARIES * (possible[0] in POLLED)

    def on_arrival(self, age: float, sweep: float) -> 'Timing':
        """No scan ends after it has arrived."""
        if age >= 0.75 * sweep or not sweep:
            return self
        return self._weighed(2 * RULED_OUT * (_ENDS * sweep > age + sweep / 4))

    def compared(self, at: Viewpoint, sweep: float, count: int, echoes: Array) -> 'Timing':
        """`echoes` are rows of the number of one of `count` beams, its range, and x and y."""
        if not at.path or 0 <= at.time - self.time < INTERVAL:
            return self
        near = echoes[echoes[:, 1] < NEAR]
        near = near if len(near) >= SAMPLES else echoes
        beams, _, x, y = near[:: 1 + len(near) // MOST_KEPT].T
        firsts, lasts = sweep * ORDERS.T[:, :, None]
        shifts, turns = at.path.at(firsts + (lasts - firsts) * (beams / max(count - 1, 1)))
        heading = cmath.exp(1j * yaw_of(at.robot.rotation))
        places = complex(*at.robot.translation[:2]) + heading * (shifts + turns * (x + 1j * y))
        timing = self
        if min(len(near), self.earlier.shape[1]) >= SAMPLES / 2 and at.time - self.time < 2:
            samples = places[:, :: 1 + len(beams) // SAMPLES]
            misfits = np.minimum(_gaps(samples, self.earlier), MISFIT).mean(axis=1)
            if misfits.min() < 0.7 * MISFIT:  # else it is the surroundings that have moved
                timing = self._weighed(np.maximum(misfits - misfits.min() - NOISE, 0))
        return Timing(timing.against, at.time, places)

    def _weighed(self, evidence: Array) -> 'Timing':
        """What speaks against an order is capped, so that a wrong verdict is soon undone."""
        against = self.against + evidence
        capped = np.minimum(against - against.min(), 4 * RULED_OUT)
        return self._replace(against=np.where(np.isinf(against), against, capped))


def _gaps(samples: Array, others: Array) -> Array:
    """Row by row, how far each x + iy is from the nearest of the others."""
    origin = samples[0, 0]  # single precision is several times as fast
    a, b = ((each - origin).astype(np.complex64) for each in (samples, others))
    squares = np.stack([a.real, a.imag], axis=2) @ (-2 * np.stack([b.real, b.imag], axis=1))
    squares += (b.real**2 + b.imag**2)[:, None]
    return np.asarray(np.sqrt(np.abs(squares.min(axis=2) + a.real**2 + a.imag**2)))
