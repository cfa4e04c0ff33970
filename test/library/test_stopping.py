"""The guarantee, on a quick subset of the safety benchmark, and what happens outside it."""

import numpy as np
import pytest
from scenes import FAR_AWAY, PILLAR, accelerate, limited, make, toward

from benchmarks.episodes import run, run_jittered
from benchmarks.worlds import random_robot, scenario
from cbf_safety_filter import LiveObstacle, Status
from cbf_safety_filter.config.conflicts import MOST_PUSH
from cbf_safety_filter.robots.double_integrator.barriers.stopping import PLANNED_BRAKING, bounds
from cbf_safety_filter.simulation.accelerating import ExactRobot

SHAPES = {
    'circle': PILLAR,
    'box': {'type': 'box', 'center': [3, 0], 'size': [2, 2]},
    'polygon': {'type': 'polygon', 'points': [2, -1, 4, -1, 3.5, 0, 4, 1, 2, 1]},
    'wall': {'type': 'wall', 'start': [2, -5], 'end': [2, 5]},
    'round fence': {'type': 'sphere', 'center': [0, 0], 'radius': 2, 'keep_in': True},
    'box fence': {'type': 'box', 'center': [0, 0], 'size': [4, 4], 'keep_in': True},
    'polygon fence': {'type': 'polygon', 'points': [2, -3, 2, 3, -3, 0], 'keep_in': True},
}
"""Each is first met at (2, 0) by a robot that drives along x."""


@pytest.mark.parametrize('kind', ['circles', 'shapes'])
@pytest.mark.parametrize('seed', range(36))
def test_no_collision_no_infeasible_step_and_no_limit_exceeded(kind, seed):
    world, start, planner = scenario(seed, kind)
    if seed % 2:
        outcome = run(world, start, planner, 10)
    else:  # early commands, late timers and old odometry cost no margin
        outcome = run_jittered(world, start, planner, 10, np.random.default_rng(seed))
    verdict = outcome.judge(world)
    assert verdict['clearance'] >= world['safety_margin']
    assert verdict['infeasible'] == 0
    assert max(verdict['accel'], verdict['speed']) <= 1


def test_the_judge_sees_the_collisions_of_a_clamped_hocbf():
    world = limited(max_accel=0.3, control_period=0.02, delay=0.0)
    outcome = run(world, np.zeros(2), lambda *_: np.array([5.0, 0]), 10, mode='clamped')
    assert outcome.judge(world)['clearance'] < 0


def test_a_point_robot_without_margin_never_crosses_a_wall_of_no_thickness():
    safety = make(robot_radius=0, safety_margin=0, obstacles={'wall': SHAPES['wall']})
    positions = np.array([r.position for r in accelerate(safety, [0, 0], [200.0, 0], 120)])
    assert 1.999 < positions[:, 0].max() < 2


def test_a_notch_is_entered_to_its_end():
    notch = {'type': 'polygon', 'points': [1, 1, 4, 0, 1, -1, 5, -2, 5, 2]}
    results = accelerate(make(obstacles={'notch': notch}), [0, 0.3], [2.0, 0], 20)
    assert min(r.min_clearance for r in results) >= 0.05
    assert results[-1].position == pytest.approx([4 - 0.25 * 10**0.5, 0], abs=0.01)


def test_passing_close_by_at_full_speed_costs_nothing():
    results = accelerate(make(), [0, 1.27], [0.0, 0], 4, velocity=[1.49, 0])
    assert {r.status for r in results} == {Status.NOMINAL}


def test_a_start_at_exactly_max_speed_is_feasible():
    for angle in np.linspace(0, 6, 20):
        v = 1.5 * np.array([np.cos(angle), np.sin(angle)])
        result = make(obstacles=FAR_AWAY, max_accel=0.3).step([0, 0], v, [0.3, 0])
        assert result.status < Status.INFEASIBLE


@pytest.mark.parametrize('shape', SHAPES)
@pytest.mark.filterwarnings('ignore:hocbf')
def test_hocbf_holds_a_gentle_planner_off_every_shape(shape):
    safety = make(obstacles={'it': SHAPES[shape]}, barrier='hocbf', max_accel=None, max_speed=None)
    results = accelerate(safety, [0, 0], toward([3, 0]), 15)
    assert 0.049 < min(r.min_clearance for r in results) < 0.06


