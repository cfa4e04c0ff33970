"""A robot that circles in a room, as a process: odometry and tf at 50 Hz, and one sensor.

Each line on its standard input names the namespace to publish in from then on.
"""

import math
import os
import select
import struct
import sys
import time
from array import array
from importlib.util import find_spec
from itertools import cycle
from typing import Any

import rclpy
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from cbf_safety_filter.basics.messages import set_xyz
from cbf_safety_filter.geometry.arcs import pose_after
from cbf_safety_filter.geometry.rotation import from_yaw

from ..wheeled.rooms import MIDDLE, room_points, room_ranges

TWIST = 0.3, 0.0, 0.3 / MIDDLE
ODOMETRY_RATE = 50
VARIANTS = 4
"""Readings with other noise take turns, or the sensor would count as frozen."""


def sensor_message(rows: int, columns: int, seed: int) -> Any:
    """A scan if there is one row, and else a cloud: a lidar's, or a camera's if it is tall."""
    if rows == 1:
        angles = {'angle_min': -math.pi, 'angle_increment': 2 * math.pi / columns}
        message = LaserScan(**angles, angle_max=math.pi, range_min=0.05, range_max=12.0)
        message.ranges = array('f', room_ranges(columns, seed).tobytes())
    else:
        points = room_points(rows, columns, 2 * math.pi if rows <= 128 else 1.5, seed)
        points[:, 2] += 0.3
        message = PointCloud2(height=rows, width=columns, point_step=16, row_step=16 * columns)
        message.fields = [
            PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
            for i, name in enumerate(['x', 'y', 'z', 'intensity'])
        ]
        message.data = array('B', points.tobytes())
    message.header.frame_id = 'base_link'
    return message


class Outputs:
    """The publishers of one namespace."""

    def __init__(self, node: Any, namespace: str, sensor: type) -> None:
        self.sensor = node.create_publisher(sensor, f'/{namespace}/sensor', qos_profile_sensor_data)
        self._odom, self._tf = node.create_publisher(Odometry, f'/{namespace}/odom', 1), None
        if find_spec('tf2_msgs'):
            from tf2_msgs.msg import TFMessage

            self._tf = node.create_publisher(TFMessage, f'/{namespace}/tf', 100)

    def publish_pose(self, stamp: Any, elapsed: float) -> None:
        """Publish the odometry, and the same on tf."""
        odometry, (x, y, yaw) = (
            Odometry(child_frame_id='base_link'),
            pose_after([0] * 3, TWIST, elapsed),
        )
        odometry.header.stamp, odometry.header.frame_id, pose = stamp, 'odom', odometry.pose.pose
        set_xyz(pose.position, [x, y])
        pose.orientation.z, pose.orientation.w = from_yaw(yaw)[2:]
        odometry.twist.twist.linear.x, _, odometry.twist.twist.angular.z = TWIST
        self._odom.publish(odometry)
        if self._tf:
            moved = TransformStamped(header=odometry.header, child_frame_id='base_link')
            set_xyz(moved.transform.translation, [x, y])
            moved.transform.rotation = pose.orientation
            self._tf.publish(self._tf.msg_type(transforms=[moved]))


def main(rows: int, columns: int, rate: float, namespaces: list[str]) -> None:
    """Run until the standard input ends."""
    rclpy.init(args=[])
    node = rclpy.create_node('feeder')
    messages = [sensor_message(rows, columns, seed) for seed in range(VARIANTS)]
    outputs = {name: Outputs(node, name, type(messages[0])) for name in namespaces}
    readings = cycle([serialize_message(message) for message in messages])
    output, start = outputs[namespaces[0]], time.monotonic()
    next_pose, next_reading = start, start + 0.003
    while True:
        pause = max(min(next_pose, next_reading) - time.monotonic(), 0)
        if select.select([sys.stdin], [], [], pause)[0]:
            if not (names := os.read(sys.stdin.fileno(), 4096).decode().split()):
                return
            output = outputs[names[-1]]
        now, stamp = time.monotonic(), node.get_clock().now().to_msg()
        if now >= next_pose:
            output.publish_pose(stamp, now - start)
            next_pose = max(next_pose + 1 / ODOMETRY_RATE, now)
        if now >= next_reading:
            data = next(readings)
            head = data[:4] + struct.pack('<iI', stamp.sec, stamp.nanosec)
            output.sensor.publish(head + memoryview(data)[12:])
            next_reading = max(next_reading + 1 / rate, now)


if __name__ == '__main__':
    main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), sys.argv[4:])
