"""A robot and a planner that talk to a real filter process over real DDS."""

import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import rclpy
from ament_index_python import get_package_prefix
from cbf_safety_filter.msg import FilterStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Accel, AccelStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import seconds, set_xyz, xyz

NAME = 'cbf_safety_filter'
EXECUTABLES = Path(get_package_prefix(NAME), 'lib', NAME)
SERVICES = {
    SetParameters: 'set_parameters',
    GetParameters: 'get_parameters',
    GetParameterTypes: 'get_parameter_types',
    SetParametersAtomically: 'set_parameters_atomically',
    ListParameters: 'list_parameters',
    DescribeParameters: 'describe_parameters',
    ChangeState: 'change_state',
    GetState: 'get_state',  # last, so that once it is discovered the others are too
}


def wait(condition, timeout=30, what='the condition'):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f'timed out waiting for {what}'
        time.sleep(0.01)
    return value


class Process:
    """A child process whose output goes to a file."""

    def __init__(self, command, log_path, **options):
        self._log_path = log_path
        with open(log_path, 'w') as log:
            self.popen = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=log, start_new_session=True, **options
            )

    @property
    def log(self):
        return self._log_path.read_text()

    def wait_for_log(self, text):
        wait(lambda: text in self.log, what=f'{text!r} in the log')

    def stop(self, number=signal.SIGINT):
        self.popen.send_signal(number)
        return self.popen.wait(30)

    def close(self):
        with suppress(ProcessLookupError):  # a launch has children
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()


