"""Seeded families of hard projection problems, and an independent check of any answer."""

import numpy as np

from cbf_safety_filter import Status


def random_rows(rng, m):
    q = rng.integers(1, 4 * m + 4)
    return rng.normal(size=(q, m)), rng.uniform(-0.5, 3, q), 3 * rng.normal(size=m)


def planted(rng, m, active=None, idle=10):
    """A problem built around its answer, which is returned last."""
    k = rng.integers(1, m + 1) if active is None else active
    A, answer = rng.normal(size=(k + idle, m)), rng.normal(size=m)
    b = A @ answer + np.r_[np.zeros(k), rng.uniform(0.01, 3, idle)]
    return A, b, answer + rng.uniform(0.1, 2, k) @ A[:k], answer


def crowded(rng, m):
    """More than m rows meet at the answer, which may be the only feasible point."""
    return planted(rng, m, active=3 * m + 1)[:3]


def cone(rng, m):
    return rng.normal(size=(3 * m, m)), np.zeros(3 * m), rng.normal(size=m)


def repeated(rng, m):
    """Duplicate, opposite and zero rows through the answer."""
    A, b, u_nom, _ = planted(rng, m, idle=2)
    return np.vstack([A, A, -A[:1], 0 * A[:2]]), np.r_[b, b, -b[0], 0, 1], u_nom


def nearly_parallel(rng, m):
    """Bundles of rows at tiny angles, some reversed, through or near one feasible point."""
    bases = rng.normal(size=(rng.integers(1, m + 1), m))
    q = 3 * len(bases)
    A = np.repeat(bases, 3, axis=0) + 10 ** rng.uniform(-16, -3) * rng.normal(size=(q, m))
    A *= rng.choice([1, 1, 1, -1], (q, 1))
    slack = rng.choice([0, 1], q) * 10 ** rng.uniform(-16, -3)
    return A, A @ rng.normal(size=m) + slack, 3 * rng.normal(size=m)


def squashed(rng, m):
    """Rows near a subspace, through or near one point: sets are neither well nor badly posed."""
    q, turn, point = 3 * m + 1, np.linalg.qr(rng.normal(size=(m, m)))[0], rng.normal(size=m)
    A = (rng.normal(size=(q, m)) * 10 ** rng.uniform(-3, 0, m)) @ turn
    b = A @ point + rng.choice([0, 0, 1e-9, 1], q)
    return A, b, point + 10 ** rng.uniform(-3, 3) * rng.normal(size=m)


def lattice(rng, m):
    """Small integers, which make exact ties and dependencies common."""
    q = rng.integers(1, 4 * m + 2)
    return rng.integers(-1, 2, (q, m)), rng.integers(-1, 3, q), rng.integers(-3, 4, m)


def empty(rng, m):
    k = rng.integers(1, m + 1)
    A, b, y = rng.normal(size=(k + 5, m)), rng.normal(size=k + 5), rng.uniform(0.1, 2, k)
    gap = 10 ** rng.uniform(-6, 1)
    return np.vstack([A, -y @ A[:k]]), np.r_[b, -y @ b[:k] - gap], rng.normal(size=m)


FEASIBLE = [crowded, cone, repeated, nearly_parallel, squashed]
FAMILIES = [random_rows, lattice, empty, *FEASIBLE]


def rescaled(rng, A, b):
    scales = 10 ** rng.uniform(-6, 6, len(b))
    return A * scales[:, None], b * scales


def assert_proved(A, b, u_nom, result):
    """Check the KKT conditions, or the proof of emptiness, to the documented tolerance."""
    A, b, y = np.asarray(A, float), np.asarray(b, float), result.multipliers
    lengths, used = np.linalg.norm(A, axis=1), y > 0
    assert y.shape == b.shape
    assert (y >= 0).all()
    if result.status == Status.INFEASIBLE:
        assert result.u is None
        assert np.linalg.norm(A.T @ y) <= 1e-12 * (y @ lengths)
        assert b[used] @ y[used] < 0
        return
    scale = max(np.linalg.norm(u_nom), np.linalg.norm(result.u))
    residuals = A @ result.u - b
    assert (residuals <= 1e-12 * scale * lengths).all()
    assert (np.abs(residuals[used]) <= 1e-12 * scale * lengths[used]).all()
    assert np.linalg.norm(u_nom - A.T @ y - result.u) <= 1e-12 * (scale + y @ lengths)
