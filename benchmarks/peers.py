"""The other solvers, each called in its fastest way. Every function returns u, or None."""

import os
from collections.abc import Sequence
from typing import Any

import daqp
import numpy as np

from cbf_safety_filter.basics.vectors import Array

from . import cbfpy_settings
from .timing import Contestant

Problem = tuple[Array, Array, Array]


def daqp_ways(problems: Sequence[Problem]) -> dict[str, Contestant]:
    """DAQP afresh, in a reused workspace, and warm-started; the benchmark takes the fastest."""
    calls = [(A, b, -u_nom) for A, b, u_nom in problems]
    A, b, f = calls[0]
    H, lower, sense = np.eye(len(f)), np.full(len(b), -1e30), np.zeros(len(b), np.intc)
    cold, warm = daqp.Model(), daqp.Model()
    for model in cold, warm:
        model.setup(H, f, A, b, lower, sense.copy())

    def afresh(A: Array, b: Array, f: Array) -> Any:
        u, _, flag, _ = daqp.solve(H, f, A, b, lower, sense)
        return u if flag == 1 else None

    def reused(A: Array, b: Array, f: Array) -> Any:
        cold.update(None, f, A, b, None, sense)
        u, _, flag, _ = cold.solve()
        return u if flag == 1 else None

    def warmed(A: Array, b: Array, f: Array) -> Any:
        warm.update(None, f, A, b)
        u, _, flag, _ = warm.solve()
        return u if flag == 1 else None

    return {f'DAQP {way.__name__}': (way, calls) for way in (afresh, reused, warmed)}


def daqp_reference(problems: Sequence[Problem]) -> Contestant:
    """DAQP with a tight tolerance, for comparing answers; it is timed at its default, 1e-6."""

    def solve(A: Array, b: Array, u_nom: Array) -> Any:
        u, _, flag, _ = daqp.solve(np.eye(len(u_nom)), -u_nom, A, b, primal_tol=1e-12)
        return u if flag == 1 else None

    return solve, problems


def quadprog_way(problems: Sequence[Problem]) -> Contestant:
    """quadprog, with the Hessian given as already factorised."""
    from quadprog import solve_qp

    H = np.eye(len(problems[0][2]))
    calls = [(np.ascontiguousarray(-A.T), -b, u_nom) for A, b, u_nom in problems]
    return lambda C, d, a: solve_qp(H, a, C, d, 0, True)[0], calls


def osqp_way(problems: Sequence[Problem]) -> Contestant:
    """OSQP, set up once and warm-started, with tolerances that give about the paper's accuracy."""
    import osqp
    from scipy import sparse

    q, m = problems[0][0].shape
    solver = osqp.OSQP()
    H, A = sparse.csc_matrix(np.eye(m)), sparse.csc_matrix(np.ones((q, m)))
    solver.setup(H, np.zeros(m), A, None, np.ones(q), verbose=False, eps_abs=1e-8, eps_rel=1e-8)

    def solve(values: Array, b: Array, f: Array) -> Any:
        solver.update(q=f, u=b, Ax=values)
        return solver.solve(raise_error=False).x

    return solve, [(A.ravel('F'), b, -u_nom) for A, b, u_nom in problems]


def numpy_rows_with_daqp(centers: Array, radii: Array, states: Sequence[Problem]) -> Contestant:
    """The paper's rows, halved to save operations, and warm-started DAQP."""
    squares, model = 2 * radii**2, daqp.Model()
    model.setup(np.eye(2), np.zeros(2), centers - states[0][0], np.ones(len(radii)))

    def step(p: Array, v: Array, u_nom: Array) -> Any:
        A: Array = centers - p
        model.update(None, -u_nom, A, (A * A).dot(twos) - A.dot(4 * v) + (v.dot(v) - squares))
        return model.solve()[0]

    twos = np.full(2, 2.0)
    return step, states


def cbfpy_way(centers: Array, radii: Array, states: Sequence[Problem]) -> Contestant:
    """cbfpy on the paper's barrier, compiled, with the CPU settings that it recommends."""
    os.environ.update(cbfpy_settings.ENVIRONMENT)
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    class Circles(CBFConfig):
        def f(self, z: Any) -> Any:
            return jnp.array([z[2], z[3], 0.0, 0.0])

        def g(self, z: Any) -> Any:
            return jnp.eye(4)[:, 2:]

        def h_2(self, z: Any) -> Any:
            return ((z[:2] - centers) ** 2).sum(axis=1) - radii**2

        def alpha(self, h: Any) -> Any:
            return 2 * h

        alpha_2 = alpha

    safety = CBF.from_config(Circles(n=4, m=2, relax_qp=False)).safety_filter
    calls = [(np.r_[p, v], u_nom, None) for p, v, u_nom in states]
    return lambda z, u_nom, _: np.asarray(safety(z, u_nom)), calls
