"""Odometry that is noisy, late, wrong or jumpy."""

import math
from collections import deque
from itertools import count

import numpy as np
import pytest
from loops import WALL, ZERO, Loop, T, changed, commands, noisy
from scenes import FAR_AWAY, accelerate, make

from cbf_safety_filter import Status


def averaged(samples=10):
    seen = deque(maxlen=samples)
    return lambda m: seen.append(m.linear) or m._replace(linear=np.mean(seen, axis=0).tolist())


def moved(*offset):
    return lambda m: m._replace(position=np.add(m.position, offset).tolist())


WRONG_TWISTS = {
    'is zero while the pose moves': lambda v: ZERO,
    'Check its sign': lambda v: [-x for x in v],
    "try 'odom_twist_frame: child'": lambda v: [v[1], -v[0], 0],
    'Check its units': lambda v: [x / 2 for x in v],
}


@pytest.mark.parametrize('cause', WRONG_TWISTS)
@pytest.mark.parametrize('start', [0.0, 2.7])
@pytest.mark.parametrize('noise', [0, 0.002])
def test_a_wrong_twist_is_named_and_the_robot_goes_by_the_pose(cause, start, noise):
    shake = noisy(0, noise)

    def spoil(message):
        return shake(message._replace(linear=WRONG_TWISTS[cause](message.linear)))

    loop = Loop(speed=0, obstacles=WALL)
    loop.p[0] = start
    loop.seek(1.2)
    outputs = loop.run(6, spoil)
    assert 2.7 < loop.farthest < 2.8
    assert all(output.fault is None for output in outputs)
    loop.seek(-1.0)
    loop.run(2, spoil)
    assert loop.speed > 0.8
    assert loop.said(cause) if not start else loop.said('goes by the pose')
    loop.run(3, spoil, command=None)
    assert loop.speed < 0.02


@pytest.mark.parametrize('spoil', [noisy, averaged, lambda: noisy(0.05, 0.01)])
def test_an_honest_twist_is_never_accused(spoil):
    loop, spoil = Loop(speed=0), spoil()
    for velocity in (1.5, 0), (-1, 1), (0, 0), (0.1, 0), (0, -1.5):
        loop.seek(*velocity)
        loop.run(3, spoil)
    assert not loop.said('twist')


def test_a_mended_twist_is_trusted_again():
    loop = Loop()
    loop.run(1, changed(linear=ZERO))
    assert loop.supervisor.problems()
    loop.run(4)
    assert not loop.supervisor.problems()


def test_a_frozen_message_is_taken_at_its_word():
    loop = Loop()
    for position, velocity in ((1, 1, 0), (1, 0, 0)), ((-3, 0, 0), (0, -0.5, 0)):
        result = loop.run(3, changed(position=position, linear=velocity))[-1].result
        assert (*result.position, *result.velocity) == (*position[:2], *velocity[:2])
        assert result.status == Status.NOMINAL
    assert not loop.said('twist')


def test_a_pose_that_is_updated_slowly_is_neither_a_jump_nor_a_push():
    loop, ticks, held = Loop(), count(), []

    def stepwise(message):
        if next(ticks) % 10 == 0:
            held[:] = message.position
        return message._replace(position=held[:])

    loop.run(3, stepwise)
    loop.run(5, stepwise, command=None)
    assert not loop.problems
    assert loop.speed < 0.01


@pytest.mark.parametrize('wild', [{'angular': (0, 0, -143.6)}, {'linear': (-30, 0, 0)}])
def test_one_wild_sample_changes_nothing(wild):
    runs = []
    for spoil in changed(), changed(**wild):
        loop = Loop(delay=0.1, obstacles=WALL)
        loop.run(0.5)
        runs.append(loop.run(T, spoil, changed(frame='base')) + loop.run(0.5))
    for clean, spoilt in zip(*map(commands, runs), strict=True):
        assert spoilt.linear == pytest.approx(clean.linear, abs=1e-6)
    assert loop.said('far off')


