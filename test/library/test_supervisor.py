"""Every fault, without ROS and without sleeping."""

import math

import pytest
from loops import ZERO, Loop, T, changed, commands, noisy, shifted, supervisor_of
from scenes import limited

from cbf_safety_filter import LiveObstacle, Status
from cbf_safety_filter.basics.messages import Obstacles
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.supervisor import (
    COMMANDS,
    OBSTACLES,
    ODOMETRY,
    Command,
    Level,
    Odometry,
    Supervisor,
)
from cbf_safety_filter.supervisor.health import Health, verdict
from cbf_safety_filter.world.live import live_pieces

QUARTER_TURN = (0, 0, math.sqrt(0.5), math.sqrt(0.5))

FAULTS = [
    ('command', None, Status.STALE_COMMAND, 'raise command_timeout'),
    ('command', shifted(-2), Status.STALE_COMMAND, '2 s old'),
    ('command', shifted(60), Status.STALE_COMMAND, 'clock mismatch'),
    ('command', changed(linear=(math.nan, 0, 0)), Status.INVALID_INPUT, 'non-finite'),
    ('command', changed(linear=(0, 0, math.inf)), Status.INVALID_INPUT, 'non-finite'),
    ('command', changed(angular=(0, 0, math.nan)), Status.INVALID_INPUT, 'non-finite'),
    ('command', changed(frame='map'), Status.INVALID_INPUT, "frame 'map'"),
    ('odometry', None, Status.STALE_ODOMETRY, 'raise odom_timeout'),
    ('odometry', shifted(-1), Status.STALE_ODOMETRY, '1 s old'),
    ('odometry', shifted(-900), Status.STALE_ODOMETRY, 'clock mismatch'),
    ('odometry', shifted(900), Status.STALE_ODOMETRY, 'clock mismatch'),
    ('odometry', changed(position=(math.nan, 0, 0)), Status.INVALID_INPUT, 'non-finite'),
    ('odometry', changed(linear=(1e200, 0, 0)), Status.INVALID_INPUT, 'absurd'),
    ('odometry', changed(orientation=(0, 0, 0, 0)), Status.INVALID_INPUT, 'zero quaternion'),
    ('odometry', changed(frame='map'), Status.INVALID_INPUT, "frame 'map'"),
]


@pytest.mark.parametrize(('source', 'spoil', 'status', 'text'), FAULTS)
@pytest.mark.parametrize('robot', [{}, {'delay': 0.13}, {'max_accel': None, 'max_speed': None}])
def test_a_fault_brakes_to_rest_and_good_input_resumes(source, spoil, status, text, robot):
    loop = Loop(**robot)
    turning = changed(angular=(0, 0, 0.5))
    outputs = loop.run(5, **{source: spoil})
    assert outputs[-1].result.status == status
    assert text in outputs[-1].fault.text
    assert commands(outputs)[-1][1:] == (ZERO, ZERO, 'odom')
    assert loop.speed < 1e-4
    assert min(v[0] for _, v in loop.states) > -1e-9
    assert all(command.angular == ZERO for command in commands(outputs))
    assert len({(len(o.result.multipliers), len(o.result.barriers)) for o in outputs}) == 1
    assert loop.run(0.1, command=turning)[0].command[1:] == ((0.1, 0, 0), (0, 0, 0.5), 'odom')


def test_blind_braking_before_an_obstacle_keeps_the_margin():
    loop = Loop(speed=1.4, delay=0.1, obstacles=limited()['obstacles'])
    loop.run(5, odometry=None, command=changed(linear=(2, 0, 0)))
    assert loop.farthest < 1.75


def test_no_command_before_odometry_or_after_a_restart_on_stale_odometry():
    loop = Loop()
    fresh, restarted = Supervisor(make_robot(loop.config)), loop.supervisor
    for supervisor in fresh, restarted:
        supervisor.start(2000)
        supervisor.hear(2000, COMMANDS, Command(0, (1, 0, 0)))
        output = supervisor.step(2000)
        assert (output.command, output.result.status) == (None, Status.STALE_ODOMETRY)


@pytest.mark.parametrize('noise', [0, 0.02, 0.05])
def test_at_rest_without_commands_it_falls_silent_and_lets_another_drive(noise):
    loop = Loop()
    outputs = loop.run(10, noisy(noise, noise / 10), command=None)
    assert len(outputs) < 6 / T
    assert outputs[-1].command.linear == ZERO
    assert loop.speed < 1e-4 + noise
    loop.driver = (1, 0, 0)
    assert loop.run(1, command=None) == []
    loop.supervisor.stop(loop.now)
    assert loop.supervisor.silent


@pytest.mark.parametrize('odometry', [lambda m: m, None])
def test_stop_brakes_to_rest_and_ends_on_zero(odometry):
    loop = Loop(delay=0.1)
    bound = loop.supervisor.stop(loop.now)
    outputs = loop.run(10, odometry, command=None)
    assert len(outputs) * T < min(bound, 2)
    assert outputs[-1].command.linear == ZERO
    assert loop.speed < 1e-4


def test_stop_is_bounded_when_the_robot_does_not_respond():
    loop = Loop()
    bound = loop.supervisor.stop(loop.now)
    outputs = loop.run(20, changed(position=loop.p.tolist(), linear=(1, 0, 0)), command=None)
    assert len(outputs) * T == pytest.approx(bound, abs=2 * T)
    assert outputs[-1].command.linear == ZERO


