"""Starts a careless driver, the filter and a base with a lidar, in a cluttered room."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = 'cbf_safety_filter'
SHARE = Path(get_package_share_directory(PACKAGE))


def node(executable: str, role: str, *parameters: str) -> Node:
    """One of the demo's nodes, with those launch arguments, unless the user has their own."""
    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=LaunchConfiguration('namespace'),
        parameters=[{name: LaunchConfiguration(name) for name in parameters}],
        remappings=[
            (topic, LaunchConfiguration(topic)) for topic in ('cmd_vel', 'odom', 'cmd_vel_safe')
        ],
        output='screen',
        condition=IfCondition(LaunchConfiguration(role)),
    )


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments; those of safety_filter.launch.py apply too."""
    arguments = [
        ('params_file', str(SHARE / 'config' / 'wheeled_robot.yaml'), "The filter's parameters"),
        (
            'room',
            str(SHARE / 'config' / 'cluttered_room.yaml'),
            'The obstacles that the lidar sees',
        ),
        ('people', 'false', 'Whether people walk about; they need the room hall.yaml'),
        ('start', '[0.0, 0.0]', 'Where the demo robot starts'),
        ('goal', '[10.0, 0.0]', 'Where the demo driver heads'),
        ('hold', 'false', "The demo driver waits until its parameter 'hold' is set to false"),
        ('planner', 'true', 'false leaves cmd_vel to your own planner'),
        ('robot', 'true', 'false leaves odom, scan and cmd_vel_safe to your own robot'),
    ]
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=v, description=text)
                for name, v, text in arguments
            ),
            IncludeLaunchDescription(
                str(SHARE / 'launch' / 'safety_filter.launch.py'),
                launch_arguments=[('params_file', LaunchConfiguration('params_file'))],
            ),
            node('demo_base', 'robot', 'room', 'start', 'people'),
            node('demo_driver', 'planner', 'goal', 'hold', 'rqt'),
        ]
    )
