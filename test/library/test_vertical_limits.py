"""Limits that differ up, down and sideways."""

import numpy as np
import pytest
from scenes import FAR_AWAY, accelerate, make, toward

from benchmarks.episodes import run, run_jittered
from benchmarks.worlds import lopsided_scenario
from cbf_safety_filter import ConfigError
from cbf_safety_filter.config.conflicts import MOST_PUSH
from cbf_safety_filter.robots.double_integrator.barriers.stopping import (
    LOPSIDED,
    PLANNED_BRAKING,
    bounds,
)

LIMITS = {
    'max_accel_up': 5.0,
    'max_accel_down': 0.5,
    'max_climb_speed': 3,
    'max_descent_speed': 0.4,
}


@pytest.mark.parametrize('seed', range(16))
def test_no_collision_no_infeasible_step_and_no_limit_exceeded(seed):
    world, start, planner = lopsided_scenario(seed)
    if seed % 2:
        outcome = run(world, start, planner, 8)
    else:
        outcome = run_jittered(world, start, planner, 8, np.random.default_rng(seed))
    verdict = outcome.judge(world)
    assert verdict['clearance'] >= world['safety_margin']
    assert verdict['infeasible'] == 0
    assert max(verdict['accel'], verdict['speed']) <= 1


@pytest.mark.parametrize(('way', 'accel', 'speed'), [(1, 5.0, 3.0), (-1, 0.5, 0.4)])
def test_each_limit_is_reached_in_the_open(way, accel, speed):
    safety = make(dimension=3, obstacles=FAR_AWAY, **LIMITS)
    results = accelerate(safety, [0, 0, 0], [0, 0, 100.0 * way], 5)
    assert results[0].u == pytest.approx([0, 0, way * accel], abs=1e-6)
    assert results[-1].velocity == pytest.approx([0, 0, way * speed], abs=1e-3)


def test_weak_vertical_limits_do_not_slow_level_flight():
    paths = [
        [
            r.position
            for r in accelerate(make(dimension=3, **more), [0, 0.3, 1], toward([6, 0, 1]), 8)
        ]
        for more in ({}, {'max_accel_down': 0.2, 'max_descent_speed': 0.1})
    ]
    assert paths[0][-1][0] > 5
    np.testing.assert_allclose(*paths, atol=1e-9)


def test_a_descent_is_braked_with_the_strong_limit_and_a_climb_with_the_weak():
    room = {'room': {'type': 'box', 'center': [0, 0, 0], 'size': [40, 40, 12], 'keep_in': True}}
    reaches = []
    for way in 1, -1:
        safety = make(dimension=3, obstacles=room, max_accel_up=5, max_accel_down=0.5)
        result = safety.step([0, 0, 0], [0, 0, 1.2 * way], [0, 0, 0])
        reaches.append(5.75 - result.barriers.min())
    assert reaches == pytest.approx([1.2**2 / 0.52, 1.2 * np.hypot(0.1, 1.2 / 5.2)], abs=0.01)


def test_the_brake_of_the_proof_fits_the_flattened_limit_on_its_whole_domain():
    ratios = np.geomspace(1, 1 / (1 - MOST_PUSH), 101)[:, None, None] / (2 * PLANNED_BRAKING)
    speeds, holds = np.linspace(0, 1, 201)[:, None], np.linspace(0, 1, 41)
    r, R, s, S = ratios[:-1], ratios[1:], speeds[:-1], speeds[1:]
    longest = np.sqrt(1 - s * s) / (2 * np.maximum(r, LOPSIDED))
    h, H = longest * holds[:-1], longest * holds[1:]
    leverage, loss = bounds(r, s, h).stretch + s * s, bounds(R, S, H).loss
    assert ((1 + loss) * np.hypot(S / r, H) <= 0.92 * leverage).all()


@pytest.mark.parametrize(
    ('changes', 'text'),
    [({}, "needs 'dimension: 3'"), ({'dimension': 3, 'max_speed': None}, 'needs max_speed too')],
)
def test_a_vertical_limit_that_cannot_apply_is_refused(changes, text):
    with pytest.raises(ConfigError, match=f'max_climb_speed: {text}'):
        make(max_climb_speed=1, **changes)
