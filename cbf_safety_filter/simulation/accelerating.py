"""Robots that take accelerations."""

import math
from bisect import bisect_right

import numpy as np

from ..basics.vectors import Array, Vector


class ExactRobot:
    """A double integrator that remembers its whole motion."""

    def __init__(self, start: Array) -> None:
        rest = [0.0] * len(start)
        self.times = [-1.0, 0.0]
        self.states: list[tuple[Vector, Vector, Vector]] = [(start.tolist(), rest, rest)] * 2

    def at(self, time: float) -> tuple[Vector, Vector]:
        """Position and velocity."""
        i = bisect_right(self.times, time) - 1
        (p, v, u), t = self.states[i], time - self.times[i]
        if not t:
            return p, v
        axes = range(len(p))
        return [p[j] + t * (v[j] + t / 2 * u[j]) for j in axes], [v[j] + t * u[j] for j in axes]

    def apply(self, time: float, u: Vector) -> None:
        """Hold u from `time` on."""
        self.states.append((*self.at(time), u))
        self.times.append(time)

    def samples(self) -> tuple[Array, Array, Array]:
        """Positions and velocities within every hold, and the commands."""
        p, v, u = np.array(self.states[1:-1]).transpose(1, 0, 2)[:, :, None]
        t = (np.diff(self.times[1:])[:, None] * np.linspace(0, 1, 9))[..., None]
        m = p.shape[-1]
        return (p + t * (v + t / 2 * u)).reshape(-1, m), (v + t * u).reshape(-1, m), u[:, 0]


class LaggingRobot:
    """Its drive follows a share of each command with a first-order lag, and something pushes it."""

    def __init__(self, start: Array, push: Array, strength: float, lag: float) -> None:
        self._push, self._strength, self._lag = push.tolist(), strength, lag
        self.times = [0.0]
        # The base holds the robot until the first command, so its drive starts against the push.
        self._states = [[(p, 0.0, -w, -w) for p, w in zip(start.tolist(), self._push, strict=True)]]

    def axes(self, time: float) -> list[tuple[float, float, float]]:
        """The position, the velocity and the drive's acceleration on each axis."""
        i = max(bisect_right(self.times, time) - 1, 0)
        t, lag = max(time - self.times[i], 0), self._lag
        left = math.exp(-t / lag)
        once = lag * (1 - left)
        twice = lag * (t - once)
        return [
            (
                p + t * (v + t / 2 * (goal + w)) + twice * (a - goal),
                v + t * (goal + w) + once * (a - goal),
                goal + left * (a - goal),
            )
            for (p, v, a, goal), w in zip(self._states[i], self._push, strict=True)
        ]

    def apply(self, time: float, u: list[float]) -> None:
        """Follow u from `time` on."""
        goals = (self._strength * x for x in u)
        self._states.append(
            [(*axis, goal) for axis, goal in zip(self.axes(time), goals, strict=True)]
        )
        self.times.append(time)
