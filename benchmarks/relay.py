"""The node benchmarks' peer: hears odometry and a sensor, and passes each command on untouched.

It imports nothing of the package, whose memory would otherwise count on both sides.
"""

import sys
from contextlib import suppress
from typing import Any

import rclpy
from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan, PointCloud2

SENSORS = {'scan': LaserScan, 'pointcloud': PointCloud2}


def make_executor(name: str) -> Any:
    """Like the filter, it takes the default one where rclpy has no other."""
    if name == 'events':
        with suppress(ImportError):
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()


if __name__ == '__main__':
    rclpy.init()
    node = rclpy.create_node('relay')
    qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    topic = sys.argv[2]
    kind = TwistStamped if topic == 'cmd_vel' else AccelStamped
    publisher = node.create_publisher(kind, f'{topic}_safe', 10)
    node.create_subscription(Odometry, 'odom', lambda message: None, qos)
    node.create_subscription(kind, topic, publisher.publish, qos)
    if sensor := SENSORS.get(sys.argv[3]):
        node.create_subscription(sensor, 'sensor', lambda message: None, qos)
    executor = make_executor(sys.argv[1])
    executor.add_node(node)
    while rclpy.ok():
        executor.spin_once(0.1)
