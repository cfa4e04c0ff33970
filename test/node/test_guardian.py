"""The robot comes to rest although the node is killed or frozen."""

import fcntl
import json
import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from rclpy.utilities import get_rmw_implementation_identifier
from rig import EXECUTABLES, Simulator, heard, wait
from scenes import write
from wheeled_rig import ROBOT

from benchmarks.processes import children_of
from cbf_safety_filter.basics.messages import seconds
from cbf_safety_filter.ros.transport import without_shared_memory

needs_fast_dds = pytest.mark.skipif(
    'fastrtps' not in get_rmw_implementation_identifier(), reason='the middleware is not Fast DDS'
)


def guardian_of(process):
    return wait(lambda: children_of(process.popen.pid), what='the guardian')[0]


def has_ended(pid):
    try:
        return Path(f'/proc/{pid}/stat').read_text().split()[2] == 'Z'
    except (FileNotFoundError, ProcessLookupError):
        return True


def jumps(rig):
    """The outputs that differ from the last by more than max_accel allows.

    If the node stops just as it has published, the guardian brakes from the output before.
    """
    sent = sorted((seconds(m.header.stamp), m.twist.linear.x) for m in rig.safe)

    def follows(earlier, later):
        return abs(later[1] - earlier[1]) <= ROBOT['max_accel'] * (later[0] - earlier[0] + 0.002)

    return [
        (last, new)
        for older, last, new in zip(sent[:1] + sent, sent, sent[1:], strict=False)
        if not (follows(last, new) or (new[1] < last[1] and follows(older, new)))
    ]


@pytest.mark.parametrize(
    ('number', 'stamped'), [(signal.SIGKILL, True), (signal.SIGSEGV, False), (signal.SIGSTOP, True)]
)
def test_a_wheeled_robot_stops_before_the_wall(world, number, stamped):
    process, rig = world.wheeled_filter(stamped=stamped), world.wheeled_rig(stamped=stamped, wall=2)
    guardian = guardian_of(process)
    heard(rig)
    rig.command = 0.8, 0
    wait(lambda: rig.gap < 0.7)
    os.killpg(process.popen.pid, number)
    rig.wait_for_rest()
    process.wait_for_log('so the robot was braked to rest')
    assert rig.gap > 0.02 and rig.is_silent() and not (stamped and jumps(rig))
    assert has_ended(guardian) == (number != signal.SIGSTOP)
    process.close()
    wait(lambda: has_ended(guardian), what='the guardian to end')


def test_an_accelerating_robot_comes_to_rest(world):
    process, rig = world.filter(), world.rig()
    heard(rig)
    rig.cruise()
    rig.command = 0, 2
    wait(lambda: rig.u[1] > 0.5)
    process.close()
    rig.wait_for_rest()
    assert rig.is_silent()


def test_a_node_that_comes_back_goes_on_from_the_braked_state(world):
    process, rig = world.wheeled_filter(), world.wheeled_rig(wall=1000)
    heard(rig)
    rig.command = 0.8, 0
    for slowest in 0.5, 0.0:
        wait(lambda: rig.v[0] == 0.8)
        process.popen.send_signal(signal.SIGSTOP)
        wait(lambda least=slowest: rig.v[0] <= least)
        process.popen.send_signal(signal.SIGCONT)
    wait(lambda: rig.v[0] == 0.8)
    process.wait_for_log('the guardian braked with')
    assert not jumps(rig)


def test_a_restarted_node_waits_until_the_braking_is_over(world):
    first, rig = world.wheeled_filter(max_decel=0.2), world.wheeled_rig(wall=1000)
    heard(rig)
    rig.command = 0.8, 0
    wait(lambda: rig.v[0] == 0.8)
    first.close()
    wait(lambda: rig.v[0] < 0.8)
    start = len(rig.safe)
    world.wheeled_filter().wait_for_log(']: active')
    wait(lambda: rig.v[0] == 0.8)
    speeds = [message.twist.linear.x for message in rig.safe[start:]]
    assert (np.diff(speeds[: speeds.index(0)]) < 0).all()


def test_it_says_nothing_for_an_idle_node_and_ends_with_it(world):
    process, rig = world.wheeled_filter(), world.wheeled_rig()
    guardian = guardian_of(process)
    heard(rig)
    process.close()
    wait(lambda: has_ended(guardian), what='the guardian to end')
    assert not rig.safe


def test_it_waits_while_simulated_time_is_paused(world):
    process, rig = world.wheeled_filter('-p', 'use_sim_time:=true'), world.wheeled_rig(wall=1000)
    simulator = Simulator(rig, 10.0, 0.02)
    heard(rig)
    rig.command = 0.8, 0
    wait(lambda: rig.v[0] == 0.8)
    simulator.step = 0.0
    time.sleep(0.2)
    process.close()
    assert rig.is_silent() and rig.v[0] > 0.7
    simulator.step = 0.02
    rig.wait_for_rest()
    assert not jumps(rig)


