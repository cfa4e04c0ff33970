from collections import Counter

import numpy as np
import pytest
from problems import assert_proved, crowded, empty, lattice, random_rows, repeated, rescaled
from scenes import PAPER

from cbf_safety_filter import SafetyFilter, Status, paper, project

CENTERS = np.array([[3, 0.5], [7, -1]])


@pytest.mark.parametrize(
    ('A', 'b', 'failure', 'violation', 'multipliers'),
    [
        ([[1, 0], [0, 1]], [5, 5], None, -3, [0, 0]),
        ([[1, 0], [0, 2]], [1, 1], None, 0, [1, 0.25]),
        ([[1, 0], [-1, 1]], [1, -0.5], 'primal', 0.5, [1, 0]),
        ([[1, 0], [1, 1]], [0, 2.5], 'dual', 0, [3.5, -1.5]),
        ([[1, 0], [2, 0]], [1, 1], 'rank', 3, [0, 0]),
    ],
)
def test_the_certificate_says_why_it_failed(A, b, failure, violation, multipliers):
    certificate = paper.certify(A, b, [2, 1])
    assert (certificate.failure, certificate.exact) == (failure, failure is None)
    assert certificate.primal_violation == pytest.approx(violation)
    assert certificate.multipliers == pytest.approx(multipliers)
    assert (project(A, b, [2, 1]).status == Status.ACTIVE_SET) == bool(failure)


def test_theorem_1_is_necessary_and_sufficient():
    rng, verdicts = np.random.default_rng(0), Counter()
    for _ in range(400):
        problem = random_rows(rng, 3)
        certificate, answer = paper.certify(*problem), project(*problem).u
        verdicts[certificate.failure] += 1
        if certificate.failure != 'rank':
            assert certificate.exact == (answer is not None and np.allclose(certificate.u, answer))
    assert min(verdicts[each] for each in (None, 'primal', 'dual', 'rank')) > 5


@pytest.mark.parametrize('family', [random_rows, lattice, crowded, repeated, empty])
def test_algorithm_2_agrees_with_project(family):
    rng = np.random.default_rng(1)
    for m in [1, 2, 2, 3] * 4:
        problem = family(rng, m)
        searched, fast = paper.active_set_search(*problem), project(*problem)
        assert_proved(*problem, searched)
        assert (searched.u is None) == (fast.u is None)
        assert fast.u is None or searched.u == pytest.approx(fast.u, abs=1e-9)


def orthogonal(rng, m):
    return np.linalg.qr(rng.normal(size=(m, m)))[0], rng.normal(size=m), rng.normal(size=m)


def few_rows(rng, m):
    return rng.normal(size=(3, m)), rng.normal(size=3), rng.normal(size=m)


@pytest.mark.parametrize(
    ('condition', 'family'),
    [
        (paper.structural_condition, few_rows),
        (paper.orthogonal_condition, orthogonal),
        (paper.single_violation_condition, few_rows),
    ],
)
def test_each_condition_implies_theorem_2_and_the_certificate(condition, family):
    rng, held, refused = np.random.default_rng(2), 0, 0
    for i in range(600):
        A, b, u_nom = (family if i % 3 else lattice)(rng, int(rng.integers(2, 5)))
        problem = *rescaled(rng, A, b), u_nom
        if condition(*problem):
            certificate = paper.certify(*problem)
            assert paper.structural_condition(*problem)
            assert certificate.exact
            held += bool(certificate.rows)
        else:
            refused += 1
    assert min(held, refused) > 25


def test_theorem_2_is_not_necessary():
    problem = [[1, 0], [-1, 1]], [1, 9], [2, 1]
    assert paper.certify(*problem).exact
    assert not paper.structural_condition(*problem)


@pytest.fixture(scope='module')
def run():
    """The paper's simulation, with its rows written out as the paper gives them."""
    safety, T = SafetyFilter.from_yaml(PAPER), 0.005
    p, v, integral, steps = np.zeros(2), np.zeros(2), np.zeros(2), []
    for _ in range(4000):
        error = np.array([10, 0]) - p
        u_nom = 0.8 * error + 0.03 * integral - 1.7 * v
        integral = integral + T * error
        offsets = p - CENTERS
        b = 2 * v @ v + 8 * offsets @ v + 4 * ((offsets**2).sum(axis=1) - 1.25**2)
        result = safety.step(p, v, u_nom)
        steps.append((result, -2 * offsets, b, u_nom))
        p, v = p + T * v + T * T / 2 * result.u, v + T * result.u
    return steps, p


def test_the_scene_matches_the_independent_run(run):
    steps, end = run
    assert Counter(result.status for result, *_ in steps) == {0: 3057, 1: 888, 2: 55}
    assert min(result.barriers.min() for result, *_ in steps) == pytest.approx(0.18687, abs=5e-6)
    assert end == pytest.approx([10.916, 0.030], abs=5e-4)
    for k, (result, *problem) in enumerate(steps):
        if result.status == Status.ACTIVE_SET:
            certificate = paper.certify(*problem)
            assert 1.44 <= round(k * 0.005, 2) <= 1.80
            assert certificate.failure == 'dual'
            assert result.primal_violation < 1e-12
            assert result.candidate_multipliers == pytest.approx(certificate.multipliers)


def test_the_scene_matches_daqp_at_each_step(run):
    daqp = pytest.importorskip('daqp', reason='daqp is not installed; scripts/test installs it')
    for result, A, b, u_nom in run[0]:
        u = daqp.solve(np.eye(2), -u_nom, A, b, primal_tol=1e-12)[0]
        assert np.abs(result.u - u).max() < 1e-10
