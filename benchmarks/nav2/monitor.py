"""Starts the real collision monitor, and drives it in step with a simulation."""

import time
from array import array
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from ament_index_python import get_packages_with_prefixes
from geometry_msgs.msg import TransformStamped, TwistStamped
from lifecycle_msgs.srv import ChangeState
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import set_xyz
from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.geometry.rotation import from_yaw
from cbf_safety_filter.ros.process import make_executor

from ..judge import Parameters
from ..processes import Process, change_state, command_of, serve

PACKAGE = 'nav2_collision_monitor'
ABSENT = f"{PACKAGE} is not installed, so the monitor's rows are left out."


class Tuning(NamedTuple):
    """The defaults are those of Nav2's bringup, whose costmap pads the footprint."""

    time_before_collision: float = 1.2
    padding: float = 0.01
    min_points: int = 6
    simulation_time_step: float = 0.1
    base_shift_correction: bool = True


def is_installed() -> bool:
    """Whether there is a monitor to run."""
    return PACKAGE in get_packages_with_prefixes()


def monitor_command(
    folder: str | Path, robot: Parameters, tuning: Tuning, source: Parameters, **more: Any
) -> list[str]:
    """A monitor that approaches with the robot's footprint, between our own topics."""
    if 'footprint' in robot:
        corners = np.array(robot['footprint'])
        corners += tuning.padding * np.sign(corners)
    else:
        angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        corners = (robot['robot_radius'] + tuning.padding) * np.c_[np.cos(angles), np.sin(angles)]
    names = 'time_before_collision', 'min_points', 'simulation_time_step'
    zone = {name: getattr(tuning, name) for name in names}
    zone |= {'type': 'polygon', 'action_type': 'approach', 'points': str(corners.round(4).tolist())}
    parameters = {
        'base_frame_id': 'base_link',
        'cmd_vel_in_topic': 'cmd_vel',
        'cmd_vel_out_topic': 'cmd_vel_safe',
        'enable_stamped_cmd_vel': True,
        'transform_tolerance': 0.2,
        'source_timeout': 1.0,
        'stop_pub_timeout': 1e6,  # so that every command is answered
        'base_shift_correction': tuning.base_shift_correction,
        'polygons': ['zone'],
        'zone': zone,
        'observation_sources': ['sensor'],
        'sensor': source,
    }
    return command_of(PACKAGE, 'collision_monitor', folder, {**parameters, **more})


def activate(node: Any, executor: Any) -> None:
    """Bring up the monitor in a node's namespace."""
    client = node.create_client(ChangeState, 'collision_monitor/change_state')
    for name in 'CONFIGURE', 'ACTIVATE':
        change_state(executor, client, name)


class Answer(NamedTuple):
    """The part of a `StepResult` that a run uses."""

    u: Array
    status: Status = Status.NOMINAL


class Monitor:
    """A `Guard`. Each step moves the monitor's simulated clock on, and waits for its answer."""

    def __init__(
        self,
        stack: ExitStack,
        folder: str,
        name: str,
        robot: Parameters,
        tuning: Tuning,
        **more: Any,
    ) -> None:
        """`more` are further parameters of the monitor."""
        from tf2_msgs.msg import TFMessage

        source = {'type': 'scan', 'topic': 'scan'}
        Process(
            stack, monitor_command(folder, robot, tuning, source, use_sim_time=True, **more), name
        )
        self._executor, node = make_executor(), _node(stack, name)
        self._executor.add_node(node)
        stack.callback(self._executor.shutdown)
        self._clock = node.create_publisher(Clock, '/clock', 1)
        self._tf = node.create_publisher(TFMessage, 'tf', 100)
        self._scans = node.create_publisher(LaserScan, 'scan', 5)
        self._commands = node.create_publisher(TwistStamped, 'cmd_vel', 1)
        self._answers: list[Any] = []
        node.create_subscription(TwistStamped, 'cmd_vel_safe', self._answers.append, 1)
        self._now, self._period = 10**9, round(1e9 * robot['control_period'])
        self._moved = TFMessage(transforms=[TransformStamped(child_frame_id='base_link')])
        self._moved.transforms[0].header.frame_id = 'odom'
        activate(node, self._executor)
        serve(self._executor, lambda: False, 1.0)  # for the topics to be discovered

    def set_scan(self, name: str, ranges: Array, **more: Any) -> None:
        """As the library's."""
        layout = {k: more[k] for k in ('angle_min', 'angle_increment', 'range_min', 'range_max')}
        scan = LaserScan(ranges=array('f', ranges.astype('f4').tobytes()), **layout)
        scan.header.frame_id = 'base_link'
        _set(scan.header.stamp, self._now - round(1e9 * more['age']))
        self._scans.publish(scan)

    def step(self, pose: Vector, twist: Vector, command: Vector) -> Answer:
        asked, moved = TwistStamped(), self._moved.transforms[0].transform
        set_xyz(moved.translation, [float(pose[0]), float(pose[1])])
        moved.rotation.z, moved.rotation.w = from_yaw(pose[2])[2:]
        asked.twist.linear.x, asked.twist.linear.y, asked.twist.angular.z = map(float, command)
        _set(asked.header.stamp, self._now)
        self._tick()
        time.sleep(3e-4)  # the monitor hears the clock and tf in other threads
        self._commands.publish(asked)
        for _ in range(30):  # its wait for an old transform ends by the simulated clock
            serve(self._executor, lambda: self._answers, 1)
            if self._answers:
                break
            self._tick()
        else:
            raise RuntimeError('the monitor does not answer')
        answer = self._answers.pop().twist
        return Answer(np.array([answer.linear.x, answer.linear.y, answer.angular.z]))

    def _tick(self) -> None:
        clock = Clock()
        for stamp in clock.clock, self._moved.transforms[0].header.stamp:
            _set(stamp, self._now)
        self._tf.publish(self._moved)
        self._clock.publish(clock)
        self._now += self._period


def _node(stack: ExitStack, namespace: str) -> Any:
    node = rclpy.create_node('driver', namespace=namespace)
    stack.callback(node.destroy_node)
    return node


def _set(stamp: Any, nanoseconds: int) -> None:
    stamp.sec, stamp.nanosec = divmod(nanoseconds, 10**9)
