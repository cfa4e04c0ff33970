"""A simulated base for a real Nav2 stack: it follows cmd_vel, and publishes odom, tf and scan."""

from array import array
from collections import deque
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from cbf_safety_filter.basics.messages import set_xyz
from cbf_safety_filter.basics.vectors import ZERO, Vector
from cbf_safety_filter.geometry.rotation import from_yaw
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World

LIDAR = Lidar(beams=360, noise=0.005)
LIMITS = {'max_accel': 2.5, 'max_turn_accel': 3.2}
PERIOD, DELAY, TIMEOUT = 0.02, 0.1, 0.5
SLOW_CLOCK = 0.8
"""Simulated time runs at this share of real time."""


class Base:
    """`poses` and `commands` keep growing. Set `world` at any time."""

    def __init__(self, node: Any, simulated: bool, limits: dict[str, float]) -> None:
        self.world, self.body = World(), KinematicBase({**LIMITS, **limits}, ZERO)
        self.poses: list[Vector] = []
        self.commands: list[Vector] = []
        self._node, self._rng = node, np.random.default_rng()
        self._clock = node.create_publisher(Clock, '/clock', 1) if simulated else None
        self._ticks = 100
        self._time = self._scanned = self.now()
        self._trail = Trail(self.body.pose, self._time)
        self._in_flight: deque[tuple[float, Vector]] = deque([(0.0, ZERO)])
        self._odom = node.create_publisher(Odometry, 'odom', 10)
        self._tf = node.create_publisher(TFMessage, 'tf', 100)
        self._scan = node.create_publisher(LaserScan, 'scan', qos_profile_sensor_data)
        self._odometry = Odometry(child_frame_id='base_link')
        self._odometry.header.frame_id = 'odom'
        self._moved = TransformStamped(header=self._odometry.header, child_frame_id='base_link')
        node.create_subscription(Twist, 'cmd_vel', self._on_command, 10)
        node.create_timer(PERIOD / (2 if simulated else 1), self._tick)

    def now(self) -> float:
        """On the stack's clock."""
        if self._clock:
            return self._ticks * SLOW_CLOCK * PERIOD / 2
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _on_command(self, message: Any) -> None:
        self.commands.append(twist := (message.linear.x, 0.0, message.angular.z))
        self._in_flight.append((self.now() + DELAY, twist))

    def _tick(self) -> None:
        self._ticks += 1
        now, queue = self.now(), self._in_flight
        while self._time < now:
            while len(queue) > 1 and queue[1][0] <= self._time:
                queue.popleft()
            until = min(now, self._time + 0.01, *(time for time, _ in list(queue)[1:2]))
            self.body.drive(
                queue[0][1] if now - queue[0][0] < TIMEOUT else ZERO, until - self._time
            )
            self._time = until
        self.poses.append(self.body.pose)
        self._trail.add(now, self.body.pose)
        stamp = Time(seconds=now).to_msg()
        if self._clock:
            self._clock.publish(Clock(clock=stamp))
        self._publish_pose(stamp)
        if now - self._scanned >= LIDAR.period - PERIOD / 2:
            self._scanned, fields = now, self._measure(now)
            scan = LaserScan(
                ranges=array('f', fields.pop('ranges').astype('f4').tobytes()), **fields
            )
            scan.angle_max = scan.angle_min + (LIDAR.beams - 1) * scan.angle_increment
            scan.header.stamp, scan.header.frame_id = stamp, 'base_link'
            self._scan.publish(scan)

    def _measure(self, now: float) -> dict[str, Any]:
        return LIDAR.measure(self.world, self._trail, now, self._rng).fields

    def _publish_pose(self, stamp: Any) -> None:
        message, moved, (x, y, yaw) = self._odometry, self._moved.transform, self.body.pose
        message.header.stamp, pose = stamp, message.pose.pose
        for place, turn in (pose.position, pose.orientation), (moved.translation, moved.rotation):
            set_xyz(place, (float(x), float(y)))
            turn.z, turn.w = from_yaw(yaw)[2:]
        message.twist.twist.linear.x, _, message.twist.twist.angular.z = map(float, self.body.twist)
        self._tf.publish(TFMessage(transforms=[self._moved]))
        self._odom.publish(message)
