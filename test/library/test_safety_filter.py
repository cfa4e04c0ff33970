import numpy as np
import pytest
from scenes import FAR_AWAY, PILLAR, accelerate, make, toward

from benchmarks.encounters import encounter
from cbf_safety_filter import LiveObstacle, SafetyFilter, Status

NAN = [np.nan, 0.0]


@pytest.mark.parametrize('bad', [NAN, [0, np.inf], [1e300, 0]])
def test_an_invalid_command_brakes_to_rest(bad):
    results = accelerate(make(), [-5, 0], bad, 3, velocity=[1.0, 0.5])
    assert {r.status for r in results} == {Status.INVALID_INPUT}
    assert min(r.velocity[0] for r in results) >= 0
    assert np.linalg.norm(results[-1].velocity) < 1e-6


@pytest.mark.parametrize('delay', [0, 0.07])
def test_an_invalid_state_brakes_on_the_prediction(delay):
    safety = make(delay=delay)
    assert safety.step(NAN, [0, 0], [1, 0]).u.tolist() == [0, 0]
    results = [safety.step([-5, 0], [1, 0], [1, 0])]
    results += [safety.step(NAN, [0, 0], [1, 0]) for _ in range(150)]
    assert {r.status for r in results[1:]} == {Status.INVALID_INPUT}
    assert 0.02 * sum(r.u for r in results) == pytest.approx([-1, 0], abs=1e-6)


def test_a_state_that_was_never_known_gives_zero():
    safety = SafetyFilter.from_dict({'obstacles': {'here': {**PILLAR, 'center': [0.1, 0]}}})
    assert not any(safety.step(NAN, [0, 0], [1, 0]).u.any() for _ in range(3))


@pytest.mark.parametrize('offset', [0, 5e-324, 1e-200, 1e-30])
@pytest.mark.parametrize('limits', [{}, {'max_accel': 2, 'max_speed': 1}])
def test_at_the_very_centre_the_answer_is_usable(offset, limits):
    safety = SafetyFilter.from_dict({'obstacles': {'it': {**PILLAR, 'center': [0, 0]}}, **limits})
    assert np.linalg.norm(safety.step([offset, 0], [0, 0], [1, 0]).u) <= 2


def test_a_wrong_shape_is_an_error():
    with pytest.raises(ValueError, match=r'velocity must have shape \(2,\)'):
        make().step([0, 0], [0, 0, 0], [0, 0])


def test_the_state_is_predicted_through_commands_in_flight_until_reset():
    safety = make(delay=0.05, obstacles=FAR_AWAY)
    for _ in range(2):
        safety.step([0, 0], [0, 0], [1, 0])
    result = safety.step([0, 0], [0, 0], [1, 0])
    assert (result.velocity[0], result.position[0]) == pytest.approx((0.04, 0.0008))
    safety.reset()
    assert safety.step([0, 0], [0, 0], [1, 0]).velocity.tolist() == [0, 0]


def test_parameters_round_trip():
    safety = make()
    assert SafetyFilter.from_dict(safety.parameters).parameters == safety.parameters


def test_an_empty_world_has_a_finite_clearance():
    result = SafetyFilter.from_dict({'allow_no_obstacles': True}).step([0, 0], [0, 0], [1, 2])
    assert (result.u.tolist(), result.min_clearance) == ([1, 2], 1000)


@pytest.mark.parametrize('shape', [PILLAR, {'type': 'box', 'center': [3, 0], 'size': [1, 3]}])
@pytest.mark.parametrize('limits', [{}, {'max_accel': None, 'max_speed': None}])
@pytest.mark.parametrize('m', [2, 3])
def test_dead_ahead_the_robot_is_stuck_unless_it_may_sidestep(shape, limits, m):
    start, goal = np.zeros(m), np.eye(m)[0] * 7
    world = {'obstacles': {'it': shape}, 'dimension': m, **limits}
    held = accelerate(make(**world), start, toward(goal), 12)
    assert held[-1].stuck
    assert not any(r.stuck for r in held[:75])
    passed = accelerate(make(**world, sidestep=True), start, toward(goal), 30)
    assert passed[-1].position == pytest.approx(goal, abs=0.05)
    assert not passed[-1].stuck
    assert min(r.min_clearance for r in passed) >= (0.045 if limits else 0.05)


def test_resting_beside_an_obstacle_is_not_stuck():
    assert not any(r.stuck for r in accelerate(make(sidestep=True), [1.7, 0], [0.0, 0], 3))


def test_live_obstacles_are_carried_forward_then_frozen_and_never_cleared():
    safety = make(live_obstacles=True, obstacles=FAR_AWAY)
    assert safety.step([0, 0], [1, 0], [1, 0]).status == Status.STALE_OBSTACLES
    safety.set_live_obstacles([LiveObstacle([5, 0], 0.8, [1, 0])], age=0.1)
    results = [safety.step([0, 0], [0, 0], [1, 0]) for _ in range(50)]
    assert [r.min_clearance for r in results[:2]] == pytest.approx([4.1, 4.12])
    assert (results[0].status, results[-1].status) == (Status.NOMINAL, Status.STALE_OBSTACLES)
    assert results[-1].min_clearance == pytest.approx(4.5)


@pytest.mark.parametrize(
    'bad', [LiveObstacle(NAN, 1), LiveObstacle([0, 0], -1), LiveObstacle([0, 0], 1, [1])]
)
def test_an_invalid_live_obstacle_brakes_and_keeps_the_old_ones(bad):
    safety = make(live_obstacles=True, obstacles=FAR_AWAY)
    safety.set_live_obstacles([LiveObstacle([5, 0], 0.8)])
    with pytest.raises(ValueError, match='live obstacle 0'):
        safety.set_live_obstacles([bad])
    result = safety.step([0, 0], [1, 0], [1, 0])
    assert (result.status, result.min_clearance) == (Status.STALE_OBSTACLES, 4)
    assert result.u[0] < -1.9


def test_live_obstacles_must_be_asked_for():
    with pytest.raises(ValueError, match='live_obstacles: true'):
        make().set_live_obstacles([])


@pytest.mark.parametrize('kind', ['head-on', 'crossing'])
@pytest.mark.parametrize('seed', range(10))
def test_one_obstacle_at_constant_velocity_is_never_touched(kind, seed):
    verdict = encounter(seed, kind)
    assert verdict['clearance'] >= 0.01
    assert verdict['infeasible'] == 0


@pytest.mark.parametrize('seed', range(10))
def test_dodging_never_costs_the_static_guarantee(seed):
    assert encounter(seed, 'crowd')['static clearance'] >= 0.01


@pytest.mark.parametrize('along', [0.0, 0.015, 0.04])
@pytest.mark.parametrize('noise', [0, 0.005])
def test_only_a_robot_that_makes_no_progress_is_stuck(along, noise):
    wall = {'wall': {'type': 'wall', 'start': [0.25, -9], 'end': [0.25, 9]}}
    safety, rng = make(obstacles=wall), np.random.default_rng(0)
    along += 0.02 * bool(along and noise)
    stuck = [
        safety.step(rng.normal((0, along * i / 50), noise), [0, along], [2, 0]).stuck
        for i in range(300)
    ]
    assert np.mean(stuck[75:]) == pytest.approx(along == 0, abs=0.05)
