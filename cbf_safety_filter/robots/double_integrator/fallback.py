"""The answer when no input meets every row."""

import numpy as np

from ...basics.errors import ProjectionError
from ...basics.vectors import Array, usable
from ...projection import project

HALVINGS = 24


def relaxed_toward_brake(A: Array, b: Array, brake: Array) -> tuple[Array, Array]:
    """Return an input and the multipliers of the relaxed rows that it was projected on.

    Rows that `brake` meets, the acceleration limit among them, stay as they are. Each other row is
    relaxed by the same share of what `brake` violates it by, and that share is made as small as
    possible. With the whole share `brake` itself is feasible, so there always is an answer.
    """
    excess: Array = (A @ brake - b).clip(min=0)
    best = brake, np.zeros(len(b))
    low, high = 0.0, 1.0
    for _ in range(HALVINGS):
        share = (low + high) / 2
        try:
            relaxed = project(A, b + share * excess, brake)
        except ProjectionError:
            break
        if relaxed.u is None or not usable(relaxed.u):
            low = share
        else:
            high, best = share, (relaxed.u, relaxed.multipliers)
    return best