class Rig:
    """Publishes odometry and commands at 50 Hz from a thread, and records what comes back.

    Setting `command` to None, or `odometry` to False, silences that input. `spoil_odometry` and
    `spoil_command` may change each message. A `frozen` robot ignores its commands.
    """

    kinds = Accel, AccelStamped
    topics = 'odom', 'cmd_accel', 'cmd_accel_safe'

    def __init__(
        self, namespace='', *, odometry=True, stamped=True, best_effort=False, topics=None
    ):
        self.context = rclpy.Context()
        self.context.init(args=[])
        self.node = rclpy.create_node('rig', namespace=namespace, context=self.context)
        self.p, self.v, self.u = np.zeros((3, 3))
        self.path = []
        self.command, self.odometry, self.frozen = None, odometry, False
        self.spoil_odometry = self.spoil_command = self.on_tick = lambda message: None
        self.safe, self.statuses, self.diagnostics = [], [], []
        self.clock = time.time
        self._time = None
        self._stamped = stamped
        self._clients = {k: self.node.create_client(k, f'{NAME}/{n}') for k, n in SERVICES.items()}
        self._connected = False
        kind, qos = self.kinds[stamped], qos_profile_sensor_data if best_effort else 10
        odom, cmd, safe = topics or self.topics
        self.odom = self.node.create_publisher(Odometry, odom, qos)
        self.commands = self.node.create_publisher(kind, cmd, qos)
        self.node.create_subscription(kind, safe, self._on_safe, 1000)
        self.node.create_subscription(FilterStatus, f'{NAME}/status', self.statuses.append, 1000)
        self.node.create_subscription(DiagnosticArray, '/diagnostics', self.diagnostics.append, 10)
        self.node.create_timer(0.02, self._tick)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._running = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while self._running:
            self._executor.spin_once(0.05)

    def close(self):
        self._running = False
        self._thread.join()
        self.node.destroy_node()
        self.context.try_shutdown()

    def _advance(self, until):
        """Move to `until`, which may lie a little in the past."""
        t, self._time = until - (until if self._time is None else self._time), until
        if not self.frozen and abs(t) < 5:
            self.p, self.v = self.p + t * (self.v + t / 2 * self.u), self.v + t * self.u

    def _on_safe(self, message):
        # Commands act from their stamp, so a busy test machine does not add to the robot's delay.
        self._advance(seconds(message.header.stamp) if self._stamped else self.clock())
        self.u = np.array(xyz((message.accel if self._stamped else message).linear))
        self.safe.append(message)

    def stamp(self, header, now):
        header.frame_id = 'odom'
        header.stamp.sec, header.stamp.nanosec = divmod(round(now * 1e9), 10**9)

    def _tick(self):
        self.on_tick(self)
        now = self.clock()
        self._advance(now)
        self.path.append(self.p)
        self._publish(now)

    def _publish(self, now):
        if self.odometry:
            message = Odometry(child_frame_id='base_link')
            self.stamp(message.header, now)
            set_xyz(message.pose.pose.position, self.p.tolist())
            set_xyz(message.twist.twist.linear, self.v.tolist())
            self.spoil_odometry(message)
            self.odom.publish(message)
        if (command := self.command) is not None:
            message = AccelStamped()
            self.stamp(message.header, now)
            u = command(self.p[:2], self.v[:2]) if callable(command) else command
            set_xyz(message.accel.linear, [float(x) for x in u])
            self.spoil_command(message)
            self.commands.publish(message if self._stamped else message.accel)

    @property
    def speed(self):
        return np.linalg.norm(self.v)

    def next_status(self, condition):
        """The first status from now on that is `condition`, or satisfies it."""
        check = (lambda m: m.status == condition) if isinstance(condition, Status) else condition
        start = len(self.statuses)
        return wait(lambda: next(filter(check, self.statuses[start:]), None), what=repr(condition))

    def next_diagnostic(self, text):
        start = len(self.diagnostics)

        def find():
            return next(
                (m.status[0] for m in self.diagnostics[start:] if text in m.status[0].message), None
            )

        status = wait(find, what=f'diagnostics with {text!r}')
        return status.level[0], {pair.key: pair.value for pair in status.values}

    def cruise(self):
        """Get the robot going along -x, away from the obstacles of most tests."""
        self.command = lambda p, v: 4 * (np.array([-1.0, 0]) - v)
        wait(lambda: self.speed > 0.8, what='the robot to move')

    def wait_for_rest(self, speed=0.02):
        wait(lambda: self.speed < speed and not self.u.any(), what='rest with a zero command')

    def is_silent(self):
        time.sleep(0.3)
        count = len(self.safe)
        time.sleep(0.4)
        return len(self.safe) == count

    def _answers(self):
        """A reply is lost if the node has not yet discovered the client, so probe first."""
        future = self._clients[GetState].call_async(GetState.Request())
        time.sleep(0.3)
        return future.done()

    def request(self, kind, **fields):
        self._connected = self._connected or wait(self._answers, 60, what="the node's services")
        assert self._clients[kind].wait_for_service(30), f'{SERVICES[kind]} is not available'
        return self._clients[kind].call_async(kind.Request(**fields))

    def call(self, kind, **fields):
        future = self.request(kind, **fields)
        wait(future.done, 60, what=SERVICES[kind])
        return future.result()

    def transition(self, name):
        if name == 'shutdown':
            transition = Transition(label=name)
        else:
            transition = Transition(id=getattr(Transition, f'TRANSITION_{name.upper()}'))
        return self.call(ChangeState, transition=transition).success

    @property
    def state(self):
        return self.call(GetState).current_state.label

    def set(self, changes):
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in changes.items()]
        return self.call(SetParameters, parameters=parameters).results[0]


class Simulator:
    """Publishes /clock, which moves on by `step` at each of the rig's ticks."""

    def __init__(self, rig, start=0.0, step=0.0):
        self.time, self.step = start, step
        self.publisher = rig.node.create_publisher(Clock, '/clock', 1)
        rig.clock, rig.on_tick = lambda: self.time, self.tick

    def tick(self, rig):
        self.time += self.step
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(round(self.time * 1e9), 10**9)
        self.publisher.publish(message)


def heard(rig):
    """Wait until the base has discovered both the node and its guardian."""
    wait(lambda: rig.node.count_publishers(rig.topics[2]) == 2, what='both publishers')
    time.sleep(0.3)
