"""A seven-joint arm swings past two spheres, toward a pose beyond one of its joint limits."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cbf_safety_filter import AffineFilter, AffineResult

Array = NDArray[np.float64]

LENGTHS = 0.15, 0.2, 0.2, 0.2, 0.2, 0.2, 0.1
LIMITS = np.array([2.9, 2.0, 2.9, 2.0, 2.9, 2.0, 3.0])
CENTERS = np.array([[0.7, 0.0, 0.55], [0.3, 0.6, 0.2]])
CLEARANCE = 0.15 + 0.08
"""An obstacle's radius, plus that of the spheres that cover the arm."""
START = np.array([-1.2, 0.7, 0.0, 0.9, 0.0, 0.5, 0.0])
GOAL = np.array([1.6, 0.7, 0.0, 0.9, 0.0, 2.4, 1.0])
MAX_SPEED, PERIOD = 1.5, 0.005


def link_ends(q: Array) -> Array:
    """Shape (7, 3). The joints turn about z and y in turn, and each link lies along its own z."""
    rotation, ends = np.eye(3), [np.zeros(3)]
    for joint, length in enumerate(LENGTHS):
        c, s = np.cos(q[joint]), np.sin(q[joint])
        about_y, about_z = [[c, 0, s], [0, 1, 0], [-s, 0, c]], [[c, -s, 0], [s, c, 0], [0, 0, 1]]
        rotation = rotation @ np.array(about_y if joint % 2 else about_z)
        ends.append(ends[-1] + length * rotation[:, 2])
    return np.array(ends[1:])


def f(q: Array) -> Array:
    """The state is the joint angles, which stay put without an input."""
    return np.zeros(7)


def g(q: Array) -> Array:
    """The input is the joint speeds."""
    return np.eye(7)


def h(q: Array) -> Array:
    """Fourteen joint limits, and the gap from each of the last four links to each obstacle."""
    gaps = np.linalg.norm(link_ends(q)[3:, None] - CENTERS, axis=2) - CLEARANCE
    return np.concatenate([LIMITS - q, LIMITS + q, gaps.ravel()])


safety = AffineFilter(f, g, h, states=7, gain=5.0, u_min=-MAX_SPEED, u_max=MAX_SPEED)


def run() -> Iterator[tuple[Array, AffineResult]]:
    """The state and the result at each step of 5 seconds."""
    q = START
    for _ in range(1000):
        result = safety.step(q, 2 * (GOAL - q))
        yield q, result
        q = q + PERIOD * result.u


if __name__ == '__main__':
    states, results = zip(*run(), strict=True)
    print(dict(Counter(result.status.name for result in results)))
    print(f'least gap: {min(result.barriers[14:].min() for result in results):.4f} m')
    print(f'final angles: {states[-1].round(2)}')
