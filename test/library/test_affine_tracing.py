"""Plain NumPy code is differentiated exactly, or refused with the cause."""

import math
import threading

import numpy as np
import pytest

from cbf_safety_filter import AffineFilter, ConfigError

pytest.importorskip('casadi', reason='casadi is not installed; scripts/test installs it')

C, P = np.array([0.3, -0.2, 0.5]), np.array([[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 3]])


def integrator(h):
    """x' = u, whose rows are the gradients of the barriers, negated."""
    return AffineFilter(np.zeros(3), np.eye(3), h, states=3)


def filled_in(x):
    out = np.zeros(3)
    out[0] = x[1] * x[2]
    out[1:] += np.sin(x[:2])
    out *= 2
    return out


def filled_in_like(x):
    out, other = np.zeros_like(x), np.array([1.0, 2.0, 3.0])
    out[:], other[1] = x**2, x[0]
    return out * other


def changes_its_argument(x):
    x -= C
    total = x[0]
    total += x[1] ** 2
    return total


def mass(x):
    return np.array([[3 + np.cos(x[1]), x[0] / 4], [x[0] / 4, 2.0]])


def with_constant_algebra(x):
    out = np.empty(1)
    out[0] = np.linalg.eigvalsh(np.array(P.tolist())).max() * x[0] + float(np.ones(2).sum())
    return out


CODE = {
    'scalar': lambda x: 1 - x[0] ** 2 / 2 + 2 ** x[1] - 3 / (x[2] + 5),
    'tuple': lambda x: (x[0], -x[1]),
    'numbers and vectors': lambda x: [x[0], 1 - x[1:], np.float64(2) * x[2]],
    'products': lambda x: [x @ P @ x, np.dot(C, x), x.dot(x), (P @ x).T @ x, x.prod()],
    'norms': lambda x: [np.linalg.norm(x - C, order) for order in (None, 1, 2, 4, np.inf)],
    'norms along an axis': lambda x: np.linalg.norm(x - P, axis=1),
    'norm of a new array': lambda x: np.linalg.norm(np.array([x[0], 1.0, x[2]]) - C),
    'norms of new rows': lambda x: np.linalg.norm(np.array([x[0], 1.0, x[2]]) - P, axis=1),
    'norm of a list': lambda x: np.linalg.norm([x[0] - 1, x[1]]),
    'concatenate': lambda x: np.concatenate([x[::-1], [x[0] * x[1]], np.cos(x[:2])]),
    'stacks': lambda x: np.hstack([np.stack([x[0], x[1]]), np.vstack([x, C]).sum(0), x[2]]),
    'r_': lambda x: np.r_[x[0], 2 * x[1:]],
    'append': lambda x: np.append(x, x[0] ** 3),
    'sums': lambda x: [np.sum(x**2), sum(x), np.mean(x), np.sum(np.outer(x, x)), np.cumsum(x)],
    'shapes': lambda x: (x.reshape(3, 1) * x[None]).T.flatten()[[1, 5]],
    'matrices': lambda x: [np.trace(np.diag(x) @ P), np.diff(x), np.kron(x, C), np.roll(x, 1)],
    'cross': lambda x: np.cross(x, C),
    'einsum': lambda x: np.einsum('i,ij,j', x, P, x),
    'polyval': lambda x: np.polyval([1, 2, 3], x[0]),
    'trigonometry': lambda x: [np.tan(x / 9), np.arctan2(x[1], x[0]), np.arcsin(np.tanh(x))],
    'logarithms': lambda x: [np.log(np.exp(x).sum()), np.log2(9 + x), np.logaddexp(x[0], x[1])],
    'roots': lambda x: [np.sqrt(9 + x), (9 + x) ** 1.5, np.hypot(x[0], 2), np.square(x)],
    'angles': lambda x: [(5 * x[0] + np.pi) % (2 * np.pi) - np.pi, np.deg2rad(x)],
    'kinks': lambda x: [abs(x[0]), np.abs(x), np.maximum(x, C), np.minimum(x[0], x[1])],
    'extremes': lambda x: [x.max(), np.min(x), np.min([x[0], x[1]]), np.clip(x, -0.5, 0.5)],
    'where': lambda x: np.where((x > 0) & ~(x > 1), np.sqrt(x), x * np.sign(x)),
    'constants among symbols': lambda x: np.sin(np.array([x[0], 1.0])).sum(),
    'dtype': lambda x: np.asarray(x, dtype=float) + np.array([x[1]], float) + x.astype(float),
    'solve': lambda x: np.linalg.solve(mass(x), x[1:]),
    'solve with a constant': lambda x: np.linalg.solve(P, x),
    'inv': lambda x: np.linalg.inv(mass(x)) @ C[:2],
    'det': lambda x: np.linalg.det(mass(x)),
    'block': lambda x: np.block([[np.zeros((2, 1)), mass(x)]]) @ x,
    'full': lambda x: np.ones_like(x) * x + np.full(3, x[0]) + np.zeros_like(x),
    'filled in': filled_in,
    'filled in like': filled_in_like,
    'changes its argument': changes_its_argument,
    'constant algebra': with_constant_algebra,
}


