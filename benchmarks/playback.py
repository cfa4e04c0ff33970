"""Plays the TurtleBot3 recording into the real node, with its own timing, stamps and tf."""

import argparse
import math
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import rclpy
from cbf_safety_filter.msg import FilterStatus
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile

from cbf_safety_filter import Status
from cbf_safety_filter.config import NODE_NAME
from cbf_safety_filter.offline.recording import open_recording
from cbf_safety_filter.offline.replay.findings import SLOWED
from cbf_safety_filter.offline.replay.shadow import MOVING
from cbf_safety_filter.robots.step_result import SLOTS
from cbf_safety_filter.ros.messages import message_class
from cbf_safety_filter.ros.process import make_executor

from .processes import Process, node_command, serve, start_ros
from .recordings import TURTLEBOT
from .tables import heading, row

TIME_LIMIT = 300
TOPICS = '/odom', '/scan', '/cmd_vel', '/tf', '/tf_static'
QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def main() -> None:
    """Print the node's statuses, how often obstacles slowed the robot, and its diagnostics."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('recording', type=Path, help='the folder turtlebot3_jazzy')
    path = parser.parse_args().recording
    start_ros(TIME_LIMIT)
    node, executor = rclpy.create_node('player', namespace='robot'), make_executor()
    statuses, reports = list[Any](), list[Any]()
    node.create_subscription(FilterStatus, f'{NODE_NAME}/status', statuses.append, 100)
    node.create_subscription(DiagnosticArray, '/diagnostics', reports.append, 10)
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(path))
        publishers = {
            topic: node.create_publisher(message_class(recording.types[topic]), topic[1:], QOS)
            for topic in TOPICS
        }
        stamped = recording.types['/cmd_vel'].endswith('Stamped')
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        Process(stack, node_command(folder, {**TURTLEBOT, 'stamped': stamped}), 'robot')
        executor.add_node(node)
        serve(executor, lambda: statuses, 60)
        offset = None
        for topic, nanoseconds, data in recording.messages(TOPICS):
            offset = offset or time.monotonic() - nanoseconds / 1e9
            serve(executor, lambda: False, nanoseconds / 1e9 + offset - time.monotonic())
            publishers[topic].publish(data)
    heading('status', 'steps')
    for status, count in Counter(Status(each.status).name for each in statuses).most_common():
        row(status, count)
    moving = [each for each in statuses if abs(each.nominal.x) > MOVING]
    slowed = sum(
        any(each.multipliers[:SLOTS]) and each.safe.x / each.nominal.x < 1 - SLOWED
        for each in moving
    )
    least = min((each.min_clearance for each in moving), default=math.nan)
    print(f'\nObstacles slowed {slowed} of {len(moving)} moving steps, and came to {least:.2f} m.')
    for text, count in Counter(each.status[0].message for each in reports).most_common():
        print(f'{count} s: {text}')


if __name__ == '__main__':
    main()
