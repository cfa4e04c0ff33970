"""A user's own Nav2 launch file, which knows nothing of the filter."""

from launch import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

SERVERS = {
    'controller_server': 'nav2_controller',
    'velocity_smoother': 'nav2_velocity_smoother',
    'collision_monitor': 'nav2_collision_monitor',
}


def generate_launch_description():
    clock = {'use_sim_time': LaunchConfiguration('use_sim_time')}
    common = {'namespace': LaunchConfiguration('namespace'), 'output': 'screen'}
    tf = [('/tf', 'tf'), ('/tf_static', 'tf_static')]
    servers = [
        Node(
            package=package,
            executable=name,
            parameters=[LaunchConfiguration('params_file'), clock],
            remappings=tf + [('cmd_vel', 'cmd_vel_nav')] * (name != 'collision_monitor'),
            **common,
        )
        for name, package in SERVERS.items()
    ]
    manager = Node(
        package='nav2_lifecycle_manager',
        executable='lifecycle_manager',
        parameters=[{'autostart': True, 'node_names': list(SERVERS)}, clock],
        **common,
    )
    return LaunchDescription([*servers, manager])
