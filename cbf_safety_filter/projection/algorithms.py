"""The paper's Algorithms 1 and 2, and the certificate that both end in."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..basics.status import Status
from ..basics.vectors import Array
from .dual_search import dual_search
from .problem import TOLERANCE, Problem
from .results import Certificate, Projection


def certify(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> Certificate:
    """Compute the violated-set correction and test it by Theorem 1."""
    problem = Problem.checked(A, b, u_nom)
    return _certificate(problem, problem.violated(problem.u_nom))


def certified_projection(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> Projection:
    """Algorithm 1: return the point of {u : A u <= b} nearest to u_nom.

    A is (q, m), b is (q,) and u_nom is (m,). A wrong shape or a non-finite value raises
    ValueError, except that b[i] = +inf switches row i off.
    """
    problem = Problem.checked(A, b, u_nom)
    violated = problem.violated(problem.u_nom)
    if not violated:
        return Projection(problem.u_nom.copy(), Status.NOMINAL, np.zeros(len(problem.b)))
    candidate = _certificate(problem, violated)
    if candidate.exact:
        return Projection(candidate.u, Status.CERTIFIED, np.maximum(candidate.multipliers, 0))
    return dual_search(problem)


def active_set_search(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> Projection:
    """Algorithm 2: try every set of at most m rows until one passes the certificate.

    There are about q^m sets, so this is for small problems and for checking `project`.
    """
    problem = Problem.checked(A, b, u_nom)
    q, m = problem.A.shape
    for size in range(min(m, q) + 1):
        for rows in combinations(np.flatnonzero(np.isfinite(problem.b)).tolist(), size):
            candidate = _certificate(problem, rows)
            if candidate.exact:
                status = Status.ACTIVE_SET if rows else Status.NOMINAL
                return Projection(candidate.u, status, np.maximum(candidate.multipliers, 0))
    return dual_search(problem)  # no set passed; the paper has no proof of emptiness to return


def _certificate(problem: Problem, rows: Sequence[int]) -> Certificate:
    if not problem.full_rank(rows):
        u = problem.u_nom.copy()
        return Certificate(list(rows), u, problem.spread([], []), _violation(problem, u), 'rank')
    u, multipliers = problem.correct(rows)
    primal = not problem.violated(u)
    dual = (multipliers >= -TOLERANCE * problem.scale(u)).all()
    return Certificate(
        list(rows),
        u,
        problem.spread(rows, multipliers),
        _violation(problem, u),
        'primal' if not primal else 'dual' if not dual else None,
    )


def _violation(problem: Problem, u: Array) -> float:
    residuals: Array = (problem.A @ u - problem.b) * problem.lengths
    return float(residuals.max()) if residuals.size else 0.0
