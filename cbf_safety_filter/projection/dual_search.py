"""The recovery step that scales: Goldfarb and Idnani's dual active-set method, for H = I.

It keeps a set of independent rows whose closed form has non-negative multipliers, and brings in
the farthest violated row until there is none: at that point the certificate holds. Each round
moves u farther from u_nom, so no set recurs and the search is finite.
"""

from dataclasses import replace

import numpy as np

from ..basics.errors import ProjectionError
from ..basics.status import Status
from ..basics.vectors import Array
from .problem import TOLERANCE, WIDENING, Problem
from .results import Projection


def dual_search(problem: Problem) -> Projection:
    """Return the projection with status ACTIVE_SET, or INFEASIBLE with the proof."""
    result, u = _search(problem)
    if result is None:  # rounding made the search cycle among nearly dependent rows
        scale = problem.scale(u)
    elif result.u is not None or not (scale := _doubt(problem, result.multipliers)):
        return result
    result, _ = _search(replace(problem, b=problem.b + WIDENING * scale * problem.A.any(axis=1)))
    if result is None:
        raise ProjectionError('the active-set search did not converge')
    return result


def _doubt(problem: Problem, proof: Array) -> float:
    """The proof's scale if rounding could explain it, as for a set of one point; else 0."""
    rows = np.flatnonzero(proof)
    y, b = (proof * problem.lengths)[rows], problem.b[rows]
    scale = max(problem.scale(problem.u_nom), float(np.abs(b).max()))
    return scale if len(rows) > 1 and -(b @ y) < TOLERANCE * scale * y.sum() else 0.0


def _search(problem: Problem) -> tuple[Projection | None, Array]:
    """The result, or None if the budget of rounds ran out, and the last point reached."""
    rows: list[int] = []
    u, multipliers = problem.correct(rows)
    for _ in range(100 + 40 * u.size):
        violated = problem.violated(u)
        if not violated:
            return Projection(u, Status.ACTIVE_SET, problem.spread(rows, multipliers.clip(0))), u
        distances = problem.A[violated] @ u - problem.b[violated]
        row = violated[int(distances.argmax())]
        proof = _enter(problem, rows, multipliers, row, distances.max())
        if proof is not None:
            return Projection(None, Status.INFEASIBLE, problem.spread(rows, proof)), u
        u, multipliers = problem.correct(rows)
        while multipliers.min(initial=0) < -TOLERANCE * problem.scale(u):
            del rows[int(multipliers.argmin())]
            u, multipliers = problem.correct(rows)
    return None, u


def _enter(
    problem: Problem, rows: list[int], multipliers: Array, row: int, violation: float
) -> Array | None:
    """Add `row` to `rows`, dropping those whose multipliers reach zero on the way.

    If the rows contradict each other, return the weights that prove it.
    """
    while True:
        weights, rest, noise = problem.split(rows, row)
        full_step = violation / rest**2 if rest else np.inf
        steps = np.full(len(rows), np.inf)
        np.divide(multipliers, weights, out=steps, where=weights > noise)
        if steps.min(initial=np.inf) >= full_step:
            rows.append(row)
            return None if rest else np.append((-weights).clip(min=0), 1.0)
        blocking = int(steps.argmin())
        multipliers = np.delete((multipliers - steps[blocking] * weights).clip(min=0), blocking)
        violation -= steps[blocking] * rest**2
        del rows[blocking]
