"""Nav2's own controller, smoother, monitor and lifecycle manager, around the filter."""

import os
import re
import signal
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import yaml
from launching import require_launch

require_launch()
pytest.importorskip('nav2_msgs', reason='Nav2 is not installed')

import rclpy
from ament_index_python import get_package_share_directory, get_packages_with_prefixes
from geometry_msgs.msg import Point32, Polygon, Twist
from nav2_msgs.srv import ManageLifecycleNodes
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rig import wait

from benchmarks.nav2.scenes import BODIES, SCENES, play, with_body
from benchmarks.nav2.stack import Stack, nav2_parameters
from benchmarks.nav2.zones import compare
from cbf_safety_filter.simulation.world import World

POST = SCENES['a post that overlaps by 5 cm']
WALL = World.post_rows((1.52, -2, 1.52, 2))
needs_bringup = pytest.mark.skipif(
    'nav2_bringup' not in get_packages_with_prefixes(), reason='nav2_bringup is not installed'
)


@pytest.fixture
def start(world):
    with ExitStack() as exits:
        yield lambda *arguments, **limits: Stack(exits, world.folder, *arguments, **limits)


def launched(start, place, *more, nav2=None, **edits):
    stack = start()
    stack.init(nav2 or nav2_parameters(), **edits)
    stack.launch(place, *more)
    return stack


def push(stack, topic='cmd_vel_nav'):
    """Drive at the wall until the robot rests before it, and return the way from there to it."""
    stack.base.world, command = WALL, Twist()
    publisher, command.linear.x = stack.node.create_publisher(Twist, topic, 1), 0.5
    stack.node.create_timer(0.05, lambda: publisher.publish(command))
    wait(lambda: stack.base.body.pose[0] > 0.5, what='the robot to move')
    wait(lambda: stack.base.body.twist[0] < 0.005 or stack.base.body.pose[0] > 1.5)
    time.sleep(1)
    return 1.5 - max(pose[0] for pose in stack.base.poses)


def manage(stack, name):
    command = getattr(ManageLifecycleNodes.Request, name)
    return stack.call(
        ManageLifecycleNodes, 'lifecycle_manager/manage_nodes', command=command
    ).success


def parameters_of(stack, node):
    """One at a time, as a node answers nothing if any of those asked for has no value."""
    client = stack.node.create_client(GetParameters, f'{node}/get_parameters')
    names = stack.call(ListParameters, f'{node}/list_parameters').result.names
    answers = {
        name: stack.ask(client.call_async, GetParameters.Request(names=[name])) for name in names
    }
    return {name: parameter_value_to_python(a.values[0]) for name, a in answers.items() if a.values}


@pytest.mark.parametrize('place', ['behind', 'instead'])
@pytest.mark.parametrize('setting', [('', False), ('robot1', True)], ids=['plain', 'namespace_sim'])
def test_the_controller_is_steered_past_a_post_that_its_path_ignores(start, place, setting):
    stack = start(*setting)
    stack.init(nav2_parameters(setting[0]))
    stack.launch(place)
    outcome = play(stack, POST, 'pursuit', True)
    assert outcome.time < 20 and 0.005 < outcome.clearance < 0.15
    assert ('collision_monitor-' in stack.log) == (place == 'behind')
    time.sleep(2.5)
    assert not re.search('cmd_vel (is stale|arrives)|nobody listens|bypass|publishers', stack.log)


@pytest.mark.parametrize('name', ['a door, 4 cm a side', 'a rectangle doing so'])
def test_it_gets_through_a_tight_place_without_a_wobble(start, name):
    scene = SCENES[name]
    stack = launched(start, 'instead', nav2=with_body(nav2_parameters(), BODIES[scene.body]))
    outcome = play(stack, scene, 'pursuit', True)
    assert outcome.time < 20 and outcome.clearance > 0.01 and outcome.reversals <= 1


def test_the_launch_uses_the_file_that_init_wrote_and_names_what_is_still_guessed(start):
    stack = start(max_decel=0.3)
    stack.init(nav2_parameters(), max_decel=0.3)
    stack.launch('behind')
    assert push(stack) > 0.22
    guesses = re.search('still guesses.*', stack.log)[0]
    assert 'max_decel 0.3' in stack.log and 'delay 0.1' in guesses and 'max_decel' not in guesses


@pytest.mark.parametrize('place', ['behind', 'instead'])
@pytest.mark.parametrize('has_section', [False, True])
def test_a_stack_without_a_monitor_is_guarded(start, place, has_section):
    nav2 = {k: v for k, v in nav2_parameters().items() if has_section or k != 'collision_monitor'}
    stack = launched(start, place, 'monitor:=false', nav2=nav2)
    assert push(stack) > 0.22 and 'bypass' not in stack.log


