import math
import signal
import time

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from rclpy.serialization import serialize_message
from rig import Simulator, wait

from benchmarks.stepped_clock import SteppedClock
from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import seconds


def setting(path, value):
    def spoil(message):
        *parents, name = path.split('.')
        for parent in parents:
            message = getattr(message, parent)
        setattr(message, name, value)

    return spoil


FAULTS = [
    ('command', None, Status.STALE_COMMAND, 'cmd_accel is stale'),
    ('spoil_command', setting('accel.linear.x', math.nan), Status.INVALID_INPUT, 'the planner'),
    ('spoil_command', setting('header.frame_id', 'arm'), Status.INVALID_INPUT, "frame 'arm'"),
    ('odometry', False, Status.STALE_ODOMETRY, 'odom is stale'),
    (
        'spoil_odometry',
        setting('pose.pose.position.x', math.nan),
        Status.INVALID_INPUT,
        'estimator',
    ),
    ('spoil_odometry', setting('pose.pose.orientation.w', 0.0), Status.INVALID_INPUT, 'quaternion'),
    ('spoil_odometry', setting('header.frame_id', 'map'), Status.INVALID_INPUT, "frame 'map'"),
    ('spoil_odometry', setting('header.stamp.sec', 5), Status.STALE_ODOMETRY, 'clock mismatch'),
]


@pytest.mark.parametrize(('name', 'value', 'status', 'cause'), FAULTS, ids=[f[3] for f in FAULTS])
def test_a_fault_brakes_to_rest_is_logged_and_clears(world, name, value, status, cause):
    node, rig = world.filter(), world.rig()
    rig.cruise()
    good = getattr(rig, name)
    setattr(rig, name, value)
    rig.next_status(status)
    rig.wait_for_rest(0.1)
    node.wait_for_log(cause)
    assert node.log.count(cause) <= 3
    setattr(rig, name, good)
    rig.next_status(Status.NOMINAL)
    assert all(math.hypot(m.accel.linear.x, m.accel.linear.y) <= 2 for m in rig.safe)


def test_at_rest_without_commands_it_leaves_the_topic_to_others(world):
    world.filter()
    rig = world.rig()
    rig.cruise()
    rig.command = None
    wait(rig.is_silent)
    rig.v[0] = -1
    assert rig.is_silent()
    assert not rig.u.any()


def test_a_publisher_of_the_wrong_type_is_named(world):
    node, rig = world.filter(), world.rig(topics=('odom', 'unused', 'cmd_accel_safe'))
    rig.node.create_publisher(Twist, 'cmd_accel', 1)
    node.wait_for_log('wrong type on /cmd_accel: geometry_msgs/msg/Twist')
    assert rig.next_diagnostic('wrong type')[0] == 2


@pytest.mark.usefixtures('each_executor')
def test_simulated_time_at_zero_paused_and_jumping_back(world):
    node, rig = world.filter(use_sim_time=True), world.rig()
    simulator = Simulator(rig)
    rig.command = (0.1, 0)
    node.wait_for_log('/clock is at zero')
    assert not rig.safe

    simulator.time, simulator.step = 100.0, 0.02
    rig.cruise()
    assert 100 < seconds(rig.safe[-1].header.stamp) < 200

    simulator.step = 0
    time.sleep(0.8)
    assert rig.next_status(lambda m: True).status < Status.INFEASIBLE

    simulator.time, simulator.step = 10.0, 0.02
    rig.next_status(lambda m: m.status == Status.NOMINAL and seconds(m.header.stamp) < 50)
    rig.command = None
    rig.next_status(Status.STALE_COMMAND)  # the timer still runs after the jump
    rig.cruise()
    assert rig.transition('deactivate')
    rig.wait_for_rest(0.1)

    assert rig.transition('activate')
    rig.cruise()
    simulator.step = 0
    assert node.stop() == 0
    wait(lambda: not rig.u.any())


@pytest.mark.usefixtures('each_executor')
def test_a_truncated_message_is_invalid_input_and_ends_nothing(world):
    node, rig = world.filter(use_sim_time=True), world.rig()
    simulator = Simulator(rig, 100.0, 0.02)
    rig.frozen, rig.command = True, (0, 0)
    for publisher, name, off in (rig.odom, 'odometry', False), (rig.commands, 'command', None):
        rig.next_status(Status.NOMINAL)
        good = getattr(rig, name)
        setattr(rig, name, off)

        def tick(rig, publisher=publisher):
            simulator.publisher.publish(bytes([0, 1, 0, 0, 1]))
            simulator.tick(rig)
            publisher.publish(serialize_message(publisher.msg_type())[:24])

        rig.on_tick = tick
        rig.next_status(Status.INVALID_INPUT)
        node.wait_for_log(f'{publisher.topic} is invalid: the message is cut short')
        rig.on_tick = simulator.tick
        setattr(rig, name, good)
    rig.next_status(Status.NOMINAL)
    assert node.stop() == 0


def test_an_overrun_is_reported(world):
    node, rig = world.filter(), world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    node.popen.send_signal(signal.SIGSTOP)
    time.sleep(0.2)
    node.popen.send_signal(signal.SIGCONT)
    level, values = rig.next_diagnostic('overrun: an output was held')
    assert level >= 1
    assert int(values['overruns so far']) >= 1
    node.wait_for_log('overrun: an output was held')


@pytest.mark.parametrize('step', [-5.0, 5.0])
def test_a_step_of_the_system_clock_does_not_disturb_a_brake(world, step):
    clock = SteppedClock(world.folder)
    world.filter(env=clock.environment, stamped=False, max_accel=0.5)
    rig = world.rig(stamped=False)
    rig.spoil_odometry = setting('header.stamp', Time())
    rig.cruise()
    rig.command = None
    rig.next_status(Status.STALE_COMMAND)
    rig.odometry = False
    clock.step(step)
    rig.wait_for_rest(0.2)
    assert abs(seconds(rig.statuses[-1].header.stamp) - time.time() - step) < 4