@pytest.mark.parametrize('jump', [0.01, 0.04, 0.12, 0.3, 0.45, 0.62])
def test_a_parked_robot_stays_put_when_its_pose_jumps(jump):
    wall = {'wall': {'type': 'wall', 'start': [0.26, -9], 'end': [0.26, 9]}}
    safety = make(obstacles=wall)
    assert not any(safety.step([jump * (i > 5), 0], [0, 0], [0, 0]).u.any() for i in range(50))
    for command in changed(linear=ZERO), None:
        loop = Loop(speed=0, obstacles=wall)
        loop.run(0.7, command=command)
        loop.run(3, moved(jump, 0, 0), command)
        assert not loop.p.any()
        assert loop.said('pose jumped') == (jump > 0.04)


@pytest.mark.parametrize('seconds', [T, 0.6])
def test_a_passing_glitch_of_the_pose_hides_no_wall(seconds):
    loop = Loop(obstacles=WALL)
    loop.planner = lambda p, v: (2, 0, 0)
    loop.run(1.6)
    loop.run(seconds, moved(-2, 0, 0))
    loop.run(3)
    assert 2.74 < loop.farthest < 2.76


def test_after_a_lasting_jump_the_robot_drives_on():
    loop = Loop(obstacles=WALL)
    loop.seek(1.0)
    loop.run(1)
    loop.run(6, moved(-1, 0, 0))
    assert loop.p[0] == pytest.approx(3.75, abs=0.01)


@pytest.mark.parametrize('every', [2, 5])
def test_two_poses_in_turn_stop_the_robot(every):
    loop, ticks = Loop(obstacles=WALL), count()
    loop.seek(1.0)
    outputs = loop.run(4, lambda m: moved(-2 * (next(ticks) % every == 1), 0, 0)(m))
    assert 'two publishers' in outputs[-1].fault.text
    assert loop.speed < 1e-3
    assert loop.run(2)[-1].fault is None


@pytest.mark.parametrize('limits', [(2.0, 1.5), (0.3, 2.0), (4.0, 1.0)])
@pytest.mark.parametrize('flaw', ['noise', 'lag'])
def test_at_top_speed_noise_and_lag_neither_chatter_nor_are_infeasible(flaw, limits):
    (accel, top), rng = limits, np.random.default_rng(0)
    safety = make(max_accel=accel, max_speed=top, obstacles=FAR_AWAY)
    v, seen, results = np.zeros(2), deque(maxlen=10), []
    for _ in range(1000):
        seen.append(v)
        reported = np.mean(seen, axis=0) if flaw == 'lag' else v + rng.normal(0, 0.05, 2)
        results.append(safety.step([0, 0], reported, [accel, 0]))
        v = v + T * results[-1].u
    assert max(result.status for result in results) < Status.INFEASIBLE
    assert np.std([result.u[0] for result in results[600:]]) < min(0.2, accel / 4)
    assert v[0] == pytest.approx(top, abs=0.04)


def test_steps_on_unrelated_states_are_those_of_a_fresh_filter():
    rng, safety = np.random.default_rng(0), make()
    for _ in range(300):
        state = rng.uniform(1.5, 4.5, 2) - (0, 3), *rng.normal(size=(2, 2))
        assert safety.step(*state).u.tolist() == make().step(*state).u.tolist()


def test_the_observer_lets_the_library_do_without_a_twist():
    safety, p, v = make(observer=True, obstacles=WALL), np.zeros(2), np.zeros(2)
    for _ in range(400):
        u = safety.step(p, [0, 0], [2, 0]).u
        p, v = p + T * v + T * T / 2 * u, v + T * u
    assert p[0] == pytest.approx(2.75, abs=1e-3)


def test_on_exact_inputs_the_observer_changes_nothing():
    def planner(p, v):
        return [2, math.sin(p[0])]

    runs = [accelerate(make(observer=flag), [0, 0], planner, 4) for flag in (False, True)]
    assert runs[1][-1].position == pytest.approx(runs[0][-1].position, abs=1e-6)
