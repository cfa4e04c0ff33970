"""Copy this file to test your own planner against the filter, and change the marked lines."""

import time
import unittest

import pytest
from launching import require_launch  # these two lines skip the test where launch is absent

require_launch()

import launch_testing
import rclpy
from ament_index_python import get_package_share_directory
from cbf_safety_filter.msg import FilterStatus
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import Node

from cbf_safety_filter.ros.isolation import isolate


@pytest.mark.launch_test
def generate_test_description():
    isolate()  # a ROS domain of its own, on loopback
    share = get_package_share_directory('cbf_safety_filter')
    world = f'{share}/config/room_with_shelves.yaml'  # your world
    planner = Node(package='cbf_safety_filter', executable='demo_planner')  # your planner
    filter_and_robot = IncludeLaunchDescription(
        f'{share}/launch/demo.launch.py',
        launch_arguments={'params_file': world, 'planner': 'false'}.items(),
    )
    return LaunchDescription([filter_and_robot, planner, launch_testing.actions.ReadyToTest()])


class TestPlanner(unittest.TestCase):
    def test_gets_past_the_first_shelf(self):
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        node, seen = rclpy.create_node('watcher'), []
        node.create_subscription(FilterStatus, 'cbf_safety_filter/status', seen.append, 100)
        deadline = time.monotonic() + 60
        while not (seen and seen[-1].position.x > 3.5):  # your goal
            self.assertLess(time.monotonic(), deadline, 'the robot did not arrive')
            rclpy.spin_once(node, timeout_sec=0.1)
        self.assertGreater(min(status.min_clearance for status in seen), 0)
        self.assertFalse(seen[-1].stuck)


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
