"""The paper's simulation: a PID drives a double integrator past two circles."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cbf_safety_filter import AffineFilter, AffineResult

Array = NDArray[np.float64]

CENTERS, RADIUS = np.array([[3.0, 0.5], [7.0, -1.0]]), 1.25
GOAL, PERIOD = np.array([10.0, 0.0]), 0.005


def f(x: Array) -> Array:
    """The state is the position and then the velocity."""
    return np.array([x[2], x[3], 0, 0])


def g(x: Array) -> Array:
    """The input is the acceleration."""
    return np.array([[0, 0], [0, 0], [1, 0], [0, 1]])


def h(x: Array) -> Array:
    """Stay outside both circles."""
    return np.sum((x[:2] - CENTERS) ** 2, axis=1) - RADIUS**2


safety = AffineFilter(f, g, h, states=4, gain=2.0)


def run() -> Iterator[tuple[Array, AffineResult]]:
    """The state and the result at each step of 20 seconds."""
    x, integral = np.zeros(4), np.zeros(2)
    for _ in range(4000):
        error = GOAL - x[:2]
        result = safety.step(x, 0.8 * error + 0.03 * integral - 1.7 * x[2:])
        yield x, result
        integral = integral + PERIOD * error
        x = x + PERIOD * np.concatenate([x[2:] + PERIOD / 2 * result.u, result.u])


if __name__ == '__main__':
    results = [result for _, result in run()]
    print(dict(Counter(result.status.name for result in results)))
    print(f'least barrier: {min(result.barriers.min() for result in results):.3f}')