@pytest.mark.parametrize('shape', SHAPES)
def test_inside_the_margin_the_robot_drives_out_and_never_deeper(shape):
    start = [1.78, 0]
    for push in [2.0, 0], [2.0, 2], [0.0, -2]:
        results = accelerate(make(obstacles={'it': SHAPES[shape]}), start, push, 2)
        assert min(r.min_clearance for r in results) >= results[0].min_clearance - 1e-9
    results = accelerate(make(obstacles={'it': SHAPES[shape]}), start, toward([0, 0]), 8)
    assert np.linalg.norm(results[-1].position) < 0.05


@pytest.mark.parametrize('shape', SHAPES)
@pytest.mark.parametrize('x', [2.0, 2.3, 3.0])
@pytest.mark.parametrize('barrier', ['hocbf', 'stopping'])
@pytest.mark.filterwarnings('ignore:hocbf')
def test_on_the_forbidden_side_the_answer_is_finite_and_in_limits(barrier, shape, x):
    safety = make(obstacles={'it': SHAPES[shape]}, barrier=barrier)
    results = accelerate(safety, [x, 0], [1.0, 0], 3)
    assert shape == 'wall' or results[0].min_clearance < 0
    assert all(np.linalg.norm(r.u) <= 2 for r in results)
    assert results[-1].min_clearance >= results[0].min_clearance - 1e-9


@pytest.mark.parametrize(('x', 'speed'), [(1.6, 1.0), (1.2, 1.5), (-20, 4.0)])
def test_too_fast_is_infeasible_and_brakes_at_the_limit(x, speed):
    result = make().step([x, 0], [speed, 0], [2, 0])
    assert result.status == Status.INFEASIBLE
    assert result.u == pytest.approx([-2, 0], abs=1e-3)
    assert np.linalg.norm(result.u) <= 2


def test_the_fallback_violates_less_than_a_straight_brake():
    wall = {'wall': SHAPES['wall']}
    result = make(obstacles=wall).step([1.6, 0], [1, 1], [0, 0])
    assert result.status == Status.INFEASIBLE
    assert result.u[0] < -1.8


def test_squeezed_between_two_margins_the_robot_can_still_drive_out():
    walls = {
        name: {'type': 'wall', 'start': [-1, y], 'end': [1, y]}
        for name, y in (('left', 0.23), ('right', -0.22))
    }
    results = accelerate(make(obstacles=walls), [0, 0], toward([3, 0.5]), 12)
    assert min(r.min_clearance for r in results) >= results[0].min_clearance - 1e-6
    assert results[-1].position == pytest.approx([3, 0.5], abs=0.02)


def test_noise_does_not_let_a_ramming_robot_creep_in():
    world = limited(control_period=0.02, delay=0.05, safety_margin=0.05)
    outcome = run_jittered(
        world,
        np.zeros(2),
        lambda t, p, v: 5 * (np.array([3, 0]) - p),
        120,
        np.random.default_rng(0),
        noise=(0.01, 0.02),
    )
    assert 0.02 < outcome.judge(world)['clearance'] < 0.06


def test_the_three_inequalities_of_the_proof_hold_on_their_whole_domain():
    """`stretch` and `loss` grow with all three arguments, so a cell's corners bound it."""
    ratios = np.geomspace(1, 1 / (1 - MOST_PUSH), 101)[:, None, None] / (2 * PLANNED_BRAKING)
    speeds, holds = np.linspace(0, 1, 201)[:, None], np.linspace(0, 1, 41)
    r, R, s, S = ratios[:-1], ratios[1:], speeds[:-1], speeds[1:]
    longest = np.sqrt(1 - s * s) / (2 * np.maximum(r, 1))
    h, H = longest * holds[:-1], longest * holds[1:]
    leverage, loss = bounds(r, s, h).stretch + s * s, bounds(R, S, H).loss
    assert (S * (1 + loss) <= 0.92 * r * leverage).all()
    assert (H * loss <= 1).all()
    assert (H * (1 + loss) <= leverage).all()


