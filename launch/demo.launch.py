"""Starts a planner, the filter and a robot, by default on the paper's scene."""

from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from cbf_safety_filter import SafetyFilter

PACKAGE = 'cbf_safety_filter'
SHARE = Path(get_package_share_directory(PACKAGE))


def nodes(context: LaunchContext) -> list[Any]:
    """The robot and the planner, unless the user brings their own."""
    given = context.launch_configurations
    world = SafetyFilter.from_yaml(given['params_file'], f'{given["namespace"]}/{PACKAGE}')
    as_configured = {name: world.parameters[name] for name in ('frame_id', 'delay')}

    def node(role: str, **parameters: Any) -> Node:
        return Node(
            package=PACKAGE,
            executable=f'demo_{role}',
            namespace=given['namespace'],
            parameters=[{**parameters, 'use_sim_time': given['use_sim_time'].lower() == 'true'}],
            remappings=[(topic, given[topic]) for topic in ('cmd_accel', 'odom', 'cmd_accel_safe')],
            output='screen',
            condition=IfCondition(LaunchConfiguration(role)),
        )

    passed = {name: LaunchConfiguration(name) for name in ('goal', 'hold', 'rqt')}
    return [
        node('robot', start=LaunchConfiguration('start'), **as_configured),
        node('planner', **passed),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments; those of safety_filter.launch.py apply too."""
    arguments = [
        ('params_file', str(SHARE / 'config' / 'two_obstacles.yaml'), "The filter's parameters"),
        ('start', '[0.0, 0.0]', 'Where the demo robot starts'),
        ('goal', '[10.0, 0.0]', 'Where the demo planner heads'),
        ('hold', 'false', "The demo planner waits until its parameter 'hold' is set to false"),
        ('planner', 'true', 'false leaves cmd_accel to your own planner'),
        ('robot', 'true', 'false leaves odom and cmd_accel_safe to your own robot'),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    safety_filter = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(SHARE / 'launch' / 'safety_filter.launch.py')),
        launch_arguments=[('params_file', LaunchConfiguration('params_file'))],
    )
    return LaunchDescription([*declarations, safety_filter, OpaqueFunction(function=nodes)])
