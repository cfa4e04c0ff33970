"""The input that violates the barriers' rows least, when none meets them all.

The built-in robots' fallback needs a brake to measure against, and an arbitrary system has none.
"""

import numpy as np

from ..basics.errors import ProjectionError
from ..basics.vectors import Array
from ..projection import project

ROUNDING = 1e-12


def least_violating(A: Array, b: Array, barriers: int) -> Array:
    """Make the largest element of A u - b as small as it can be, then the next largest, and so on.

    Only the first `barriers` rows may be violated. Of equally good inputs the shortest is returned,
    so the answer owes nothing to the nominal input.
    """
    b, free = b.copy(), np.arange(len(b)) < barriers
    best = None
    while found := _relax(A, b, free):
        best, level, conflict = found
        if not level:
            break
        b[conflict] += level
        free &= ~conflict
    if best is None:
        raise ProjectionError('the rows are infeasible, and no least violation could be certified')
    return best


def _relax(A: Array, b: Array, free: Array) -> tuple[Array, float, Array] | None:
    """An input, the least level that the free rows must be raised by, and the rows that need it.

    Each proof of emptiness, y, shows that the level is at least -b @ y / sum(y[free]). The level
    rises to that, which rules the proof out, until there is no proof left.
    """
    origin, level, conflict = np.zeros(A.shape[1]), 0.0, np.zeros_like(free)
    for _ in range(100 + len(b)):
        raised = b + level * free
        answer = project(A, raised, origin)
        if answer.u is not None:
            return answer.u, level, conflict
        y = answer.multipliers
        if not (total := y[free].sum()):
            break
        level += (ROUNDING * (np.abs(b) + level * free) - raised) @ y / total
        conflict = free & (y > ROUNDING * total)
    return None
