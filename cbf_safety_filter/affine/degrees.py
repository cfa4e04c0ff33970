"""Differentiates each barrier along the system until an input appears.

The relative degree of h is the first r for which L_g L_f^(r-1) h is not zero everywhere. An
expression can be zero without looking so, as sin^2 + cos^2 - 1 is, so it is tried at many points.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from ..basics.errors import ConfigError
from .system import System

CANCELLATION = 1e-11
"""A sum is rounding error when it is below this fraction of its terms."""

ORTHOGONALITY = 2e-15
"""So is a dot product below this fraction of its vectors' sizes, as with cos(pi / 2)."""

NUDGE, NUDGES, STEADINESS = 1e-7, 8, 1e-2
"""So is a value that jumps by the last fraction when the point is moved by the first."""


@dataclass(frozen=True)
class Chain:
    """The time derivatives of one barrier: h^(r) = L_f^r h + L_g L_f^(r-1) h u."""

    derivatives: list[Any]
    """h, L_f h, ..., L_f^r h."""
    input_row: Any
    """L_g L_f^(r-1) h."""
    degree_drops: Any
    """Non-zero at a state where an input acts on a lower derivative after all."""

    @property
    def degree(self) -> int:
        """The relative degree, r."""
        return len(self.derivatives) - 1


def chains(system: System) -> list[Chain]:
    """One for each barrier. Raises ConfigError for a barrier that no input reaches."""
    driven = _driven_states(system)
    return [_chain(system, i, driven) for i in range(system.h.numel())]


def _chain(system: System, index: int, driven: list[int]) -> Chain:
    z, derivatives, drops = system.tracer.z, [system.h[index]], casadi.SX(0)
    for _ in driven:  # a relative degree cannot exceed their number
        last = derivatives[-1]
        gradient = casadi.sparsify(casadi.jacobian(last, z))
        if not gradient[0, driven].nnz():
            break
        derivatives.append(system.derivative(last, system.f))
        if (gradient @ system.g).nnz():
            row = system.derivative(last, system.g)
            if not _vanishes(system, gradient, system.g):
                return Chain(derivatives, row, drops)
            size = casadi.norm_1(gradient) * casadi.norm_1(system.g)
            drops += casadi.norm_1(row) > 1e-9 * (1 + size)
        if _vanishes(system, gradient, system.f):
            break
    raise ConfigError(
        f'no input reaches the barrier h[{index}]: u appears in none of its time derivatives, so '
        'it has no relative degree and the filter cannot keep it'
    )


def _driven_states(system: System) -> list[int]:
    """The states that an input can affect, judging by which symbols each expression contains."""
    links = casadi.sparsify(casadi.jacobian(system.f, system.tracer.z)).sparsity().get_triplet()
    driven = set(system.g.sparsity().row())
    while more := {row for row, column in zip(*links, strict=True) if column in driven} - driven:
        driven |= more
    return sorted(driven)


def _vanishes(system: System, gradient: Any, fields: Any) -> bool:
    """Whether gradient @ fields is zero but for rounding, wherever it could be tried."""
    points = system.tracer.points
    nudges = 1 + NUDGE * np.random.default_rng(0).normal(size=(NUDGES, *points.shape))
    columns = casadi.horzcat(gradient.T, fields)
    values = system.tracer.values(columns, (nudges * points).reshape(-1, points.shape[1]))
    values = values.reshape(NUDGES, len(points), *columns.shape)
    slopes, vectors = values[..., :1], values[..., 1:]
    with np.errstate(all='ignore'):
        terms = slopes * vectors
        products = terms.sum(axis=2)
        sizes = np.abs(slopes[0]).max(axis=1) * np.abs(vectors[0]).max(axis=1)
        noise = np.maximum(CANCELLATION * np.abs(terms[0]).sum(axis=1), ORTHOGONALITY * sizes)
        noise = np.maximum(noise, np.ptp(products, axis=0) / STEADINESS)
    tried = np.isfinite(noise) & (sizes > 0)
    return bool(tried.any() and (np.abs(products[0]) <= noise)[tried].all())
