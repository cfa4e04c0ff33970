"""Euclidean projection onto {u : A u <= b}. Nothing here knows of robots."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.kernel import compiled
from ..basics.status import Status
from ..basics.vectors import as_floats
from .algorithms import certified_projection
from .results import BatchProjection, Projection

project = certified_projection
if compiled:
    compiled.bind_projection(Projection, tuple(Status), certified_projection)
    project = compiled.project  # called directly: a Python wrapper would add a quarter to its cost

_UNSOLVED = Status.INFEASIBLE + 1


def project_batch(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> BatchProjection:
    """Solve n problems in one call, each as `project` would.

    u_nom is (n, m). A is (n, q, m), or (q, m) if shared; b is (n, q), or (q,) if shared.
    """
    A, b, u_nom = as_floats('A', A), as_floats('b', b), as_floats('u_nom', u_nom)
    if u_nom.ndim != 2:
        raise ValueError(f'u_nom must have shape (n, m), not {u_nom.shape}')
    n, m = u_nom.shape
    if A.ndim < 2 or A.shape[:-2] not in ((), (n,)) or A.shape[-1] != m:
        raise ValueError(f'A must have shape ({n}, q, {m}) or (q, {m}), not {A.shape}')
    q = A.shape[-2]
    if b.shape not in ((q,), (n, q)):
        raise ValueError(f'b must have shape ({n}, {q}) or ({q},), not {b.shape}')
    A, b = A if A.ndim == 3 else A[None], b if b.ndim == 2 else b[None]
    u, status, multipliers = (compiled and compiled.project_batch(A, b, u_nom)) or (
        np.full((n, m), np.nan),
        np.full(n, _UNSOLVED, np.uint8),
        np.zeros((n, q)),
    )
    for i in np.flatnonzero(status == _UNSOLVED):
        try:
            one = certified_projection(A[i % len(A)], b[i % len(b)], u_nom[i])
        except ValueError as error:
            raise ValueError(f'problem {i}: {error}') from None
        status[i], multipliers[i] = one.status, one.multipliers
        if one.u is not None:
            u[i] = one.u
    return BatchProjection(u, status, multipliers)
