"""The filter for any control-affine system."""

import threading
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..affine.infeasible import least_violating
from ..affine.result import AffineResult
from ..affine.settings import Bounds, Weight, checked_count, checked_gains
from ..basics.errors import ConfigError
from ..basics.vectors import as_floats
from ..projection import project

Function: TypeAlias = Callable[..., Any] | ArrayLike
"""A NumPy function of (x) or of (x, p), or a constant."""


class AffineFilter:
    """Filters the inputs of x' = f(x) + g(x) u so that every element of h(x) stays >= 0.

    A barrier of relative degree r gives the row (d/dt + gain)^r h >= 0. These are the paper's
    continuous-time rows: they carry no guarantee for held inputs, delays or bounded inputs.
    """

    def __init__(
        self,
        f: Function,
        g: Function,
        h: Function,
        states: int,
        gain: ArrayLike | Sequence[ArrayLike] = 1.0,
        u_min: ArrayLike | None = None,
        u_max: ArrayLike | None = None,
        *,
        weight: ArrayLike | None = None,
        parameters: int = 0,
        parameter_rates: Function | None = None,
    ) -> None:
        """Trace and differentiate the functions. Raises ConfigError, naming the cause.

        f returns shape (n,) and g (n, m), where n is `states`; either may be a constant array.
        h returns a number, a vector, or a list of numbers and vectors.
        `gain` is one positive number, or one for each barrier. A barrier's own may be a list of r
        gains, which gives (d/dt + k_1) ... (d/dt + k_r) h >= 0.
        `u_min` and `u_max` are numbers or have shape (m,). Every finite element becomes a row.
        `weight` is W in the cost (u - u_nom)^T W (u - u_nom): a matrix or its diagonal.
        `parameters` is the length of a vector p that `step` is given. Functions that take (x, p)
        receive it, and it counts as constant unless `parameter_rates` returns its time derivative.
        """
        if find_spec('casadi') is None:
            raise ImportError(
                "AffineFilter needs CasADi, the package's extra `affine`: pip install casadi"
            )
        from ..affine.degrees import chains
        from ..affine.rows import CompiledRows
        from ..affine.system import System
        from ..affine.tracing import Tracer

        sizes = checked_count('states', states, 1), checked_count('parameters', parameters, 0)
        if parameter_rates is not None and not parameters:
            raise ConfigError('parameter_rates needs `parameters`, the length of p')
        system = System.traced(Tracer(*sizes), f, g, h, parameter_rates)
        inputs, barriers = system.g.size2(), chains(system)
        self._bounds = Bounds(u_min, u_max, inputs)
        self._weight = None if weight is None else Weight(weight, inputs)
        self._degrees = [barrier.degree for barrier in barriers]
        gains = checked_gains(gain, self._degrees)
        self._rows = CompiledRows(system, barriers, gains, self._bounds, self._weight)
        self._lock = threading.Lock()
        """All steps share the arrays of `_rows`."""

    @property
    def relative_degrees(self) -> list[int]:
        """For each barrier, how often it is differentiated before an input appears."""
        return list(self._degrees)

    @property
    def row_names(self) -> list[str]:
        """A name for each element of `multipliers`."""
        return [f'h[{i}]' for i in range(len(self._degrees))] + self._bounds.names

    def step(self, x: ArrayLike, u_nom: ArrayLike, p: ArrayLike | None = None) -> AffineResult:
        """Return the input nearest to u_nom that meets every row at the state x.

        If there is none, the status is INFEASIBLE and u is the input within the bounds that
        violates the rows least. A wrong shape or a non-finite value raises ValueError, and rows
        that only an absurdly large input would meet raise ProjectionError.
        """
        rows, weight = self._rows, self._weight
        self._lock.acquire()  # `with` would add a tenth to a step
        try:
            try:  # vectors of doubles need no conversion
                rows.x[:], rows.u_nom[:] = x, u_nom
                if p is not None or rows.p:
                    rows.p[:] = p
            except (TypeError, ValueError, BufferError):
                self._convert(x, u_nom, p)
            rows.evaluate()
            if not rows.sound[0]:
                raise ValueError(rows.fault())
            A, b, nominal = rows.problem
            answer = project(A, b, nominal)
            u = answer.u
            if u is None:
                u = least_violating(A, b, len(self._degrees))
            if weight:
                u = weight.inverse_root.dot(u) if answer.status else np.array(rows.u_nom)
            values = rows.output.tobytes()
        finally:
            self._lock.release()
        if answer.status or self._bounds.names:
            self._bounds.enforce(u)
        return AffineResult(u, answer.status, answer.multipliers, values, rows.layout, weight)

    def _convert(self, x: ArrayLike, u_nom: ArrayLike, p: ArrayLike | None) -> None:
        rows = self._rows
        if (p is None) != (not rows.p):
            raise ValueError(
                f'the filter has parameters={len(rows.p)}, so step takes '
                + ('(x, u_nom, p)' if rows.p else 'no p')
            )
        for name, value, target in ('x', x, rows.x), ('u_nom', u_nom, rows.u_nom), ('p', p, rows.p):
            array = as_floats(name, () if value is None else value)
            if (array.shape or (1,)) != target.shape:
                raise ValueError(f'{name} must have shape {target.shape}, not {array.shape}')
            target[:] = array.ravel()
