import math
import time

import pytest
from geometry_msgs.msg import Twist
from rig import wait
from rosgraph_msgs.msg import Clock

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


class Simulator:
    def __init__(self, rig):
        self.time, self.step = 0.0, 0.0
        self._publisher = rig.node.create_publisher(Clock, '/clock', 1)
        rig.clock, rig.on_tick = lambda: self.time, self._tick

    def _tick(self, rig):
        self.time += self.step
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(round(self.time * 1e9), 10**9)
        self._publisher.publish(message)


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
