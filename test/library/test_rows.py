import numpy as np
import pytest
from scenes import FAR_AWAY, make

from benchmarks.judge import signed_distance
from benchmarks.worlds import open_world, random_shape
from cbf_safety_filter import LiveObstacle, SafetyFilter, Status
from cbf_safety_filter.basics.vectors import padded
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.config.parameters import VERTICAL_LIMITS
from cbf_safety_filter.geometry.polytope import inscribed
from cbf_safety_filter.robots.double_integrator.barriers import Recovery
from cbf_safety_filter.robots.double_integrator.limits import DIVISIONS, Headroom
from cbf_safety_filter.robots.double_integrator.rows import RowBuilder
from cbf_safety_filter.world.live import live_pieces
from cbf_safety_filter.world.shapes.ball import FENCE_DIVISIONS


@pytest.mark.parametrize('m', [2, 3])
@pytest.mark.parametrize('barrier', ['hocbf', 'stopping'])
def test_the_kernel_and_python_build_the_same_rows(barrier, m):
    rng = np.random.default_rng(m)
    for _ in range(10):
        world, _ = open_world(rng, m, all_shapes=True)
        limits = {'max_accel': 2, 'max_speed': 1.5, 'robot_radius': 0.2, 'barrier': barrier}
        if m == 3:
            limits |= dict(zip(VERTICAL_LIMITS, rng.choice([0.5, 1.5, 2, 4], 4), strict=True))
        kernel, python = (RowBuilder(from_parameters({**world, **limits})) for _ in range(2))
        live = [LiveObstacle(rng.normal(size=n), 0.3, rng.normal(size=m)) for n in (2, 3)]
        for builder in kernel, python:
            builder.set_live(live_pieces(live, m))
            builder.set_drift(live[0].velocity)
            builder.set_headroom(Headroom(0.8, padded(live[-1].velocity)))
        python.kernel_model = None
        for i in range(30):
            state = [(3 * rng.normal(size=m)).tolist(), *rng.normal(size=(2, m)).tolist()]
            both = (
                builder.build(*state, 0.1, Recovery(i % 3 / 2, i % 2 / 10))
                for builder in (kernel, python)
            )
            for ours, theirs in zip(*both, strict=True):
                np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize('m', [2, 3])
@pytest.mark.parametrize('kind', ['circle', 'sphere', 'box', 'wall', 'polygon'])
@pytest.mark.parametrize('barrier', ['hocbf', 'stopping'])
@pytest.mark.filterwarnings('ignore:hocbf')
def test_clearance_is_the_signed_distance_inside_and_out(barrier, kind, m):
    rng = np.random.default_rng(0)
    for keep_in in [False, kind != 'wall'] * 3:
        shape = {**random_shape(rng, kind, m, rng.normal(size=m), 4), 'keep_in': keep_in}
        safety = make(dimension=m, barrier=barrier, obstacles={'it': shape})
        points = 2 * rng.normal(size=(60, m))
        for p, distance in zip(points, signed_distance(shape, points), strict=True):
            result = safety.step(p, np.zeros(m), np.zeros(m))
            if keep_in and kind == 'box' and distance < 0:  # measured from the farthest face
                assert distance - 1e-9 <= result.min_clearance + 0.2 < 0
            else:
                assert result.min_clearance == pytest.approx(distance - 0.2)
            assert distance > 0.25 or result.barriers.min() < 0
            assert distance < 0.35 or result.barriers.min() > 0


def test_a_ray_through_vertices_is_counted_once():
    diamond = {'type': 'polygon', 'points': [0, 0, 1, 1, 2, 0, 1, -1]}
    safety = make(obstacles={'diamond': diamond}, robot_radius=0)
    signs = [np.sign(safety.step([x, 0], [0, 0], [0, 0]).min_clearance) for x in (-1, 1, 3)]
    assert signs == [1, -1, 1]


def test_rows_are_obstacles_by_name_then_limits_then_live():
    triangle = {'type': 'polygon', 'points': [5, 5, 6, 5, 5, 6]}
    safety = make(obstacles={**FAR_AWAY, 'corner': triangle}, live_obstacles=True)
    safety.set_live_obstacles([LiveObstacle([1, 0], 0.5)])
    names = safety.row_names
    assert names[:5] == ['corner[0]', 'corner[1]', 'corner[2]', 'far', 'max_accel[0]']
    assert names[-2:] == ['max_speed[23]', 'live[0]']
    result = safety.step([0.24, 0], [0, 0], [1.9, 0])
    assert (len(result.multipliers), len(result.barriers)) == (len(names), 5)
    assert names[result.multipliers.argmax()] == 'live[0]'


@pytest.mark.parametrize(
    ('m', 'divisions', 'loss'),
    [
        (2, DIVISIONS[2], 0.009),
        (3, DIVISIONS[3], 0.076),
        (2, FENCE_DIVISIONS[2], 0.0013),
        (3, FENCE_DIVISIONS[3], 0.025),
    ],
)
def test_polytopes_are_inscribed_and_give_up_little(m, divisions, loss):
    normals, offsets = inscribed(m, divisions)
    directions = np.random.default_rng(0).normal(size=(5000, m))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    assert (directions @ normals.T / offsets).max(axis=1).min() >= 1 - 1e-12
    assert (normals[:, 0] / offsets).max() == pytest.approx(1)
    assert offsets.min() >= 1 - loss


@pytest.mark.parametrize('m', [2, 3])
def test_saturation_keeps_the_direction_and_the_whole_limit(m):
    safety, rest = make(dimension=m, obstacles=FAR_AWAY), np.zeros(m)
    for u_nom in np.random.default_rng(0).normal(size=(50, m)):
        unit = u_nom / np.linalg.norm(u_nom)
        assert safety.step(rest, rest, 1.999 * unit).status == Status.NOMINAL
        for length in 2.1, 1e3, 1e11:
            u = safety.step(rest, rest, length * unit).u
            assert np.linalg.norm(u) <= 2
            assert u == pytest.approx(2 * unit, abs=1e-7)


def test_hocbf_warns_under_limits_and_auto_avoids_it(recwarn):
    SafetyFilter.from_dict({'obstacles': FAR_AWAY})
    make()
    assert not recwarn
    with pytest.warns(UserWarning, match='hocbf cannot guarantee'):
        make(max_speed=None)
