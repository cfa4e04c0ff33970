"""Starts the safety filter."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import LifecycleNode, Node

PACKAGE = 'cbf_safety_filter'

TOPICS = {
    'cmd_accel': 'cmd_accel',
    'odom': 'odom',
    'obstacles': 'obstacles',
    'cmd_accel_safe': 'cmd_accel_safe',
    'cmd_vel': 'cmd_vel',
    'cmd_vel_safe': 'cmd_vel_safe',
    'status': f'{PACKAGE}/status',
    'info': f'{PACKAGE}/info',
    'markers': f'{PACKAGE}/markers',
    'tracks': f'{PACKAGE}/tracks',
    'collision_monitor_state': 'collision_monitor_state',
    'diagnostics': '/diagnostics',
}


def fail_on_error(event: Any, context: LaunchContext) -> None:
    """Make the whole launch fail when the filter does."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f'the safety filter exited with code {event.returncode}; see its log')


def nodes(context: LaunchContext) -> list[Any]:
    """The filter, and rqt if asked for."""
    given = context.launch_configurations
    # As an argument the file reaches the node's own loader; launch would pass over a missing one.
    arguments = ['--params-file', given['params_file'], '--log-level', given['log_level']]
    for name in 'autostart', 'use_sim_time', 'bond', 'watch_only':
        if given[name]:
            arguments += ['-p', f'{name}:={given[name]}']
    remappings = [(topic, given[name]) for name, topic in TOPICS.items()]
    own = [(topic.replace(PACKAGE, '~', 1), to) for topic, to in remappings]
    own += [(f'~/{service}', f'{PACKAGE}/{service}') for service in ('set_aside', 'forget')]
    return [
        LifecycleNode(
            package=PACKAGE,
            executable='safety_filter_node',
            name=given['node_name'],
            namespace=given['namespace'],
            arguments=['--ros-args', *arguments],
            remappings=own,
            output='screen',
            on_exit=fail_on_error,
            sigterm_timeout='150',  # the node first brakes to rest, and bounds that time itself
        ),
        Node(
            package=PACKAGE,
            executable='rqt_layout',
            namespace=given['namespace'],
            remappings=remappings,
            output='screen',
            condition=IfCondition(LaunchConfiguration('rqt')),
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    arguments = [
        ('params_file', None, 'YAML file with the obstacles and limits'),
        ('namespace', '', 'Namespace of the node and its topics'),
        ('use_sim_time', '', 'true or false; empty leaves it to the file, and so to false'),
        ('autostart', 'true', 'Configure and activate at start, or fail'),
        (
            'node_name',
            PACKAGE,
            'Name of the node; its own topics keep the names that are given here',
        ),
        (
            'bond',
            '',
            "true keeps a bond with Nav2's lifecycle manager; empty leaves it to the file",
        ),
        ('watch_only', '', 'true publishes no command; empty leaves it to the file'),
        ('log_level', 'info', 'debug, info, warn, error or fatal'),
        ('rqt', 'false', 'Plot the status, the multipliers and the clearance'),
        *((name, topic, f'Name of the {name} topic') for name, topic in TOPICS.items()),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
