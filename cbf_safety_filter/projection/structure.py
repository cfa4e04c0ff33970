"""Conditions on the rows' directions that are sufficient, not necessary, for the certificate."""

import numpy as np
from numpy.typing import ArrayLike

from .problem import RANK_TOLERANCE, Problem


def structural_condition(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> bool:
    """Theorem 2: the violated rows are independent, G = (A_V A_V^T)^-1 >= 0, A_Vc A_V^T G >= 0."""
    problem, violated, satisfied = _partition(A, b, u_nom)
    if not violated or not problem.full_rank(violated):
        return not violated
    Q, R = np.linalg.qr(problem.A[violated].T)
    pseudo_inverse = Q @ np.linalg.inv(R).T  # A_V^T G
    inverse = pseudo_inverse.T @ pseudo_inverse
    interaction = problem.A[satisfied] @ pseudo_inverse
    return bool((inverse >= -RANK_TOLERANCE).all() and (interaction >= -RANK_TOLERANCE).all())


def orthogonal_condition(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> bool:
    """The first corollary: the rows are mutually orthogonal, and no violated one is zero."""
    problem, violated, satisfied = _partition(A, b, u_nom)
    rows = problem.A[violated + satisfied]
    rows = rows[rows.any(axis=1)]
    if len(rows) > problem.u_nom.size or not problem.full_rank(violated):
        return False
    return bool((np.abs(np.triu(rows @ rows.T, 1)) <= RANK_TOLERANCE).all())


def single_violation_condition(A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> bool:
    """The second corollary: only row i is violated, it is not zero, and A_Vc A_i^T >= 0."""
    problem, violated, satisfied = _partition(A, b, u_nom)
    if len(violated) != 1 or not problem.full_rank(violated):
        return False
    return bool((problem.A[satisfied] @ problem.A[violated[0]] >= -RANK_TOLERANCE).all())


def _partition(
    A: ArrayLike, b: ArrayLike, u_nom: ArrayLike
) -> tuple[Problem, list[int], list[int]]:
    """The problem, V, and the complement of V without the rows that are switched off."""
    problem = Problem.checked(A, b, u_nom)
    violated = problem.violated(problem.u_nom)
    satisfied = np.setdiff1d(np.flatnonzero(np.isfinite(problem.b)), violated)
    return problem, violated, satisfied.astype(int).tolist()
