"""Polytopes inscribed in the unit circle and sphere, with vertices on every axis."""

from functools import cache
from itertools import product

import numpy as np

from ..basics.vectors import Array


@cache
def inscribed(dimension: int, divisions: int) -> tuple[Array, Array]:
    """Return unit normals N and offsets c of {x : N x <= c}, cutting a right angle in `divisions`.

    That gives 4 divisions faces in 2-D, and 8 divisions^2 in 3-D.
    """
    if dimension == 2:
        half_angle = np.pi / (4 * divisions)
        angles = half_angle * np.arange(1, 8 * divisions, 2)
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        return normals, np.full(len(angles), np.cos(half_angle))

    # Split one face of an octahedron into triangles, lift them onto the sphere, and mirror.
    steps = [(i, j) for i in range(divisions) for j in range(divisions - i)]
    triangles = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in steps]
    triangles += [
        [(i + 1, j + 1), (i, j + 1), (i + 1, j)] for i, j in steps if i + j < divisions - 1
    ]
    corners = np.array([[(i, j, divisions - i - j) for i, j in each] for each in triangles], float)
    corners /= np.linalg.norm(corners, axis=2, keepdims=True)
    planes = np.linalg.solve(corners, np.ones((len(corners), 3, 1)))[..., 0]
    planes = np.vstack([planes * signs for signs in product((1, -1), repeat=3)])
    offsets = 1 / np.linalg.norm(planes, axis=1)
    return planes * offsets[:, None], offsets
