import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from problems import assert_proved

from cbf_safety_filter import AffineFilter, ConfigError, Projection, ProjectionError, Status, paper

pytest.importorskip('casadi', reason='casadi is not installed; scripts/test installs it')

UNICYCLE = {
    'f': lambda x: np.array([x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), 0, 0]),
    'g': lambda x: np.array([[0, 0], [0, 0], [1, 0], [0, 1]]),
    'h': lambda x: [x[0] ** 2 + x[1] ** 2 - 1, 2 - x[3]],
    'states': 4,
    'gain': 3.0,
    'u_min': [-5, -5],
    'u_max': [5, 5],
}
STATE = np.array([-2.0, 0.3, 0.0, 1.5])


def unicycle(**changes):
    return AffineFilter(**{**UNICYCLE, **changes})


def with_rows(A, b, **options):
    """A filter whose rows at the origin are A u <= b."""
    m = np.shape(A)[1]
    return AffineFilter(np.zeros(m), np.eye(m), lambda x: b - np.array(A) @ x, m, **options)


def random_steps(safety, count=300):
    rng = np.random.default_rng(0)
    cases = zip(1.5 * rng.normal(size=(count, 4)), 4 * rng.normal(size=(count, 2)), strict=True)
    return [(x, u_nom, safety.step(x, u_nom)) for x, u_nom in cases]


def test_the_unicycle_has_the_rows_derived_on_paper_and_a_proved_answer():
    safety = unicycle()
    steps = random_steps(safety)
    assert safety.relative_degrees == [2, 1]
    assert safety.row_names == ['h[0]', 'h[1]', 'u_max[0]', 'u_max[1]', 'u_min[0]', 'u_min[1]']
    assert {result.status for *_, result in steps} == {0, 1, 2, 3}
    for (x, y, angle, v), u_nom, result in steps:
        ahead, left = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        h = [x * x + y * y - 1, 2 - v]
        A = np.array([[-2 * v * left, -2 * ahead], [0, 1], *np.eye(2), *-np.eye(2)])
        b = [2 * v * v + 12 * v * ahead + 9 * h[0], 3 * h[1], 5, 5, 5, 5]
        assert result.barriers == pytest.approx(h)
        assert np.allclose(result.A, A, rtol=0, atol=1e-12)
        assert np.allclose(result.b, b, rtol=0, atol=1e-12)
        assert np.abs(result.u).max() <= 5
        u = None if result.status == Status.INFEASIBLE else result.u
        assert_proved(*result.problem, Projection(u, result.status, result.multipliers))
        assert np.array_equal(result.u_nom, u_nom)


@pytest.mark.parametrize('weight', [None, 3, [1, 20], [[2, 1], [1, 4]]])
def test_the_answer_is_optimal_under_the_weight_and_agrees_with_the_paper(weight):
    W = weight if np.ndim(weight) == 2 else np.eye(2) * (weight or 1)
    structural = Counter()
    one_sided = unicycle(weight=weight, u_min=None)  # Theorem 2 fails on opposite rows
    for _, u_nom, r in random_steps(unicycle(weight=weight)) + random_steps(one_sided):
        assert r.certificate.exact == (r.status <= Status.CERTIFIED)
        assert r.u.max() <= 5
        assert np.array_equal(r.u, u_nom) == (r.status == Status.NOMINAL)
        if r.status != Status.INFEASIBLE:
            assert W @ (u_nom - r.u) == pytest.approx(r.A.T @ r.multipliers)
            assert (r.A @ r.u - r.b).max() < 1e-9
            assert r.multipliers.min() >= 0
            assert (r.A @ r.u - r.b)[r.multipliers > 0] == pytest.approx(0, abs=1e-9)
        if paper.structural_condition(*r.problem):
            assert r.certificate.u == pytest.approx(r.u)
            structural[r.status] += 1
    assert set(structural) == {Status.NOMINAL, Status.CERTIFIED}


def test_only_finite_bounds_become_rows():
    safety = unicycle(u_min=None, u_max=[np.inf, 1])
    assert safety.row_names == ['h[0]', 'h[1]', 'u_max[1]']
    assert safety.step([9, 0, 0, 0], [-99, 99]).u.tolist() == [-99, 1]