@pytest.mark.filterwarnings('ignore:invalid value encountered in sqrt')
@pytest.mark.parametrize('name', CODE)
def test_values_and_gradients_match_the_plain_function(name):
    if name == 'einsum' and np.lib.NumpyVersion(np.__version__) < '1.25.0':
        pytest.skip("this NumPy's einsum takes no objects")

    def plain(x):
        value = CODE[name](x.copy())
        return np.hstack(value) if isinstance(value, list | tuple) else np.atleast_1d(value)

    safety = integrator(CODE[name])
    for x in np.random.default_rng(1).normal(size=(5, 3)):
        result = safety.step(x, np.zeros(3))
        slopes = [(plain(x + step) - plain(x - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
        assert result.barriers == pytest.approx(plain(x), abs=1e-12)
        assert pytest.approx(np.transpose(slopes), abs=1e-7) == -result.A


def swallows_the_refusal(x):
    try:
        return x[1] + (x[0] if x[0] > 1e6 else 0)
    except TypeError:
        return x[1]


@pytest.mark.parametrize(
    ('h', 'cause'),
    [
        (lambda x: x[0] if x[1] > 0 else -x[0], r'branches on the state.*`if`.*np\.where'),
        (lambda x: x[0] if x[1] else 1, 'branches on the state'),
        (lambda x: x[0] if x[1] == 0 else x[2], 'branches on the state'),
        (lambda x: x[0] if (x > 0).all() else x[2], 'branches on the state'),
        (lambda x: max(x[0], x[1]), 'branches on the state'),
        (lambda x: x[np.argmin(x)], 'branches on the state'),
        (lambda x: np.sort(x)[0], 'branches on the state'),
        (swallows_the_refusal, 'branches on the state'),
        (lambda x: x[1] + math.sin(x[0]), r'plain number.*math\.sin'),
        (lambda x: x[1] + math.sqrt(x[0]), 'plain number'),
        (lambda x: x[1] + float(x[0]), r'plain number, with float\(\)'),
        (lambda x: x[1] + int(x[0]), 'plain number'),
        (lambda x: x.astype(np.float32), 'plain number'),
        (lambda x: x[1] + np.floor(x[0]), 'floor has no derivative'),
        (lambda x: np.linalg.norm(np.outer(x, C), 2), 'Frobenius'),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), 'eigvalsh'),
        (lambda x: np.interp(x[0], [0, 1], [0, 1]), ''),
    ],
)
def test_code_that_cannot_be_differentiated_is_refused_with_its_line(h, cause):
    where = r'test_affine_tracing\.py, line \d+'
    with pytest.raises(ConfigError, match=f'h cannot be differentiated: .*{cause}.*{where}'):
        integrator(h)


@pytest.mark.parametrize(
    'h',
    [
        lambda x: x[0] * (2 if isinstance(x[0], float) else 1),
        lambda x, rng=np.random.default_rng(0): x[0] + rng.normal(),  # noqa: B008
    ],
)
def test_a_trace_that_differs_from_the_function_is_refused(h):
    with pytest.raises(ConfigError, match='but its trace gives'):
        integrator(h)


@pytest.mark.parametrize('extreme', [np.minimum, np.maximum])
def test_a_minimum_or_maximum_does_not_hide_a_nan(extreme):
    for h in lambda x: extreme(np.log(x[0]), x[1]), lambda x: extreme(x[1], np.log(x[0])):
        with pytest.raises(ValueError, match=r'^h\[0\] is not finite'):
            integrator(h).step([-1, 1, 1], [0, 0, 0])


def test_numpy_is_unchanged_for_other_threads_and_afterwards():
    before, seen = (dict(vars(np)), dict(vars(np.linalg))), set()

    def h(x):
        if x.dtype == object:
            thread = threading.Thread(target=lambda: seen.add(np.zeros(1).dtype))
            thread.start()
            thread.join()
        return filled_in(x)

    integrator(h)
    with pytest.raises(ConfigError):
        integrator(lambda x: float(x[0]))
    assert seen == {np.dtype(float)}
    for module, names in zip((np, np.linalg), before, strict=True):
        assert all(vars(module)[name] is value for name, value in names.items())
