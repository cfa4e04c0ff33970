"""A checked projection problem, its tolerances, and the closed form for a set of its rows.

Rows are scaled to unit length first, so every tolerance is a distance or an angle in the space of
u and none depends on how the caller scaled a row.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import ProjectionError
from ..basics.vectors import Array, as_floats

TOLERANCE = 1e-13
"""A row is violated, or a multiplier negative, beyond TOLERANCE * max(|u_nom|, |u|)."""

RANK_TOLERANCE = 2e-14
"""Unit rows are dependent when they cancel to this fraction of the weights that combine them."""

WIDENING = 5e-13
"""Rows that contradict each other by no more than rounding are moved outward by this fraction."""

SMALLEST_SCALE = 1e-50


@dataclass(frozen=True)
class Problem:
    """Minimise |u - u_nom| subject to A u <= b. Each row of A has length 1 or 0."""

    A: Array
    b: Array
    u_nom: Array
    lengths: Array
    """What each of the caller's rows was divided by."""

    @classmethod
    def checked(cls, A: ArrayLike, b: ArrayLike, u_nom: ArrayLike) -> 'Problem':
        """Raise ValueError for a wrong shape or a non-finite value other than b[i] = +inf."""
        A, b, u_nom = as_floats('A', A), as_floats('b', b), as_floats('u_nom', u_nom)
        if u_nom.ndim != 1 or not u_nom.size:
            raise ValueError(f'u_nom must have shape (m,) with m >= 1, not {u_nom.shape}')
        if A.shape == (0,):
            A = A.reshape(0, u_nom.size)
        if A.ndim != 2 or A.shape[1] != u_nom.size:
            raise ValueError(f'A must have shape (q, {u_nom.size}) to match u_nom, not {A.shape}')
        if b.shape != (len(A),):
            raise ValueError(f'b must have shape ({len(A)},) to match A, not {b.shape}')
        for name, good in ('A', np.isfinite(A)), ('b', b > -np.inf), ('u_nom', np.isfinite(u_nom)):
            if not good.all():
                raise ValueError(f'{name}{np.argwhere(~good)[0].tolist()} is not finite')
        with np.errstate(over='ignore'):
            lengths = np.hypot.reduce(A, axis=1, initial=0.0)
            lengths[lengths == 0] = 1.0
            b = b / lengths
        if np.isinf(lengths).any() or np.isneginf(b).any():
            raise ProjectionError('a row lies beyond the range of double precision')
        return cls(A / lengths[:, None], b, u_nom, lengths)

    def scale(self, u: Array) -> float:
        """The length that tolerances at u are relative to."""
        scale = max(math.hypot(*self.u_nom), math.hypot(*u), SMALLEST_SCALE)
        if not (math.isfinite(scale) and np.isfinite(u).all()):
            raise ProjectionError('the answer lies beyond the range of double precision')
        return scale

    def violated(self, u: Array) -> list[int]:
        """The rows that u violates. A zero row is violated by any negative bound."""
        tolerance = TOLERANCE * self.scale(u) * self.A.any(axis=1)
        return list(np.flatnonzero(self.A @ u - self.b > tolerance).tolist())

    def split(self, rows: Sequence[int], row: int) -> tuple[Array, float, float]:
        """Write `row` as a combination of the independent `rows` plus a remainder.

        Returns the weights, the remainder's length (0 for a dependent row) and the rounding level.
        """
        weights, rest = np.zeros(0), self.A[row]
        if rows:
            Q, R = np.linalg.qr(self.A[list(rows)].T)
            weights = np.linalg.solve(R, Q.T @ rest)
            for _ in range(2):
                rest = rest - Q @ (Q.T @ rest)
        length, noise = math.hypot(*rest), RANK_TOLERANCE * (1 + float(np.abs(weights).sum()))
        return weights, length if length > noise else 0.0, noise

    def full_rank(self, rows: Sequence[int]) -> bool:
        """Whether the rows are linearly independent."""
        return len(rows) <= self.u_nom.size and all(
            self.split(rows[:k], row)[1] > 0 for k, row in enumerate(rows)
        )

    def correct(self, rows: Sequence[int]) -> tuple[Array, Array]:
        """Return u_I and lambda_I, the projection onto the independent rows I as equalities.

        lambda = (A A^T)^-1 (A u_nom - b) and u = u_nom - A^T lambda. With A^T = Q R the product
        A A^T, which squares the condition number, is never formed. A second pass refines.
        """
        u, y = self.u_nom.copy(), np.zeros(len(rows))
        if not rows:
            return u, y
        A, b = self.A[list(rows)], self.b[list(rows)]
        Q, R = np.linalg.qr(A.T)
        for _ in range(2):
            step = np.linalg.solve(R.T, A @ u - b)
            u, y = u - Q @ step, y + step
        return u, np.linalg.solve(R, y)

    def spread(self, rows: Sequence[int], values: ArrayLike) -> Array:
        """Multipliers of some unit rows as multipliers of all the caller's rows."""
        multipliers = np.zeros(len(self.b))
        multipliers[list(rows)] = values
        with np.errstate(over='ignore'):
            multipliers /= self.lengths
        if not np.isfinite(multipliers).all():
            raise ProjectionError('a multiplier lies beyond the range of double precision')
        return multipliers
