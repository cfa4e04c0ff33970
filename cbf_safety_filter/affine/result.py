"""What one step of an AffineFilter returns."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.status import Status
from ..basics.vectors import Array
from ..projection.algorithms import certify
from ..projection.results import Certificate
from .layout import Layout
from .settings import Weight


@dataclass(slots=True, eq=False)
class AffineResult:
    """A filtered input, and why it is what it is. Later steps do not change it."""

    u: Array
    """Shape (m,): always finite and within the bounds."""
    status: Status
    """NOMINAL, CERTIFIED, ACTIVE_SET or INFEASIBLE."""
    multipliers: Array
    """One for each row, with W (u_nom - u) = A.T @ multipliers. If the status is INFEASIBLE they
    are the proof of that: y >= 0 with A.T @ y = 0 and b @ y < 0."""
    _values: bytes = field(repr=False)
    _layout: Layout = field(repr=False)
    _weight: Weight | None = field(repr=False)

    @property
    def barriers(self) -> Array:
        """h(x); negative where unsafe."""
        return self._part('barriers')

    @property
    def A(self) -> Array:
        """Shape (q, m). The rows A u <= b are the barriers' and then the bounds'."""
        return self._part('A')

    @property
    def b(self) -> Array:
        """Shape (q,)."""
        return self._part('b')

    @property
    def u_nom(self) -> Array:
        """The nominal input."""
        return self._part('u_nom')

    @property
    def problem(self) -> tuple[Array, Array, Array]:
        """The arguments for the functions of `paper`: A, b and u_nom.

        With a weight they are in the coordinates in which the weighted distance is Euclidean.
        """
        prefix = 'weighted ' if self._weight else ''
        return self._part(f'{prefix}A'), self.b, self._part(f'{prefix}u_nom')

    @property
    def certificate(self) -> Certificate:
        """The closed-form candidate and Theorem 1's verdict on it, worked out on request."""
        certificate = certify(*self.problem)
        if self._weight:
            return replace(certificate, u=self._weight.inverse_root @ certificate.u)
        return certificate

    def _part(self, name: str) -> Array:
        return self._layout.view(np.frombuffer(self._values), name).copy()
