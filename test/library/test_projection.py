import pickle
import subprocess
import sys

import numpy as np
import pytest
from problems import FAMILIES, FEASIBLE, assert_proved, empty, planted, random_rows, rescaled

from cbf_safety_filter import KERNEL, ProjectionError, Status, project, project_batch
from cbf_safety_filter.basics.kernel import compiled
from cbf_safety_filter.paper import certified_projection
from cbf_safety_filter.projection import Projection


@pytest.fixture(params=[project, certified_projection], ids=['project', 'python'])
def solve(request):
    return request.param


def repeats(solve, m):
    return (30 if solve is certified_projection else 600) // (10 if m > 8 else 1)


@pytest.mark.parametrize('m', [1, 2, 3, 4, 6, 7, 13, 32])
@pytest.mark.parametrize('family', FAMILIES)
def test_every_answer_carries_its_proof(solve, family, m):
    rng = np.random.default_rng(m)
    for i in range(repeats(solve, m)):
        A, b, u_nom = family(rng, m)
        A, b = rescaled(rng, A, b) if i % 2 else (A, b)
        result = solve(A, b, u_nom)
        assert_proved(A, b, u_nom, result)
        if family in FEASIBLE or family is empty:
            assert (result.u is None) == (family is empty)


@pytest.mark.parametrize('m', [1, 2, 3, 7, 32, 40])
def test_planted_answers_are_found_at_any_row_scale(solve, m):
    rng = np.random.default_rng(m)
    for i in range(20 if m < 32 else 3):
        A, b, u_nom, answer = planted(rng, m, active=3 * m if i % 2 else None)
        plain, scaled = solve(A, b, u_nom), solve(*rescaled(rng, A, b), u_nom)
        assert plain.status == scaled.status
        np.testing.assert_allclose([plain.u, scaled.u], [answer, answer], rtol=0, atol=1e-9)


@pytest.mark.parametrize('m', [2, 3, 32])
def test_a_hundred_thousand_rows(solve, m):
    A, b, u_nom, answer = planted(np.random.default_rng(0), m, active=m, idle=100_000 - m)
    np.testing.assert_allclose(solve(A, b, u_nom).u, answer, rtol=0, atol=1e-9)


def test_rows_tangent_to_a_circle(solve):
    angles = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    A, b = np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(len(angles))
    result = solve(A, b, [30, 40])
    assert_proved(A, b, [30, 40], result)
    np.testing.assert_allclose(result.u, [0.6, 0.8], atol=1e-3)


def test_agrees_with_daqp_and_with_the_python_path():
    daqp = pytest.importorskip('daqp', reason='daqp is not installed; scripts/test installs it')
    rng, seen = np.random.default_rng(0), set()
    for _ in range(500):
        m = int(rng.integers(1, 8))
        A, b, u_nom = random_rows(rng, m)
        ours, python = project(A, b, u_nom), certified_projection(A, b, u_nom)
        u, _, flag, info = daqp.solve(np.eye(m), -u_nom, A, b, primal_tol=1e-12)
        seen.add(ours.status)
        assert ours.status is python.status
        assert (flag == 1) == (ours.u is not None)
        if flag == 1:
            np.testing.assert_allclose([ours.u, python.u], [u, u], rtol=1e-9, atol=1e-10)
            np.testing.assert_allclose(ours.multipliers, info['lam'], rtol=1e-6, atol=1e-8)
    assert seen == set(Status) - set(list(Status)[4:])


def test_a_feasible_command_passes_as_an_unchanged_copy(solve):
    u_nom = np.array([0.1, -0.3])
    result = solve(np.eye(2), [0.1, np.inf], u_nom)
    assert result.status is Status.NOMINAL
    assert result.u.tolist() == [0.1, -0.3]
    assert not np.shares_memory(result.u, u_nom)
    assert pickle.loads(pickle.dumps(result)).multipliers.tolist() == [0, 0]


def test_zero_rows_and_rows_switched_off(solve):
    assert solve([[0, 0], [1, 0], [0, 1]], [0, np.inf, 1], [5, 5]).u.tolist() == [5, 1]
    result = solve([[1, 0], [0, 0]], [0, -1e-30], [5, 5])
    assert (result.status, result.multipliers.tolist()) == (Status.INFEASIBLE, [0, 1])


