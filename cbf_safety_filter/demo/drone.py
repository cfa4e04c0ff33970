"""The demo_drone executable: a quadrotor with an autopilot and a 3-D lidar, in a windy forest."""

import math
from array import array
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import PointCloud2, PointField

from ..basics.messages import seconds, set_xyz, xyz
from ..basics.vectors import ZERO, Vector
from ..geometry.rotation import inverse, rotated, turn_between
from ..geometry.transform import Transform
from ..ros.process import run_node
from ..simulation.catalogue import DRONE_LIDAR
from ..simulation.drone import LEGS, Autopilot, Quadrotor
from ..simulation.forest import demo_forest
from ..simulation.trail import Trail
from .node import DemoNode

TICK, LINK, TIMEOUT = 0.01, 0.02, 1.0
LIDAR = replace(DRONE_LIDAR, dropouts=0.1, strays=0.0001)
FIELDS = [
    PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
    for i, name in enumerate(['x', 'y', 'z', 'time'])
]


class Drone(DemoNode):
    """Reads cmd_vel_safe, and publishes odom and livox/lidar. Frames and QoS are as in MAVROS."""

    def __init__(self) -> None:
        super().__init__('demo_drone')
        self._wind = self.setting('wind', 2.0, 'Across the way, in m/s; it gusts by half.')
        self._frame, self._autopilot = Quadrotor((0.0, 0.0, LEGS)), Autopilot()
        self._forest, self._rng = demo_forest(), np.random.default_rng(0)
        self._time = self.get_clock().now().nanoseconds / 1e9
        self._setpoints: deque[tuple[float, Vector, float]] = deque([(0.0, ZERO, 0.0)])
        self._trail = Trail((*self._frame.position, *ZERO), self._time)
        self._turn, self._turn_rate = Transform().rotation, ZERO
        self._odom = self.create_publisher(Odometry, 'odom', qos_profile_sensor_data)
        self._cloud = self.create_publisher(PointCloud2, 'livox/lidar', 2)
        self.create_subscription(
            TwistStamped, 'cmd_vel_safe', self._on_setpoint, qos_profile_sensor_data
        )
        self.create_timer(0.03, self._publish_odometry)
        self.create_timer(LIDAR.period, self._publish_cloud)

    def _on_setpoint(self, message: Any) -> None:
        start, twist = seconds(message.header.stamp) + LINK, message.twist
        self._setpoints.append((start, xyz(twist.linear), twist.angular.z))

    def _move(self) -> None:
        """Bring the drone up to the present."""
        now, frame, setpoints = (
            self.get_clock().now().nanoseconds / 1e9,
            self._frame,
            self._setpoints,
        )
        while self._time + TICK <= now:
            while len(setpoints) > 1 and setpoints[1][0] <= self._time:
                setpoints.popleft()
            start, velocity, yaw_rate = setpoints[0]
            if self._time - start > TIMEOUT:
                velocity, yaw_rate = ZERO, 0.0
            thrust = self._autopilot.thrust(velocity, frame.velocity, TICK, frame.is_landed)
            frame.fly(
                thrust, yaw_rate, TICK, (0.0, self._wind * (1 + math.sin(self._time) / 2), 0.0)
            )
            self._time += TICK
            self._trail.add(self._time, (*frame.position, *frame.angles))
            before, self._turn = self._turn, Transform.from_angles((*ZERO, *frame.angles)).rotation
            x, y, z = turn_between(before, self._turn)
            self._turn_rate = x / TICK, y / TICK, z / TICK

    def _publish_odometry(self) -> None:
        self._move()
        message, back = Odometry(child_frame_id='base_link'), inverse(self._turn)
        message.header.stamp, message.header.frame_id = Time(seconds=self._time).to_msg(), 'map'
        pose, twist = message.pose.pose, message.twist.twist
        set_xyz(pose.position, self._frame.position.tolist())
        set_xyz(pose.orientation, self._turn[:3])
        pose.orientation.w = self._turn[3]
        set_xyz(twist.linear, rotated(back, self._frame.velocity.tolist()))
        set_xyz(twist.angular, rotated(back, self._turn_rate))
        self._odom.publish(message)

    def _publish_cloud(self) -> None:
        self._publish_odometry()
        stamp, _, fields, _ = LIDAR.measure(self._forest, self._trail, self._time, self._rng)
        table = np.column_stack([fields['points'], fields['times']]).astype('<f4')
        message = PointCloud2(height=1, width=len(table), fields=FIELDS, point_step=16)
        message.row_step, message.data = table.nbytes, array('B', table.tobytes())
        message.header.stamp, message.header.frame_id = Time(seconds=stamp).to_msg(), 'livox_frame'
        self._cloud.publish(message)


def main() -> int:
    """Run until a signal comes."""
    return run_node(Drone)