@pytest.mark.parametrize('place', ['behind', 'instead'])
def test_a_footprint_that_grows_is_followed(start, place):
    stack = launched(start, place)
    corners = [Point32(x=x, y=y) for x, y in ((0.6, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.6, -0.2))]
    load = stack.node.create_publisher(Polygon, 'local_costmap/footprint', 1)
    wait(load.get_subscription_count)
    stack.node.create_timer(0.2, lambda: load.publish(Polygon(points=corners)))
    assert 0.6 < push(stack) < 0.68


def test_a_polygon_that_the_filter_does_not_replace_stays_in_force(start):
    stack = launched(start, 'behind', footprint_topic=None)
    assert parameters_of(stack, 'collision_monitor')['Approach.enabled'] is True
    assert 'the monitor keeps Approach' in stack.log


def test_watch_only_leaves_the_stack_as_it_is(start):
    stack = launched(start, 'instead', 'watch_only:=true')
    assert push(stack) > 0.15
    assert [p.node_name for p in stack.node.get_publishers_info_by_topic('cmd_vel')] == [
        'collision_monitor'
    ]
    assert parameters_of(stack, 'collision_monitor')['Approach.enabled'] is True


def bringup(stack, place, *more):
    share = Path(get_package_share_directory('nav2_bringup'))
    nav2 = yaml.safe_load(
        (share / 'params' / 'nav2_params.yaml').read_text().replace('base_footprint', 'base_link')
    )
    costmap = nav2['global_costmap']['global_costmap']['ros__parameters']
    costmap.update(global_frame='odom', rolling_window=True, plugins=['inflation_layer'])
    stack.init(nav2)
    stack.launch(place, *more, file=share / 'launch' / 'navigation_launch.py')
    return nav2


def flattened(tree, prefix=''):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f'{prefix}{key}.')
        else:
            yield prefix + key, value


@needs_bringup
def test_in_a_namespace_each_node_of_bringup_reads_its_own_parameters(start):
    stack, differences, compared = start('robot1'), [], 0
    nav2 = bringup(stack, 'behind')
    running = {name for name, _ in stack.node.get_node_names_and_namespaces()}
    for name in running & set(nav2):
        section, node = (
            (nav2[name][name], f'{name}/{name}') if name in nav2[name] else (nav2[name], name)
        )
        read = parameters_of(stack, node)
        for key, value in flattened(section['ros__parameters']):
            compared += key in read
            if key in read and not np.array_equal(read[key], value):
                differences.append(f'{name}: {key}')
    assert compared > 200 and differences == ['collision_monitor: FootprintApproach.enabled']


@needs_bringup
@pytest.mark.parametrize('place', ['behind', 'instead'])
def test_on_bringup_only_the_filter_drives_the_base(start, place):
    bringup(stack := start(), place)
    assert push(stack) > 0.22
    drivers = stack.node.get_publishers_info_by_topic('cmd_vel')
    inlet = 'cmd_vel_monitored' if place == 'behind' else 'cmd_vel_smoothed'
    assert len(drivers) == 1 and not re.search('bypass|publishers', stack.log)
    assert 'docking_server' in [p.node_name for p in stack.node.get_publishers_info_by_topic(inlet)]


def test_the_manager_runs_the_lifecycle_and_notices_a_death(start):
    stack = launched(start, 'instead')
    for command in 'PAUSE', 'RESUME', 'RESET', 'STARTUP':
        assert manage(stack, command), command
    pid = re.search(r'safety_filter_node-\d+\]: process started with pid \[(\d+)', stack.log)
    time.sleep(1)  # bondcpp starts to time a bond only at its second heartbeat
    os.kill(int(pid[1]), signal.SIGSTOP)
    stack.wait_for_log('SERVER collision_monitor IS DOWN')


def test_the_manager_shuts_it_down(start):
    assert manage(launched(start, 'instead'), 'SHUTDOWN')


def test_ctrl_c_ends_it_cleanly(start):
    stack = launched(start, 'instead')
    os.killpg(stack.process.pid, signal.SIGINT)
    wait(lambda: re.search(r'safety_filter_node-\d+\]: process has', stack.log))
    ours = '\n'.join(line for line in stack.log.splitlines() if 'safety_filter_node' in line)
    assert 'finished cleanly' in ours and not re.search('Traceback|dropped a message|ERROR', ours)


def test_with_equal_zones_and_input_it_acts_as_the_monitor_does(world):
    rclpy.init(args=[])
    try:
        acted, differed = np.sum([compare(seed, 100) for seed in range(3)], axis=0)
    finally:
        rclpy.shutdown()
    assert acted > 50 and not differed
