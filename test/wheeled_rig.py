"""A differential drive with a lidar before a wall, and its driver, for a real filter process."""

import math

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rig import Rig, wait
from sensor_msgs.msg import LaserScan

from cbf_safety_filter.basics.messages import set_xyz

LIDAR = {'type': 'scan', 'topic': 'scan', 'mount': [0, 0, 0.2, 0, 0, 0]}
ROBOT = {
    'model': 'differential',
    'footprint': [[0.2, 0.15], [-0.2, 0.15], [-0.2, -0.15], [0.2, -0.15]],
    'max_speed': 0.8,
    'max_accel': 2.0,
    'max_turn_rate': 1.5,
    'max_turn_accel': 4.0,
    'control_period': 0.05,
    'delay': 0.03,
    'sources': {'lidar': LIDAR},
}
ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)


class WheeledRig(Rig):
    """`p` is x, y and yaw, and `command` is vx and wz. The wall stands at x = `wall`."""

    kinds = Twist, TwistStamped
    topics = 'odom', 'cmd_vel', 'cmd_vel_safe'

    def __init__(self, *arguments, wall=1.5, odometry=True, **options):
        self.wall, self.scanning, self._scans = wall, True, None
        self.walker = None  # from the time to x + iy in the robot's frame
        super().__init__(*arguments, odometry=odometry, **options)
        if odometry:
            self._scans = self.node.create_publisher(LaserScan, 'scan', qos_profile_sensor_data)

    @property
    def gap(self):
        """From the front of the robot to the wall."""
        return self.wall - self.p[0] - 0.2

    def wait_until_held(self):
        wait(lambda: self.gap < 0.1 and self.speed < 0.01, what='the robot to stop at the wall')

    def _advance(self, until):
        t, self._time = until - (self._time or until), until
        (vx, _, wz), yaw = self.v, self.p[2]
        self.p = self.p + t * np.array([vx * math.cos(yaw), vx * math.sin(yaw), wz])

    def _on_safe(self, message):
        stamp = message.header.stamp if self._stamped else None
        self._advance(stamp.sec + stamp.nanosec / 1e9 if stamp else self.clock())
        twist = message.twist if self._stamped else message
        self.v = self.u = np.array([twist.linear.x, twist.linear.y, twist.angular.z])
        self.safe.append(message)

    def _publish(self, now):
        if self.odometry:
            self._publish_odometry(now)
        if self._scans and self.scanning and len(self.path) % 4 == 0:
            self._publish_scan(now)
        if (command := self.command) is not None:
            message = TwistStamped()
            self.stamp(message.header, now)
            message.header.frame_id = 'base_link'
            message.twist.linear.x, message.twist.angular.z = map(float, command)
            self.spoil_command(message)
            self.commands.publish(message if self._stamped else message.twist)

    def _publish_odometry(self, now):
        message = Odometry(child_frame_id='base_link')
        self.stamp(message.header, now)
        pose, twist = message.pose.pose, message.twist.twist
        set_xyz(pose.position, self.p[:2].tolist())
        pose.orientation.z, pose.orientation.w = math.sin(self.p[2] / 2), math.cos(self.p[2] / 2)
        twist.linear.x, _, twist.angular.z = self.v.tolist()
        self.odom.publish(message)

    def _publish_scan(self, now):
        ranges = (self.wall - self.p[0]) / np.maximum(np.cos(ANGLES + self.p[2]), 1e-9)
        if self.walker:
            seen = self.walker(now) * np.exp(-1j * ANGLES)
            ranges = np.where((np.abs(seen.imag) < 0.2) & (seen.real > 0), seen.real, ranges)
        message = LaserScan(
            angle_min=ANGLES[0],
            angle_max=ANGLES[-1],
            angle_increment=ANGLES[1] - ANGLES[0],
            range_min=0.05,
            range_max=8.0,
            ranges=np.where(ranges < 8, ranges, np.inf).tolist(),
        )
        self.stamp(message.header, now)
        message.header.frame_id = 'laser'
        self._scans.publish(message)
