"""The demo_base executable: a differential drive with a cheap lidar, in a room from a file."""

import math
from array import array
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import LaserScan

from cbf_safety_filter.msg import ObstacleArray

from ..basics.errors import SafetyFilterError
from ..basics.messages import set_xyz
from ..basics.shipped import ROOM, shipped_file
from ..basics.vectors import ZERO, Vector
from ..config import load
from ..geometry.rotation import from_yaw
from ..ros.messages import circles_message
from ..ros.process import run_node
from ..simulation.catalogue import LIDARS
from ..simulation.trail import Trail
from ..simulation.walkers import BODY, Crowd, pacing
from ..simulation.wheeled import KinematicBase
from ..simulation.world import World
from .node import DemoNode

DROPOUTS, STRAYS = 0.1, 0.0005
TIMEOUT = 0.5
WALKS = [
    (3.0 + 2.6j, 2.8 - 2.6j, 0.85),
    (10.4 - 0.3j, -0.4 - 0.9j, 0.95),
    (5.2 - 2.6j, 5.6 + 2.6j, 0.75),
    (8.6 + 2.6j, 7.4 - 2.6j, 1.1),
    (0.0 + 1.9j, 10.4 + 1.4j, 1.2),
]
"""Between which places each person walks, and how fast. They set off when the robot does."""


class Base(DemoNode):
    """Reads cmd_vel_safe, and publishes odom, scan and where people truly are."""

    def __init__(self) -> None:
        super().__init__('demo_base')
        room = self.setting('room', str(shipped_file(ROOM)), 'A parameter file with the obstacles.')
        start = self.setting('start', [0.0, 0.0], 'x and y in m, and optionally yaw.')
        limits = {
            'max_accel': self.setting('max_accel', 3.0, 'In m/s^2.'),
            'max_turn_accel': self.setting('max_turn_accel', 6.0, 'In rad/s^2.'),
        }
        stamped = self.setting('stamped', True, 'Whether commands are TwistStamped or Twist.')
        people = self.setting('people', False, 'Whether people walk about, who heed nothing.')
        lidar = self.setting(
            'lidar', 'RPLIDAR A1' if people else 'LDS-01', f'One of {", ".join(LIDARS)}.'
        )
        if lidar not in LIDARS:
            raise SafetyFilterError(f"lidar: must be one of {', '.join(LIDARS)}, not '{lidar}'")
        self._lidar = replace(LIDARS[lidar], dropouts=DROPOUTS, strays=STRAYS)
        self._world, self._rng = (
            World.outlining(load(room).obstacles.values()),
            np.random.default_rng(0),
        )
        self._base = KinematicBase(limits, [*map(float, start), 0.0][:3])
        self._crowd, self._set_off = Crowd([pacing(*walk) for walk in WALKS * people]), math.inf
        self._people = self.create_publisher(ObstacleArray, 'people', 10)
        self._command: Vector = ZERO
        self._time = self._commanded = self.get_clock().now().nanoseconds / 1e9
        self._trail = Trail(self._base.pose, self._time)
        self._odometry = Odometry(child_frame_id='base_link')
        self._odometry.header.frame_id = 'odom'
        self._odom = self.create_publisher(Odometry, 'odom', 1)
        self._scan = self.create_publisher(LaserScan, 'scan', qos_profile_sensor_data)
        self.create_subscription(
            TwistStamped if stamped else Twist, 'cmd_vel_safe', self._on_command, 1
        )
        self.create_timer(0.02, self._publish_odometry)
        self.create_timer(self._lidar.period, self._publish_scan)

    def _move(self) -> Any:
        """Bring the robot up to the present, and return that as a stamp."""
        stamp = self.get_clock().now()
        elapsed, self._time = max(stamp.nanoseconds / 1e9 - self._time, 0), stamp.nanoseconds / 1e9
        self._base.drive(self._command if self._time - self._commanded < TIMEOUT else ZERO, elapsed)
        self._trail.add(self._time, self._base.pose)
        return stamp.to_msg()

    def _on_command(self, message: Any) -> None:
        self._move()
        twist = getattr(message, 'twist', message)
        self._command, self._commanded = (twist.linear.x, 0.0, twist.angular.z), self._time
        self._set_off = min(self._set_off, self._time if any(self._command) else math.inf)

    def _publish_odometry(self) -> None:
        message = self._odometry
        message.header.stamp, pose = self._move(), message.pose.pose
        set_xyz(pose.position, self._base.pose[:2])
        pose.orientation.z, pose.orientation.w = from_yaw(self._base.pose[2])[2:]
        message.twist.twist.linear.x, _, message.twist.twist.angular.z = self._base.twist
        self._odom.publish(message)

    def _publish_scan(self) -> None:
        self._move()
        walked = max(self._time - self._set_off, 0.0)
        world = self._crowd.within(self._world, walked)
        stamp, _, fields, _ = self._lidar.measure(world, self._trail, self._time, self._rng)
        if len(places := self._crowd.places(walked + np.array([0, 0.01]))):
            rows = np.column_stack(
                [places[:, 0], 100 * np.diff(places)[:, 0], [BODY] * len(places)]
            )
            self._people.publish(circles_message(rows.view(float), 'odom', round(1e9 * self._time)))
        ranges = array('f', fields.pop('ranges').astype('f4').tobytes())
        message = LaserScan(ranges=ranges, scan_time=self._lidar.period, **fields)
        message.angle_max = message.angle_min + (len(ranges) - 1) * message.angle_increment
        message.header.stamp = Time(seconds=max(min(stamp, self._time), 0)).to_msg()
        message.header.frame_id = 'base_link'
        self._scan.publish(message)


def main() -> int:
    """Run until a signal comes."""
    return run_node(Base)