@pytest.mark.parametrize(('m', 'q'), [(2, 2), (2, 100), (3, 300), (6, 100)])
def test_a_zero_row_is_violated_by_the_smallest_negative_bound(solve, m, q):
    A, b = np.ones((q, m)), np.ones(q)
    A[-1], b[-1] = 0, -1e-200
    result = solve(A, b, np.zeros(m))
    assert (result.status, result.multipliers.nonzero()[0].tolist()) == (Status.INFEASIBLE, [q - 1])


@pytest.mark.parametrize('A', [[], np.zeros((0, 2))])
def test_no_rows(solve, A):
    result = solve(A, [], [1, 2])
    assert (result.u.tolist(), result.multipliers.shape) == ([1, 2], (0,))


@pytest.mark.parametrize('scale', [1e-250, 1e-120, 1e120, 1e250])
def test_extreme_row_scales(solve, scale):
    np.testing.assert_allclose(solve([[scale, 0], [0, 1]], [scale, 1], [3, 4]).u, [1, 1])


@pytest.mark.parametrize(('m', 'q'), [(2, 101), (3, 301), (6, 101)])
@pytest.mark.parametrize('scale', [1e-250, 1e250])
def test_an_extreme_row_among_many(solve, m, q, scale):
    for row in 0, q // 2, q - 1:
        A, b = np.ones((q, m)), np.full(q, 99.0)
        A[row], b[row] = scale * np.eye(m)[-1], scale
        np.testing.assert_allclose(solve(A, b, np.full(m, 3.0)).u, [3] * (m - 1) + [1])


def test_an_answer_beyond_double_precision_is_an_error(solve):
    with pytest.raises(ProjectionError):
        solve([[1e-200]], [-1e200], [0])


@pytest.mark.parametrize(
    'convert',
    [
        lambda x: x.tolist(),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.int16),
        lambda x: x.astype('>f8'),
        lambda x: x.astype(object),
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=0)[::2],
        lambda x: np.frombuffer(x.tobytes()).reshape(x.shape),
        lambda x: np.frombuffer(b'.' + x.tobytes(), offset=1).reshape(x.shape),
    ],
)
def test_any_array_like(solve, convert):
    A, b, u_nom = map(convert, map(np.array, ([[1.0, 2], [0, 1]], [1.0, 5], [2.0, 2])))
    np.testing.assert_allclose(solve(A, u_nom=u_nom, b=b).u, [1, 0], atol=1e-15)


@pytest.mark.parametrize(
    ('A', 'b', 'u_nom', 'culprit'),
    [
        ([1, 0], [1], [0, 0], 'A'),
        ([[1, 0, 0]], [1], [0, 0], 'A'),
        ([[1, 0], [1]], [1, 1], [0, 0], 'A'),
        ([['1', '0']], [1], [0, 0], 'A'),
        ([[1j, 0]], [1], [0, 0], 'A'),
        ([[1, 0]], [1, 2], [0, 0], 'b'),
        ([[1, 0]], [[1]], [0, 0], 'b'),
        ([[1, 0]], [1], [[0, 0]], 'u_nom'),
        ([[]], [1], [], 'u_nom'),
        ([[1, 0]], [1], None, 'u_nom'),
        ([[1, 0]], [np.inf], [0, np.inf], 'u_nom'),
    ],
)
def test_bad_input_names_the_argument(solve, A, b, u_nom, culprit):
    with pytest.raises(ValueError, match=f'^{culprit}'):
        solve(A, b, u_nom)


@pytest.mark.parametrize('m', [2, 3, 5])
@pytest.mark.parametrize('q', [100, 1101])
@pytest.mark.parametrize('bad', [np.nan, -np.inf])
def test_a_non_finite_value_is_found_in_any_row(solve, m, q, bad):
    for row in 0, 31, 40, q - 1:
        for target, place in (1, row), (0, row), *((0, (row, j)) for j in range(m)):
            data = [np.ones((q, m)), np.full(q, 9.0)]
            data[target][place] = bad
            with pytest.raises(ValueError, match=rf'\[{row}.* is not finite'):
                solve(*data, np.ones(m))


