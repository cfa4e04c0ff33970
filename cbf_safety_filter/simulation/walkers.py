"""People who walk along given paths, on two swinging legs, and who heed nothing."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.vectors import Array
from .world import World, posts

BODY = 0.25
"""The radius within which a person counts as touched, in m."""
LEG, HIP, TORSO = 0.06, 0.1, 0.17
"""Radii, and how far each leg is from the middle."""
WAIST, HEIGHT = 0.85, 1.7
STRIDE = 1.4
"""The way in which both legs swing once, in m."""
SWING = 0.3


class Crowd:
    """Each path has rows of a time, x and y. A person exists only between its first and last."""

    def __init__(self, paths: Sequence[Array]) -> None:
        self._times = [path[:, 0] for path in paths]
        self._places = [path[:, 1] + 1j * path[:, 2] for path in paths]
        self._spans = np.reshape([(times[0], times[-1]) for times in self._times], (-1, 2))
        self._ways = [np.cumsum(np.abs(np.diff(each, prepend=each[0]))) for each in self._places]

    def places(self, times: Array) -> Array:
        """x + iy of each person at each time; NaN while they are not there."""
        each = zip(self._times, self._places, strict=True)
        found = [np.interp(times, known, places, math.nan, math.nan) for known, places in each]
        return np.reshape(found, (-1, len(times)))

    def within(self, world: World, time: float) -> World:
        """The world with everyone's legs and torso in it."""
        middles, legs = list[complex](), list[complex]()
        for i in np.flatnonzero((self._spans[:, 0] <= time) & (time <= self._spans[:, 1])).tolist():
            times, moments = self._times[i], (time - 0.3, time, time + 0.3)
            before, middle, after = np.interp(moments, times, self._places[i]).tolist()
            way, phase = after - before, np.interp(time, times, self._ways[i]) / STRIDE + 0.37 * i
            ahead = SWING * min(abs(way) / 0.6, 1) * math.sin(math.tau * phase)
            offset = complex(ahead, HIP) * (way / abs(way) if abs(way) > 0.05 else 1j ** (i % 4))
            middles.append(middle)
            legs += middle + offset, middle - offset
        parts = (legs, LEG, 0.0, WAIST), (middles, TORSO, WAIST, HEIGHT)
        made = [posts(np.array(places, complex).view(float), *sizes) for places, *sizes in parts]
        return world.having(np.concatenate(made))


def straight(through: complex, time: float, velocity: complex, span: float = 60.0) -> Array:
    """The path of someone who is at that place at that time."""
    ends = through + np.array([-span, span]) * velocity
    return np.column_stack([(time - span, time + span), ends.real, ends.imag])


def pacing(start: complex, end: complex, speed: float, laps: int = 500) -> Array:
    """The path of someone who walks to and fro from time zero on, with a pause at each end."""
    walks = np.arange(2 * laps)
    times = (walks + 1) // 2 * abs(end - start) / speed + walks // 2 * 0.6
    places = np.where((walks + 1) // 2 % 2, end, start)
    return np.column_stack([times, places.real, places.imag])
