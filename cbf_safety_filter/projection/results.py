"""What the projection functions return."""

from dataclasses import dataclass
from typing import Literal

from ..basics.status import Status
from ..basics.vectors import Array


@dataclass(slots=True, eq=False)
class Projection:
    """The point of {u : A u <= b} nearest to u_nom, or the proof that there is none."""

    u: Array | None
    """Shape (m,), equal to u_nom - A.T @ multipliers; None when the set is empty."""
    status: Status
    multipliers: Array
    """Shape (q,). For an empty set, y >= 0 with A.T @ y = 0 and b @ y < 0."""


@dataclass(slots=True, eq=False)
class BatchProjection:
    """The projections of n problems."""

    u: Array
    """Shape (n, m); NaN where the status is INFEASIBLE."""
    status: Array
    """Shape (n,), holding values of Status."""
    multipliers: Array
    """Shape (n, q)."""


@dataclass(slots=True, eq=False)
class Certificate:
    """A closed-form candidate and the verdict of Theorem 1 on it.

    Dependent rows give no candidate: `u` is then u_nom and the multipliers are zero.
    """

    rows: list[int]
    """The rows held with equality."""
    u: Array
    multipliers: Array
    """Shape (q,), and possibly negative."""
    primal_violation: float
    """The largest element of A u - b; 0 when there are no rows."""
    failure: Literal['rank', 'primal', 'dual'] | None
    """The first test that failed, in this order."""

    @property
    def exact(self) -> bool:
        """Whether the candidate is the projection."""
        return self.failure is None