@pytest.mark.parametrize('seed', range(12))
def test_the_guarantee_holds_with_a_declared_push_that_never_comes(seed):
    world, start, planner = scenario(seed, 'shapes')
    world['max_push'] = (0.3, MOST_PUSH)[seed % 2] * world['max_accel']
    verdict = run_jittered(world, start, planner, 8, np.random.default_rng(seed)).judge(world)
    assert (verdict['clearance'] >= 0.01, verdict['infeasible']) == (True, 0)


@pytest.mark.parametrize('seed', range(24))
def test_one_obstacle_at_a_steady_velocity_is_never_touched_even_when_rammed(seed):
    rng, m = np.random.default_rng(seed), 2 + seed % 2
    world = {**random_robot(rng), 'dimension': m, 'obstacles': {}, 'live_obstacles': True}
    accel, period, delay = world['max_accel'], world['control_period'], world['delay']
    safety, robot = make(**world, max_push=rng.choice([0, 0.4]) * accel), ExactRobot(np.zeros(m))
    way, speed = rng.normal(size=m), rng.choice([rng.uniform(), 1]) * 0.92 * world['max_speed']
    way /= np.linalg.norm(way)
    reach = 0.3 + world['robot_radius'] + world['safety_margin']
    # Far enough that the way to a stop is clear in the obstacle's frame.
    start = way * (reach + 0.01 + speed * (delay + 0.7 + 4 * speed / accel))
    aim = rng.choice([0, 0.3]) * rng.normal(size=m)
    for now in np.arange(0, 6 + 5 * speed / accel, period):
        center, (p, v) = start - now * speed * way, robot.at(now)
        safety.set_live_obstacles([LiveObstacle(center, 0.3, -speed * way)])
        result = safety.step(p, v, 10 * (center + aim - p) - 3 * (v + speed * way))
        assert result.status < Status.INFEASIBLE
        robot.apply(now + delay, result.u.tolist())
    times = np.arange(0, now, period / 4)
    gaps = [np.linalg.norm(robot.at(t)[0] - start + t * speed * way) - reach for t in times]
    assert 0 <= min(gaps) < gaps[0] / 2


@pytest.mark.parametrize(('accel', 'top'), [(0.3, 1.0), (0.5, 2.0), (1.0, 1.5), (2.0, 1.5)])
def test_the_last_metre_takes_little_more_than_it_must(accel, top):
    safety = make(max_accel=accel, max_speed=top, obstacles={'wall': SHAPES['wall']})
    results = accelerate(safety, [-10, 0], [accel, 0], 25)
    seconds = 0.02 * sum(0.02 < 1.75 - r.position[0] < 1 for r in results)
    braking = min(top * top / (2 * accel), 1)
    least = (1 - braking) / top + np.sqrt(2 / accel) * (np.sqrt(braking) - np.sqrt(0.02))
    assert least < seconds < 1.5 * least


@pytest.mark.parametrize('way', [(1, 0), (0.6, -0.8), (1, 0, 0), (0, 0, 1)])
@pytest.mark.parametrize('speed', [2.0, 3.0])
def test_a_fast_obstacle_that_is_exactly_head_on_is_dodged(way, speed):
    m, way = len(way), np.array(way, float)
    safety = make(dimension=m, live_obstacles=True, obstacles={})
    p, v, least = np.zeros(m), np.zeros(m), 9
    for i in range(500):
        center = (14 - speed * i * 0.02) * way
        safety.set_live_obstacles([LiveObstacle(center, 0.3, -speed * way)])
        result = safety.step(p, v, -2 * p - 2 * v)
        p, v = p + 0.02 * (v + 0.01 * result.u), v + 0.02 * result.u
        least = min(least, result.min_clearance)
    assert least >= 0.05


def test_a_way_to_a_stop_that_noise_puts_into_a_margin_is_braked_as_well_as_steered():
    post = {'type': 'circle', 'center': [1.25, 0.12], 'radius': 0.1}
    limits = {'max_accel': 0.8, 'max_speed': 1.5, 'robot_radius': 0, 'safety_margin': 0.1}
    result = make(obstacles={'post': post}, **limits).step([0, 0], [1.1, 0], [5, 0])
    assert result.status < Status.INFEASIBLE and (result.u < -0.1).all()