def test_old_odometry_is_made_up_for_and_stragglers_are_ignored():
    loop = Loop()
    loop.run(0.2, odometry=None)
    for age, error in (0.1, 0), (0.16, 9), (5, 9):
        p, v = loop.states[max(-1 - round(age / T), -len(loop.states))]
        loop.supervisor.hear(
            loop.now, ODOMETRY, Odometry(loop.now - age, (p + error).tolist(), v.tolist())
        )
        result = loop.supervisor.step(loop.now).result
        assert result.status == Status.NOMINAL
        assert result.position == pytest.approx(loop.p[:2])


def test_a_zero_stamp_means_now_and_a_frozen_one_goes_stale():
    loop = Loop()
    assert loop.run(1, changed(stamp=0), changed(stamp=0))[-1].fault is None
    assert loop.run(1, changed(stamp=loop.now))[-1].result.status == Status.STALE_ODOMETRY


def test_one_stamp_from_the_future_does_not_lock_out_good_ones():
    loop = Loop()
    loop.run(T, shifted(1e6))
    assert loop.run(T)[-1].fault is None


def test_a_clock_at_zero_gives_no_output():
    supervisor = Supervisor(make_robot(Loop().config))
    supervisor.hear(0, ODOMETRY, Odometry(0, ZERO))
    supervisor.hear(0, COMMANDS, Command(0, (1, 0, 0)))
    assert supervisor.step(0) is None
    assert '/clock' in Health(supervisor, 0).report(0, 1).problems[0].text


def test_a_paused_clock_ages_nothing_but_a_dead_one_stops_the_output():
    loop = Loop()
    assert all(loop.supervisor.step(loop.now).fault is None for _ in range(100))
    loop.supervisor.hear(loop.now, ODOMETRY, Odometry(loop.now + 1, ZERO))
    assert loop.supervisor.step(loop.now) is None


def test_after_a_jump_back_it_brakes_until_fresh_input_comes():
    loop = Loop()
    loop.run(0.1)
    loop.epoch -= 500
    outputs = loop.run(3, odometry=None)
    assert {o.result.status for o in outputs} == {Status.STALE_ODOMETRY}
    assert loop.speed < 1.1 * 0.1 * T  # the time that passed during the jump is unknown
    assert loop.run(T)[-1].fault is None


def answer(odometry, command, **changes):
    supervisor = supervisor_of(**changes)
    supervisor.hear(5, ODOMETRY, odometry._replace(child_frame='base'))
    supervisor.hear(5, COMMANDS, command)
    return supervisor.step(5)


@pytest.mark.parametrize(('frame', 'expected'), [('child', [0, 1]), ('world', [1, 0])])
def test_the_twist_is_rotated_out_of_the_child_frame(frame, expected):
    odometry = Odometry(5, ZERO, (1, 0, 0), orientation=[3 * x for x in QUARTER_TURN])
    output = answer(odometry, Command(5, ZERO), odom_twist_frame=frame)
    assert output.result.velocity == pytest.approx(expected)


@pytest.mark.parametrize(
    ('frame', 'default'), [('base', 'world'), ('/base', 'world'), ('', 'body')]
)
def test_a_body_command_is_answered_in_the_body_frame(frame, default):
    beside = Odometry(5, (3, -1.2501, 0), orientation=QUARTER_TURN)  # facing the pillar
    output = answer(beside, Command(5, (1, 0.5, 7), (1, 2, 3), frame), command_frame=default)
    assert output.command.linear == pytest.approx((0, 0.5, 7))
    assert output.command[2:] == ((1, 2, 3), frame)
    assert output.nominal == pytest.approx((-0.5, 1))


def test_in_3d_the_body_frame_tilts_and_keeps_turning_through_the_delay():
    rolling = Odometry(5, (-9, 0, 0), angular=(math.pi, 0, 0))
    output = answer(rolling, Command(5, (0, 1, 0), frame='base'), dimension=3, delay=0.5)
    assert output.result.u == pytest.approx([0, 0, 1])
    assert output.command.linear == pytest.approx((0, 1, 0))


@pytest.mark.parametrize(('frame', 'silence'), [('map', 0), (None, 0), ('odom', 1)])
def test_a_bad_or_stale_obstacle_feed_brakes_and_keeps_the_world(frame, silence):
    loop, live = Loop(speed=0, live_obstacles=True), live_pieces([LiveObstacle([0, 3], 1)], 2)
    loop.supervisor.hear(loop.now, OBSTACLES, Obstacles(0, 'odom', live))
    assert loop.run(0.1)[-1].fault is None
    if frame:
        loop.supervisor.hear(loop.now, OBSTACLES, Obstacles(0, frame, live))
    else:
        loop.supervisor.hear(loop.now, OBSTACLES, ValueError('unreadable'))
    loop.supervisor.reconfigure(make_robot(loop.config))
    result = loop.run(T + silence)[-1].result
    assert result.status == Status.STALE_OBSTACLES
    assert result.min_clearance == pytest.approx(1.8, abs=0.01)


def test_health_reports_rates_shares_and_the_worst_problem():
    loop = Loop()
    health = Health(loop.supervisor, 0)
    for output in loop.run(0.2, changed(frame='map')) + loop.run(0.8):
        health.record(output, 1e-5)
    problems, values = health.report(loop.now, 1)
    level, message = verdict(problems)
    assert (level, "frame 'map'" in message) == (Level.ERROR, True)
    assert (values['odom rate (Hz)'], values['NOMINAL share (%)']) == ('50.0', '80.0')
    assert verdict(health.report(loop.now, 2).problems) == (Level.OK, 'filtering')