def test_parameters_move_an_obstacle_and_their_rates_enter_the_row():
    point = np.zeros(2), np.eye(2), lambda x, p: np.sum((x - p[:2]) ** 2) - 1
    still = AffineFilter(*point, states=2, parameters=4)
    moving = AffineFilter(
        *point, states=2, parameters=4, parameter_rates=lambda x, p: [p[2], p[3], 0, 0]
    )
    for row in np.random.default_rng(0).normal(size=(10, 6)):
        x, p, offset = row[:2], row[2:], row[:2] - row[2:4]
        h = offset @ offset - 1
        assert still.step(x, [0, 0], p).b == pytest.approx([h])
        assert moving.step(x, [0, 0], p).b == pytest.approx([h - 2 * offset @ p[2:]])
        assert moving.step(x, [0, 0], list(p)).A[0] == pytest.approx(-2 * offset)
    for p, cause in (None, r'takes \(x, u_nom, p\)'), ([1], 'shape'), ([0, 0, np.nan, 0], r'\[2\]'):
        with pytest.raises(ValueError, match=cause):
            still.step(np.ones(2), np.ones(2), p)


@pytest.mark.parametrize(
    ('A', 'b', 'options', 'expected'),
    [
        ([[1, 1]], [-9], {'u_min': [-1, -2]}, [-1, -2]),
        ([[1, 0], [-1, 0]], [-1, -3], {}, [1, 0]),
        ([[1, 0], [0, 1]], [-9, -0.5], {'u_min': -1}, [-1, -0.5]),
        ([[1, 0], [0, 1], [0, -1]], [-9, -2, -1], {'u_min': -1, 'weight': [1, 9]}, [-1, -0.5]),
        ([[1, 0]], [-9], {'u_min': 2, 'u_max': 2}, [2, 2]),
    ],
)
def test_an_empty_set_gives_the_least_violation_whatever_the_nominal_input(A, b, options, expected):
    safety = with_rows(A, b, **options)
    for u_nom in [0.5, 0.5], [-7, 1e6]:
        result = safety.step([0, 0], u_nom)
        assert result.status == Status.INFEASIBLE
        assert result.u == pytest.approx(expected, abs=1e-9)


def test_the_largest_violation_is_that_of_the_best_vertex():
    rng = np.random.default_rng(0)
    for m in [1, 2, 3] * 6:
        A = rng.normal(size=(5, m)) * 10 ** rng.uniform(-2, 2, (5, 1))
        b = rng.normal(size=5) - np.abs(A).sum(axis=1) * [2, 1, 0, 0, 0] - [3, 0, 0, 0, 0]
        r = with_rows(A, b, u_min=-1, u_max=1).step(np.zeros(m), np.ones(m))
        lifted = np.c_[r.A, -1.0 * (np.arange(len(r.b)) < 5)]  # in u and the violation
        sets = map(list, combinations(range(len(r.b)), m + 1))
        vertices = [np.linalg.lstsq(lifted[rows], r.b[rows], rcond=None)[0] for rows in sets]
        least = min(v[-1] for v in vertices if (lifted @ v <= r.b + 1e-9).all())
        assert r.status == Status.INFEASIBLE
        assert np.abs(r.u).max() <= 1
        assert (A @ r.u - b).max() == pytest.approx(least)


def test_a_violated_row_on_which_no_input_acts_leaves_the_others_in_force():
    safety = AffineFilter([0, 0], np.eye(2), lambda x: [x @ x - 1, x[0] - 0.5], states=2)
    result = safety.step([0, 0], [-3, 3])
    assert result.status == Status.INFEASIBLE
    assert result.u == pytest.approx([0.5, 0])


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'states': 3}, 'f fails on a state of length 3: index 3'),
        ({'states': 4.0}, 'states must be a whole number'),
        ({'f': lambda x: x[:3]}, r'f must return shape \(4,\), not \(3,\)'),
        ({'g': np.ones((2, 4))}, r'g must return shape \(4, m\).*not \(2, 4\)'),
        ({'g': np.ones((4, 2, 1))}, 'g returns an array with too many axes'),
        ({'g': np.full((4, 2), np.nan)}, 'g contains a constant that is not finite'),
        ({'h': lambda x: np.outer(x, x)}, 'h must return a number or a vector'),
        ({'h': lambda x: []}, 'h must return a number or a vector'),
        ({'h': lambda x: None}, 'h fails .* returns None'),
        ({'h': lambda x: x[x > 0]}, 'the shape that h returns depends on the state'),
        ({'h': lambda x, p: x - p}, 'set `parameters`'),
        ({'h': lambda x, p=0: x - p, 'parameters': 1}, r'exactly \(x\) or \(x, p\)'),
        ({'parameter_rates': [1]}, 'parameter_rates needs `parameters`'),
        ({'gain': [1, 2, 3]}, 'each of the 2 barriers'),
        ({'gain': [1, [2, 3]]}, r'gain of h\[1\] must be one number or have shape \(1,\)'),
        ({'gain': [1, 0]}, r'gain of h\[1\] must be positive'),
        ({'gain': np.nan}, 'must be positive and finite'),
        ({'u_min': [1, 2, 3]}, r'u_min must be one number or have shape \(2,\)'),
        ({'u_min': 6}, 'no input lies between'),
        ({'u_max': np.nan}, 'no input lies between'),
        ({'weight': [1, 0]}, 'positive definite'),
        ({'weight': [[1, 1], [0, 1]]}, 'symmetric'),
        ({'weight': np.eye(3)}, r'shape \(2, 2\)'),
    ],
)
def test_a_bad_argument_is_named(changes, cause):
    with pytest.raises(ConfigError, match=cause):
        unicycle(**changes)


