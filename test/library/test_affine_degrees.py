"""Relative degrees, also where terms cancel only to within rounding."""

import numpy as np
import pytest

from cbf_safety_filter import AffineFilter, ConfigError

pytest.importorskip('casadi', reason='casadi is not installed; scripts/test installs it')


def double_integrator(h, g=(0, 1)):
    return AffineFilter(lambda x: np.array([x[1], 0]), g, h, states=2)


def test_each_barrier_has_its_own_degree_and_gains():
    safety = AffineFilter(
        lambda x: np.append(x[1:], 0), [0, 0, 1], lambda x: x, states=3, gain=[[1, 2, 3], 4, 5]
    )
    result = safety.step([1, 10, 100], 0)
    assert safety.relative_degrees == [3, 2, 1]
    assert result.A.tolist() == [[-1]] * 3
    assert result.b.tolist() == [6 + 11 * 10 + 6 * 100, 16 * 10 + 8 * 100, 5 * 100]


@pytest.mark.parametrize('n', [2, 3, 4, 6])
def test_a_change_of_coordinates_keeps_the_degree_and_the_row(n):
    rng = np.random.default_rng(n)
    for _ in range(5):
        T, z = rng.normal(size=(n, n)), rng.normal(size=n)
        inverse = np.linalg.inv(T)
        F, c = T @ np.eye(n, k=1) @ inverse, inverse[0]
        safety = AffineFilter(F.__matmul__, T[:, -1:], lambda x: 1 - c @ x, states=n)  # noqa: B023
        result = safety.step(T @ z, 0)
        assert safety.relative_degrees == [n]
        assert result.A[0] == pytest.approx([1])
        assert result.b[0] == pytest.approx(1 - np.poly(-np.ones(n))[:0:-1] @ z)


@pytest.mark.parametrize(
    'zero',
    [
        lambda x: np.sin(x[0]) ** 2 + np.cos(x[0]) ** 2 - 1,
        lambda x: (x[0] + x[1]) ** 2 - x[0] ** 2 - 2 * x[0] * x[1] - x[1] ** 2,
        lambda x: np.sin(2 * x[1]) - 2 * np.sin(x[1]) * np.cos(x[1]),
        lambda x: (0.1 + 0.2 - 0.3) * np.cos(x[0]),
        lambda x: np.cos(np.pi / 2),
    ],
)
def test_a_term_that_is_only_rounding_does_not_count(zero):
    in_g = double_integrator(lambda x: x[0], lambda x: [zero(x), 1])
    in_h = double_integrator(lambda x: x[0] + zero(x) * x[1])
    for safety in in_g, in_h:
        assert safety.relative_degrees == [2]
        for x in np.random.default_rng(0).normal(size=(20, 2)):
            result = safety.step(x, 0)
            assert (result.A[0, 0], result.b[0]) == pytest.approx((-1, x[0] + 2 * x[1]))


@pytest.mark.parametrize(
    ('h', 'g', 'degree'),
    [
        (lambda x: x[0], [1e-12, 1], 1),
        (lambda x: 1e-30 * x[0], [0, 1e-30], 2),
        (lambda x: x[0] + np.maximum(x[1] - 50, 0) ** 2, [0, 1], 1),
        (lambda x: np.sqrt(x[0] - 1e6), [0, 1], 2),
        (lambda x: 0.5 - np.exp(-((x[0] - 1e5) ** 2)), [0, 1], 2),
    ],
)
def test_a_small_or_distant_effect_counts(h, g, degree):
    assert double_integrator(h, g).relative_degrees == [degree]


def test_a_state_at_which_the_degree_is_lower_than_it_seemed_is_an_error():
    safety = double_integrator(lambda x: x[0], lambda x: [np.maximum(x[0] - 1e6, 0), 1])
    assert safety.step([1, 0], -5).u == pytest.approx([-1])
    with pytest.raises(ValueError, match=r'relative degree of h\[0\] is lower at x'):
        safety.step([2e6, 0], 0)


@pytest.mark.parametrize(
    'barrier',
    [
        lambda x: 1.0,
        lambda x: x[3],
        lambda x: 4 - x[0] ** 2 - x[1] ** 2,
        lambda x: 2 - np.hypot(x[0], x[1]),
        lambda x: np.sin(x[2]) ** 2 + np.cos(x[2]) ** 2,
    ],
)
def test_a_barrier_that_no_input_reaches_is_named(barrier):
    def f(x):
        """The input drives the rate at which a point circles the origin."""
        return np.array([-x[2] * x[1], x[2] * x[0], 0, np.sin(x[3])])

    with pytest.raises(ConfigError, match=r'no input reaches the barrier h\[1\]'):
        AffineFilter(f, [0, 0, 1, 0], lambda x: [x[0], barrier(x)], states=4)