def test_a_batch_equals_its_problems():
    rng = np.random.default_rng(0)
    A, b, u_nom = rng.normal(size=(80, 5, 2)), rng.normal(size=(80, 5)), rng.normal(size=(80, 2))
    A[7] *= 1e80  # beyond the kernel's range
    for rows, bounds in (A, b), (A[0], b), (A, b[0]):
        batch = project_batch(rows, bounds, u_nom)
        for i, each in enumerate(zip(rows + 0 * A, bounds + 0 * b, u_nom, strict=True)):
            one = project(*each)
            assert batch.status[i] == one.status
            np.testing.assert_array_equal(batch.u[i], np.nan if one.u is None else one.u)
            np.testing.assert_array_equal(batch.multipliers[i], one.multipliers)
    assert project_batch(A[:0], b[:0], u_nom[:0]).u.shape == (0, 2)
    with pytest.raises(ValueError, match='b must have shape'):
        project_batch(A, b[:3], u_nom)
    b[5, 1] = np.nan
    with pytest.raises(ValueError, match=r'problem 5: b\[1\]'):
        project_batch(A, b, u_nom)


def test_the_kernel_is_built():
    assert KERNEL == 'c'


def test_without_a_kernel_the_python_path_says_so():
    code = (
        "import sys; sys.modules['cbf_safety_filter._kernel'] = None\n"
        'from cbf_safety_filter import *\n'
        'print(KERNEL, project([[1.0]], [1.0], [3.0]).u)'
    )
    run = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=60)
    assert run.stdout == 'python [1.]\n'
    assert 'no compiled kernel' in run.stderr


@pytest.mark.parametrize('m', [2, 3, 7])
def test_the_kernel_treats_whole_and_partial_blocks_of_rows_alike(m):
    rng = np.random.default_rng(m)
    for q in [3, 4, 5, 31, 32, 33, 63, 64, 65, 100, 256, 257, 288, 289, 1023, 1025, 1030] * 12:
        A, b, u_nom = rng.normal(size=(q, m)), rng.uniform(0.5, 30, q), 2 * rng.normal(size=m)
        A[rng.integers(q, size=2)], b[rng.integers(q, size=2)] = 0, np.inf
        b[rng.integers(q - 3, q)] = rng.choice([0.1, -0.1])
        ours, python = project(A, b, u_nom), certified_projection(A, b, u_nom)
        assert_proved(A, b, u_nom, ours)
        assert ours.status == python.status


@pytest.mark.parametrize('m', range(1, 33))
def test_the_kernel_itself_solves_every_size(m):
    """Asked directly, since `project` would hand whatever it declines to the Python path."""
    rng = np.random.default_rng(m)
    for q in m, 41, 100, 1027:
        A, b = rng.normal(size=(q, m)), rng.uniform(0.5, 5, q)
        u_nom = rng.normal(size=(4, m)) * [[0.01], [0.2], [1], [100]]
        answers = compiled.project_batch(A[None], b[None], u_nom)
        for command, u, status, multipliers in zip(u_nom, *answers, strict=True):
            assert status == certified_projection(A, b, command).status
            assert_proved(A, b, command, Projection(u, status, multipliers))


@pytest.mark.parametrize('m', [2, 3, 5, 12, 32])
@pytest.mark.parametrize('q', [33, 103, 303])
def test_independent_violated_rows_are_certified_wherever_they_lie(m, q):
    rng = np.random.default_rng(m)
    for count in range(1, m + 1):
        A, b, u_nom = rng.normal(size=(q, m)), np.full(q, 1e3), rng.normal(size=m)
        rows = rng.choice(np.arange(q)[-40:], count, replace=False)
        A[rows] = np.linalg.qr(rng.normal(size=(m, m)))[0][:count]
        b[rows] = A[rows] @ u_nom - 1
        result = project(A, b, u_nom)
        assert result.status is Status.CERTIFIED
        np.testing.assert_allclose(result.u, u_nom - A[rows].sum(axis=0), rtol=0, atol=1e-13)
