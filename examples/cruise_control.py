"""Adaptive cruise control: a car that wants to do 24 m/s catches up with one that does 14."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cbf_safety_filter import AffineFilter, AffineResult

Array = NDArray[np.float64]

MASS, HEADWAY, BRAKING = 1650.0, 1.8, 3.0
WANTED_SPEED, PERIOD = 24.0, 0.02


def f(x: Array) -> Array:
    """The state is our speed, the leader's speed and the gap. Drag slows us down."""
    speed, leader, _ = x
    drag = 0.1 + 5 * speed + 0.25 * speed**2
    return np.array([-drag / MASS, 0, leader - speed])


def g(x: Array) -> Array:
    """The input is the force at the wheels for each kilogram of the car."""
    return np.array([[1], [0], [0]])


def h(x: Array) -> Array:
    """Keep the headway, and the room that it takes to brake to the leader's speed."""
    speed, leader, gap = x
    return np.array([gap - HEADWAY * speed - np.maximum(speed - leader, 0) ** 2 / (2 * BRAKING)])


safety = AffineFilter(f, g, h, states=3, gain=1.0, u_min=-BRAKING, u_max=BRAKING)


def run() -> Iterator[tuple[Array, AffineResult]]:
    """The state and the result at each step of 40 seconds."""
    x = np.array([18.0, 14.0, 150.0])
    for _ in range(2000):
        result = safety.step(x, [WANTED_SPEED - x[0]])
        yield x, result
        x = x + PERIOD * (f(x) + g(x) @ result.u)


if __name__ == '__main__':
    states, results = zip(*run(), strict=True)
    print(dict(Counter(result.status.name for result in results)))
    print(f'final speed: {states[-1][0]:.1f} m/s, final gap: {states[-1][2]:.1f} m')
