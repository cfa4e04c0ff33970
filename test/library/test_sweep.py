"""The geometry that carries the wheeled guarantee, and the kernel's twin of it."""

import numpy as np
import pytest

from benchmarks.judge import signed_distance
from benchmarks.wheeled.episode import JACKAL
from benchmarks.wheeled.scenarios import FOOTPRINTS, random_robot
from cbf_safety_filter import KERNEL, Status, project
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.arcs import nearest_approach, pose_after
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.robots.wheeled.solver import TURN_LENGTH, Problem


def robot_with(shape, **changes):
    return make_robot(from_parameters({**JACKAL, 'footprint': None, **shape, **changes}))


def sampled_distance(shape, points, twist, duration, samples=600):
    """By the benchmark's geometry, at many moments."""
    poses = np.array([pose_after((0, 0, 0), twist, t) for t in np.linspace(0, duration, samples)])
    offsets = points[:, :2] @ (1, 1j) - (poses[:, :2] @ (1, 1j))[:, None]
    local = offsets * np.exp(-1j * poses[:, 2:])
    if 'footprint' not in shape:
        return np.abs(local).min(axis=0) - shape['robot_radius']
    flat = np.column_stack([local.real.ravel(), local.imag.ravel()])
    distances = signed_distance({'type': 'polygon', 'points': shape['footprint']}, flat)
    return np.abs(distances).reshape(local.shape).min(axis=0)


@pytest.mark.parametrize('shape', FOOTPRINTS)
@pytest.mark.parametrize('scale', [(1, 1, 1), (1, 0, 0), (0, 0, 3), (1, 0, 1e-7), (0.3, 0, 9)])
def test_the_nearest_approach_is_exact_between_samples_too(shape, scale):
    rng, body = np.random.default_rng(0), robot_with(shape).body
    for _ in range(3):
        twist, points = (rng.normal(size=3) * scale).tolist(), rng.uniform(-1, 1, (30, 2))
        least, when = nearest_approach(body, points, twist, 0.8)
        sampled = sampled_distance(shape, points, twist, 0.8)
        step = 0.8 / 599 * (np.hypot(*twist[:2]) + 1.5 * abs(twist[2]))
        assert (least <= sampled + 1e-9).all()
        assert (least >= sampled - step).all()
        assert ((when >= 0) & (when <= 0.8 + 1e-9)).all()


@pytest.mark.parametrize('seed', range(20))
def test_braking_stays_inside_the_sweep_whatever_the_holds(seed):
    rng = np.random.default_rng(seed)
    limits = make_robot(from_parameters(random_robot(rng)[0])).limits
    twist = start = rng.normal(size=3) * (1, limits.sideways, 1)
    covered = 0.0
    while any(twist):
        held = limits.hold * rng.choice([1, rng.uniform()])
        covered += held * twist[0] / start[0]
        twist = limits.braked(twist, held)
        assert (
            covered + limits.sweep_time(twist) * twist[0] / start[0]
            <= limits.sweep_time(start) + 1e-12
        )


def problems(seed):
    """A robot, and states among points that its braking would just miss."""
    rng = np.random.default_rng(seed)
    parameters = random_robot(rng)[0]
    robot = make_robot(from_parameters({**parameters, 'crawl_margin': 0.01}))
    limits = robot.limits
    for _ in range(25):
        top = limits.speed, limits.speed * limits.sideways, limits.turn_rate
        last, command = (
            rng.uniform(-0.7, 0.7, (2, 3)) * top * [[rng.choice([0, 0.2, 1])], [2]]
        ).tolist()
        elapsed = limits.hold * rng.uniform(0.1, 1)
        braked, points = limits.braked(last, elapsed), rng.uniform(-1.5, 1.5, (400, 2))
        gaps = nearest_approach(robot.body, points, braked, limits.sweep_time(braked))[0]
        points = points[(gaps > rng.choice([0.02, 0.05])) & (robot.body.distance(points)[0] > 0)]
        rows = limits.rows(command, last, braked, elapsed, np.inf)
        span = 2 * elapsed * np.array([max(limits.accel, limits.decel)] * 2 + [limits.turn_accel])
        span[1] *= limits.sideways
        problem = Problem(
            (0.0, 0.0, 0.0), last, braked, command, span.tolist(), min(7 * elapsed, 0.7), rows
        )
        yield parameters, robot, problem, (np.c_[points, np.zeros((len(points), 2))],)


@pytest.mark.parametrize('seed', range(16))
def test_no_answer_comes_nearer_than_the_floor_or_than_braking_would(seed):
    for parameters, robot, problem, (points,) in problems(seed):
        u, sweep_time = (
            robot.solver.solve(problem, (points,))[0].u.tolist(),
            robot.limits.sweep_time,
        )
        near = points[np.hypot(points[:, 0], points[:, 1]) < 1][:60]
        braking = nearest_approach(
            robot.body, near[:, :2], problem.braked, sweep_time(problem.braked)
        )[0]
        assert (
            sampled_distance(parameters, near, u, sweep_time(u), 60)
            >= np.minimum(braking, 0.035) - 1e-8
        ).all()
        for *row, bound in problem.limits:
            assert np.dot(row, u) <= max(bound, np.dot(row, problem.braked)) + 1e-9


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
@pytest.mark.parametrize('seed', range(16))
def test_the_kernel_and_python_give_the_same_step(seed):
    for _, robot, problem, clouds in problems(seed):
        model, problem = robot.solver.kernel_model, problem._replace(margin_share=1 - seed % 2 / 2)
        ours, places, room = robot.solver.solve(problem, clouds)
        robot.solver.kernel_model = None
        theirs, their_places, their_room = robot.solver.solve(problem, clouds)
        robot.solver.kernel_model = model
        assert (ours.status == Status.CUT_BACK) == (theirs.status == Status.CUT_BACK)
        assert (*ours.u, ours.min_clearance, room) == pytest.approx(
            (*theirs.u, theirs.min_clearance, their_room), abs=1e-7
        )
        assert ours.barriers.min() == pytest.approx(theirs.barriers.min(), abs=1e-7)
        assert (ours.multipliers.shape, places.shape) == (
            theirs.multipliers.shape,
            their_places.shape,
        )


def test_among_limits_alone_the_answer_is_the_weighted_projection():
    robot, rng, weights = (
        robot_with(FOOTPRINTS[0]),
        np.random.default_rng(0),
        np.array([1, TURN_LENGTH]),
    )
    for last, command in (rng.uniform(-1, 1, (50, 2, 3)) * (1, 0, 1)).tolist():
        braked = robot.limits.braked(last, 0.05)
        rows = robot.limits.rows(command, last, braked, 0.05, np.inf)
        result = robot.solver.solve(
            Problem([0.0] * 3, last, braked, command, [1.0] * 3, 0.5, rows), ()
        )[0]
        A = np.array(rows)[:, [0, 2]]
        b = np.maximum(np.array(rows)[:, 3], A @ braked[::2])
        expected = project(A / weights, b, weights * command[::2])
        assert result.u[::2] == pytest.approx(expected.u / weights)
        assert result.multipliers[8:] == pytest.approx(expected.multipliers)