@pytest.mark.parametrize(
    ('changes', 'arguments', 'cause'),
    [
        ({}, (np.ones(1), [0, 0]), r'x must have shape \(4,\), not \(1,\)'),
        ({}, (STATE[:, None], [0, 0]), r'x must have shape \(4,\)'),
        ({}, (STATE, 0.0), r'u_nom must have shape \(2,\)'),
        ({}, (STATE + 1j, [0, 0]), 'x must be .* real numbers'),
        ({}, (STATE, np.zeros(2), [1.0]), 'takes no p'),
        ({}, ([2, np.nan, 0, 0], [0, 0]), r'x\[1\] is not finite'),
        ({}, (STATE, [0, 1e15]), 'u_nom is too large'),
        ({}, (STATE, [0, np.inf]), r'u_nom\[1\] is not finite'),
        ({'f': lambda x: [x[3], 0, 1 / x[2], 0]}, (STATE, [0, 0]), r'f\[2\] is not finite at x'),
        ({'g': lambda x: [0, 0, 1, np.log(x[0])], 'u_min': -1, 'u_max': 1}, (STATE, 0), r'g\[3\]'),
        ({'h': lambda x: [x[3], np.sqrt(x[0])]}, (STATE, [0, 0]), r'^h\[1\] is not finite'),
        ({'h': lambda x: np.sqrt(x[2])}, (STATE, [0, 0]), r'a derivative of h\[0\] is not'),
    ],
)
def test_a_bad_step_is_named(changes, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        unicycle(**changes).step(*arguments)


def test_a_row_that_is_zero_but_for_rounding_gives_no_absurd_input():
    system, x = ([0, 0], lambda x: [np.cos(x[1]), 1], lambda x: x[0], 2), [-1, np.pi / 2]
    with pytest.raises(ProjectionError, match='almost no effect'):
        AffineFilter(*system).step(x, 0)
    result = AffineFilter(*system, u_min=-1, u_max=1).step(x, 5)
    assert result.status == Status.INFEASIBLE
    assert abs(result.u[0]) <= 1


def test_any_form_of_a_vector_gives_the_same_answer():
    safety, x = unicycle(), np.array([-2, 1, 0, 1])
    forms = x, x.tolist(), x.astype('f4'), x.astype('>f8'), np.repeat(x, 2).astype(float)[::2]
    expected = safety.step(x.astype(float), np.array([0.0, 4.0])).u
    assert all(np.array_equal(safety.step(form, (0, 4)).u, expected) for form in forms)


def test_threads_can_share_a_filter():
    safety = unicycle()
    steps = random_steps(safety)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda step: safety.step(*step[:2]).u, steps))
    assert np.array_equal(answers, [result.u for *_, result in steps])


def test_the_package_needs_casadi_only_to_make_a_filter():
    script = """
import importlib.util, sys
import cbf_safety_filter.offline.cli
if importlib.util.find_spec('rclpy'):
    import cbf_safety_filter.ros.main, cbf_safety_filter.ros.node
assert 'casadi' not in sys.modules
sys.modules['casadi'] = None
cbf_safety_filter.AffineFilter([0], [1], lambda x: x, states=1)
"""
    process = subprocess.run([sys.executable, '-c', script], capture_output=True, text=True)
    assert 'ImportError: AffineFilter needs CasADi' in process.stderr