def test_the_node_says_when_it_is_lost_and_can_do_without(world):
    process, rig = world.wheeled_filter(), world.wheeled_rig(wall=1000)
    heard(rig)
    os.kill(guardian_of(process), signal.SIGKILL)
    rig.command = 0.5, 0
    assert rig.next_diagnostic('the guardian has ended')[0] == 2
    wait(lambda: rig.v[0] == 0.5)
    assert process.stop() == 0
    (process := world.wheeled_filter(guardian=False)).wait_for_log(']: active')
    assert not children_of(process.popen.pid)


def test_no_command_is_followed_until_the_guardian_has_found_the_base(world):
    process = world.wheeled_filter()
    process.wait_for_log('active')
    os.kill(guardian := guardian_of(process), signal.SIGSTOP)
    try:
        rig = world.wheeled_rig(wall=1000)
        wait(lambda: rig.node.count_publishers('cmd_vel_safe'), what='the node')
        wait(lambda: rig.commands.get_subscription_count(), what='its input')
        time.sleep(0.3)
        rig.command = 0.5, 0
        time.sleep(1)
        assert not rig.p.any()
    finally:
        os.kill(guardian, signal.SIGCONT)
    wait(lambda: rig.v[0] == 0.5)


def test_the_node_warns_of_a_listener_that_it_has_not_found(world):
    process, rig = world.wheeled_filter(), world.wheeled_rig(wall=1000)
    heard(rig)
    os.kill(guardian := guardian_of(process), signal.SIGSTOP)
    try:
        rig.node.create_subscription(TwistStamped, 'cmd_vel_safe', lambda _: None, 1)
        process.wait_for_log('the guardian has not found all who listen')
    finally:
        os.kill(guardian, signal.SIGCONT)


@needs_fast_dds
@pytest.mark.parametrize('kind', ['scan', 'pointcloud'])
def test_shared_memory_is_used_only_by_a_node_that_hears_clouds(world, kind):
    sources = {'it': {'type': kind, 'mount': [0] * 6}}
    file = world.folder / 'robot.yaml'
    file.write_text(json.dumps({'/a/guard': {'ros__parameters': {**ROBOT, 'sources': sources}}}))
    process = world.filter('-r', '__ns:=/a', '-r', '__node:=guard', file=file)
    heard(world.wheeled_rig('a'))
    maps = (Path(f'/proc/{pid}/maps') for pid in (process.popen.pid, guardian_of(process)))
    assert ['/dev/shm/fast' in each.read_text() for each in maps] == [kind == 'pointcloud', False]


@needs_fast_dds
@pytest.mark.skipif(
    os.getenv('ROS_DISTRO') != 'humble', reason='only Humble multicasts on loopback'
)
def test_it_finds_a_base_that_started_after_forty_other_processes(world):
    first_port = 7410 + 250 * int(os.environ['ROS_DOMAIN_ID'])
    with ExitStack() as stack:
        for port in range(first_port, first_port + 2 * 40):
            with suppress(OSError):
                stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(('127.0.0.1', port))
        world.wheeled_filter()
        heard(world.wheeled_rig())


@needs_fast_dds
def test_on_humble_a_discovery_range_does_not_keep_it_from_the_network(monkeypatch):
    environment = {'ROS_DISTRO': 'humble', 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}
    monkeypatch.setattr(os, 'environ', environment)
    assert without_shared_memory() == {'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}


def test_a_log_that_nobody_reads_holds_no_output(world):
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_GETPIPE_SZ)))
    file = write(world.folder / 'robot.yaml', {**ROBOT, 'autostart': True})
    command = EXECUTABLES / 'safety_filter_node', '--ros-args', '--params-file', file
    with subprocess.Popen(command, stdout=writing, stderr=writing) as node:
        try:
            rig = world.wheeled_rig(wall=1000)
            rig.command = 0.5, 0
            wait(lambda: rig.v[0] == 0.5)
            assert os.get_blocking(writing)
        finally:
            node.kill()
            os.close(reading)
            os.close(writing)


def test_realtime_priority_is_taken_by_every_thread_or_refused_clearly(world):
    process = world.wheeled_filter(use_realtime_priority=True)
    wait(lambda: ']: active' in process.log or process.popen.poll() is not None)
    if process.popen.poll() is not None:
        assert 'use_realtime_priority: is not permitted' in process.log
        return
    threads = [*map(int, os.listdir(f'/proc/{process.popen.pid}/task')), guardian_of(process)]
    assert {os.sched_getscheduler(each) for each in threads} == {os.SCHED_RR}
