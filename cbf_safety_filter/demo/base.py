"""The demo_base executable: a differential drive with a lidar, in a room from a file."""

from array import array
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from ..basics.messages import set_xyz
from ..basics.vectors import Vector
from ..config import load
from ..geometry.arcs import pose_after
from ..geometry.rotation import from_yaw
from ..offline.room import BEAMS, LAYOUT, Lidar
from ..offline.shared import ROOM, shared_file
from ..ros.process import run_node
from .node import DemoNode

TIMEOUT = 0.5


class Base(DemoNode):
    """Reads cmd_vel_safe, and publishes odom and scan. It limits each axis on its own."""

    def __init__(self) -> None:
        super().__init__('demo_base')
        room = self.setting('room', str(shared_file(ROOM)), 'A parameter file with the obstacles.')
        start = self.setting('start', [0.0, 0.0], 'x and y in m, and optionally yaw.')
        self._accel = self.setting('max_accel', 3.0, 'In m/s^2.')
        self._turn_accel = self.setting('max_turn_accel', 6.0, 'In rad/s^2.')
        stamped = self.setting('stamped', True, 'Whether commands are TwistStamped or Twist.')
        self._lidar = Lidar(load(room).obstacles.values())
        self._pose: Vector = [*map(float, start), 0.0][:3]
        self._twist = self._command = 0.0, 0.0
        self._time = self._commanded = self._now()
        self._odometry = Odometry(child_frame_id='base_link')
        self._odometry.header.frame_id = 'odom'
        self._odom = self.create_publisher(Odometry, 'odom', 1)
        self._scan = self.create_publisher(LaserScan, 'scan', qos_profile_sensor_data)
        self.create_subscription(
            TwistStamped if stamped else Twist, 'cmd_vel_safe', self._on_command, 1
        )
        self.create_timer(0.02, self._publish_odometry)
        self.create_timer(0.1, self._publish_scan)

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _move(self) -> Any:
        """Bring the robot up to the present, and return that as a stamp."""
        stamp = self.get_clock().now()
        elapsed, self._time = max(stamp.nanoseconds / 1e9 - self._time, 0), stamp.nanoseconds / 1e9
        wanted = self._command if self._time - self._commanded < TIMEOUT else (0.0, 0.0)
        vx, wz = (
            min(max(goal, now - limit * elapsed), now + limit * elapsed)
            for goal, now, limit in zip(
                wanted, self._twist, (self._accel, self._turn_accel), strict=True
            )
        )
        mean = (vx + self._twist[0]) / 2, 0.0, (wz + self._twist[1]) / 2
        self._pose, self._twist = pose_after(self._pose, mean, elapsed), (vx, wz)
        return stamp.to_msg()

    def _on_command(self, message: Any) -> None:
        self._move()
        twist = getattr(message, 'twist', message)
        self._command, self._commanded = (twist.linear.x, twist.angular.z), self._time

    def _publish_odometry(self) -> None:
        message = self._odometry
        message.header.stamp, pose = self._move(), message.pose.pose
        set_xyz(pose.position, self._pose[:2])
        pose.orientation.z, pose.orientation.w = from_yaw(self._pose[2])[2:]
        message.twist.twist.linear.x, message.twist.twist.angular.z = self._twist
        self._odom.publish(message)

    def _publish_scan(self) -> None:
        message = LaserScan(**LAYOUT)
        message.header.stamp, message.header.frame_id = self._move(), 'base_link'
        message.angle_max = message.angle_min + (BEAMS - 1) * message.angle_increment
        message.ranges = array('f', self._lidar.scan(self._pose).astype('f4').tobytes())
        self._scan.publish(message)


def main() -> int:
    """Run until a signal comes."""
    return run_node(Base)
