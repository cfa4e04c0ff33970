"""The examples, against rows derived on paper and against cbfpy."""

import re
import runpy
from collections import Counter
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from scenes import ROOT

from benchmarks.affine import EXAMPLES, cbfpy_twin
from cbf_safety_filter import Status

pytest.importorskip('casadi', reason='casadi is not installed; scripts/test installs it')


def run(name):
    example = import_module(f'examples.{name}')
    steps = list(example.run())
    assert max(result.status for _, result in steps) == Status.ACTIVE_SET
    assert min(result.barriers.min() for _, result in steps) > -2e-4  # inputs are held
    return example, steps


def assert_rows(result, A, b):
    assert np.allclose(result.A[: len(b)], A, rtol=0, atol=1e-11)
    assert np.allclose(result.b[: len(b)], b, rtol=0, atol=1e-11)


def test_the_papers_scene_has_its_rows_and_its_counts():
    example, steps = run('paper_scene')
    assert Counter(result.status for _, result in steps) == {0: 3057, 1: 888, 2: 55}
    assert {r.certificate.failure for _, r in steps if r.status == Status.ACTIVE_SET} == {'dual'}
    for x, result in steps[::20]:
        offsets, v = x[:2] - example.CENTERS, x[2:]
        h = (offsets**2).sum(axis=1) - 1.25**2
        assert_rows(result, -2 * offsets, 2 * v @ v + 8 * offsets @ v + 4 * h)


def test_the_car_settles_behind_the_leader():
    _, steps = run('cruise_control')
    assert steps[-1][0] == pytest.approx([14, 14, 1.8 * 14], abs=0.01)
    for (v, leader, gap), result in steps[::20]:
        closing, drag = max(v - leader, 0), (0.1 + 5 * v + v * v / 4) / 1650
        slope, h = 1.8 + closing / 3, gap - 1.8 * v - closing**2 / 6
        assert_rows(result, [[slope]], [leader - v + slope * drag + h])


def test_the_arm_passes_the_spheres_and_stops_at_its_limit():
    arm, steps = run('arm')
    assert steps[-1][0] == pytest.approx(arm.GOAL.clip(max=arm.LIMITS), abs=0.05)
    assert max(result.multipliers[14:22].max() for _, result in steps) > 0.1
    for q, result in steps[::20]:
        ends = arm.link_ends(q)
        links = np.diff(ends, axis=0, prepend=0)
        axes, y = [], np.array([0.0, 1, 0])
        for joint, link in enumerate(links / np.linalg.norm(links, axis=1)[:, None]):
            if joint % 2 == 0:
                y = y * np.cos(q[joint]) + np.cross(link, y) * np.sin(q[joint])
            axes.append(y if joint % 2 else link)
        A, h = [*np.eye(7), *-np.eye(7)], [*(arm.LIMITS - q), *(arm.LIMITS + q)]
        for i in range(3, 7):
            jacobian = np.cross(axes, ends[i] - (ends - links)) * (np.arange(7) <= i)[:, None]
            for offset in ends[i] - arm.CENTERS:
                A.append(-jacobian @ offset / np.linalg.norm(offset))
                h.append(np.linalg.norm(offset) - arm.CLEARANCE)
        assert_rows(result, A, 5 * np.array(h))


@pytest.mark.parametrize('name', EXAMPLES)
def test_an_example_runs_as_a_script(name, capsys):
    runpy.run_path(str(ROOT / 'examples' / f'{name}.py'), run_name='__main__')
    assert 'CERTIFIED' in capsys.readouterr().out


@pytest.mark.skipif(not find_spec('cbfpy'), reason='cbfpy is not installed; it is a benchmark peer')
@pytest.mark.parametrize('name', EXAMPLES)
def test_cbfpy_gives_the_same_inputs(name):
    twin = cbfpy_twin(name, relax_qp=False, solver_tol=1e-10)
    for x, result in run(name)[1][::20]:
        assert np.asarray(twin.safety_filter(x, result.u_nom)) == pytest.approx(result.u, abs=1e-6)


def test_the_manuals_code_runs():
    page, names = (ROOT / 'docs' / 'own-dynamics.md').read_text(), {}
    exec('\n'.join(re.findall(r'```python\n(.*?)```', page, re.DOTALL)), names)
    assert names['result'].status == names['dodge'].status == Status.CERTIFIED
