"""A user's own Nav2 launch file, which knows nothing of the filter.

With `monitor:=false` it is wired as Humble's bringup is: the smoother drives the base.
"""

from typing import Any

from launch import LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node
from nav2_common.launch import RewrittenYaml

SERVERS = {'controller_server': 'nav2_controller', 'velocity_smoother': 'nav2_velocity_smoother'}


def nodes(context: Any) -> list[Any]:
    """The servers and their manager."""
    given = context.launch_configurations
    namespace, has_monitor = given.get('namespace', ''), given.get('monitor', 'true') == 'true'
    servers = {
        **SERVERS,
        **({'collision_monitor': 'nav2_collision_monitor'} if has_monitor else {}),
    }
    file = RewrittenYaml(source_file=given['params_file'], root_key=namespace, param_rewrites={})
    clock = {'use_sim_time': given['use_sim_time'].lower() == 'true'}
    tf = [('/tf', 'tf'), ('/tf_static', 'tf_static')]
    chain = [('cmd_vel', 'cmd_vel_nav'), *[('cmd_vel_smoothed', 'cmd_vel')] * (not has_monitor)]
    common = {'namespace': namespace, 'output': 'screen'}
    manager = Node(
        package='nav2_lifecycle_manager',
        executable='lifecycle_manager',
        parameters=[{'autostart': True, 'node_names': list(servers)}, clock],
        **common,
    )
    return [
        Node(
            package=package,
            executable=name,
            parameters=[file, clock],
            remappings=tf + chain * (name in SERVERS),
            **common,
        )
        for name, package in servers.items()
    ] + [manager]


def generate_launch_description() -> LaunchDescription:
    """It takes params_file, use_sim_time, namespace and monitor."""
    return LaunchDescription([OpaqueFunction(function=nodes)])
