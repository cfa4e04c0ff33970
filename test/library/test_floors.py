"""Pushes, and robots for which zero acceleration is not the same as standing still."""

import math

import numpy as np
import pytest
from loops import WALL, ZERO, Loop, T, changed, commands, noisy
from scenes import FAR_AWAY, limited, make

from benchmarks.rough import as_advised, run_rough
from benchmarks.worlds import scenario

FUNNEL = {
    name: {'type': 'wall', 'start': [-9, 12 * side], 'end': [4.4, 0]}
    for name, side in (('left', 0.15), ('right', -0.15))
}
PUSHES = [(0.4, 0.15), (0.25, 0.05)]


@pytest.mark.parametrize(('share', 'margin'), PUSHES)
@pytest.mark.parametrize('limits', [(2.0, 1.5), (0.5, 2.0), (4.0, 2.0)])
@pytest.mark.parametrize('m', [2, 3])
@pytest.mark.parametrize('world', [WALL, FUNNEL])
@pytest.mark.parametrize('command', ['ramming', 'sliding', 'invalid'])
def test_a_steady_push_is_resisted(command, world, m, limits, share, margin):
    accel, top = limits
    safety = make(
        obstacles=world, dimension=m, max_accel=accel, max_speed=top, safety_margin=margin
    )
    wanted = {'ramming': [9, 0, 0], 'sliding': [1, 0.6, 0.3], 'invalid': [np.nan] * 3}[command][:m]
    p, v, least = np.eye(m)[0] * (2.5 * (command == 'invalid')), np.zeros(m), 9
    for _ in range(600):
        result = safety.step(p, v, 2 * (wanted - v))
        a = result.u + np.eye(m)[0] * share * accel
        p, v, least = p + T * (v + T / 2 * a), v + T * a, min(least, result.min_clearance)
    assert 0 < least < margin + 0.11 * (command == 'invalid')


@pytest.mark.parametrize(('share', 'margin'), PUSHES)
@pytest.mark.parametrize('delay', [0, 0.1])
@pytest.mark.parametrize('fault', [{'command': None}, {'odometry': None}])
def test_the_node_holds_against_a_push_through_a_fault(fault, delay, share, margin):
    loop = Loop(speed=0, obstacles=WALL, safety_margin=margin, delay=delay)
    loop.push[0], loop.base_timeout = 2 * share, 0.5
    loop.seek(0.5)
    loop.run(9)
    loop.run(8, **fault)
    assert loop.farthest < 2.8
    assert loop.speed < 1e-3


def test_without_commands_it_keeps_a_pushed_robot_where_it_is():
    loop = Loop(speed=0, dimension=3)
    loop.push[2] = -0.6
    loop.run(4, command=None)
    height = loop.p[2]
    assert commands(loop.run(10, command=None))[-1].linear == pytest.approx((0, 0, 0.6), abs=1e-3)
    assert loop.p[2] == pytest.approx(height, abs=1e-3)


def test_after_braking_blind_only_the_status_goes_on():
    loop = Loop(speed=1.4, obstacles=WALL)
    loop.strength, loop.base_timeout = 0.8, 0.5
    loop.planner = lambda p, v: (2, 0, 0)
    outputs = loop.run(5, odometry=None)
    assert len(outputs) == 5 / T
    assert len(commands(outputs)) < 1.6 / T
    assert commands(outputs)[-1].linear == ZERO
    assert (loop.speed, loop.farthest < 2.8) == (0, True)
    assert loop.run(T)[0].command


@pytest.mark.parametrize('spoil', [changed(), noisy(0.03, 0.002)])
@pytest.mark.parametrize(
    'disturbance', [{'v': 0.004}, {'v': 0.05}, {'v': 1.2}, {'push': 0.5}, {'push': 0.02}]
)
def test_while_silent_it_speaks_again_before_the_robot_touches(disturbance, spoil):
    loop = Loop(speed=0, obstacles=WALL)
    loop.p[0] = 2.6 if disturbance.get('v', 0) < 1 else 0
    loop.run(5, spoil, command=None)
    assert loop.supervisor.silent
    for name, value in disturbance.items():
        getattr(loop, name)[0] = value
    assert commands(loop.run(60, spoil, command=None))
    assert loop.farthest < 2.8


@pytest.mark.parametrize('speed', [0.02, 0.1, 0.3, 1.0])
def test_it_gives_way_to_another_driver_and_says_so(speed):
    loop = Loop()
    loop.driver = (0, speed, 0)
    loop.run(7, command=None)
    assert not loop.run(3, command=None)
    assert loop.said('someone else seems to be driving')
    assert loop.run(T)[0].fault is None


def test_a_robot_that_was_driven_into_the_margin_is_left_there():
    loop = Loop(speed=0, obstacles=WALL)
    loop.p[0], loop.driver = 2.0, (0.1, 0, 0)
    loop.run(7.8, command=None)
    loop.driver = ZERO
    loop.run(6, command=None)
    loop.driver, loop.u = None, np.zeros(3)
    loop.run(2, command=changed(linear=ZERO))
    assert loop.p[0] == pytest.approx(2.78)


@pytest.mark.parametrize('fault', ['command', 'odometry', 'wrong sign'])
@pytest.mark.parametrize('rate', [1.0, -4.0])
def test_a_turn_is_braked_too(fault, rate):
    loop = Loop(speed=0)

    def odometry(m):
        return m._replace(angular=(0, 0, -m.angular[2])) if fault == 'wrong sign' else m

    loop.run(1, odometry, changed(linear=ZERO, angular=(0, 0, rate)))
    if fault == 'odometry':
        outputs = loop.run(6, None, changed(linear=ZERO))
    else:
        outputs = loop.run(8, odometry, None)
    assert abs(loop.turn_rate) < 0.03
    assert commands(outputs)[-1].angular == ZERO
    assert loop.supervisor.silent
    assert max(abs(o.command.angular[2]) for o in outputs if o.fault and o.command) <= 2


@pytest.mark.parametrize('kind', ['circles', 'shapes'])
@pytest.mark.parametrize('seed', range(9))
def test_a_rough_robot_that_is_set_up_as_advised_touches_nothing(kind, seed):
    world, start, planner = scenario(seed, kind)
    verdict = run_rough(world, as_advised(world), start, planner, 8, np.random.default_rng(seed))
    assert verdict['clearance'] > 0
    assert verdict['infeasible'] <= math.ceil(verdict['steps'] / 100)
    assert not verdict['faults']
    assert verdict['speed'] < 1.1


@pytest.mark.parametrize(('accel', 'speed', 'period'), [(5, 0.5, 0.01), (1, 0.5, 0.05), (2, 2, T)])
def test_pushed_from_behind_it_cruises_at_max_speed_without_chatter(accel, speed, period):
    world = limited(
        obstacles=FAR_AWAY, max_accel=accel, max_speed=speed, control_period=period, delay=0.0
    )
    rng = np.random.default_rng(3)
    verdict = run_rough(world, as_advised(world), np.zeros(2), lambda *_: (accel, 0), 6, rng)
    assert 0.93 < verdict['speed'] < 1.05
    assert verdict['chatter'] < 0.1
