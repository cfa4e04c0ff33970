"""Nav2's own controller, smoother, monitor and lifecycle manager, around the filter."""

import math
import os
import re
import signal
import time
from itertools import count

import pytest
from launching import require_launch

require_launch()
pytest.importorskip('nav2_msgs', reason='Nav2 is not installed')

from geometry_msgs.msg import PoseStamped, TransformStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.srv import ManageLifecycleNodes
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.time import Time
from rig import EXECUTABLES, NAME, wait
from rosgraph_msgs.msg import Clock
from scenes import ROOT, limited, write
from tf2_msgs.msg import TFMessage

FILES = ROOT / 'test' / 'data' / 'nav2'
POST = {'type': 'circle', 'center': [1.5, 0.32], 'radius': 0.15}
SUCCEEDED = 4


class Stack:
    """The demo's base near a post, with Nav2 and the filter launched for it."""

    def __init__(self, world, place, namespace='', simulated=False):
        room = write(world.folder / 'room.yaml', limited(obstacles={'post': POST}))
        options = (
            f'--ros-args -p room:={room} -p stamped:=false -r cmd_vel_safe:=cmd_vel '
            f'-r __ns:=/{namespace} -p use_sim_time:={simulated}'
        )
        world.process(EXECUTABLES / 'demo_base', *options.split())
        self.node, self.path = world.wheeled_rig('/observer', odometry=False).node, []
        prefix = namespace and f'/{namespace}'
        self._tf = self.node.create_publisher(TFMessage, f'{prefix}/tf', 100)
        self.node.create_subscription(Odometry, f'{prefix}/odom', self._on_odometry, 10)
        self._follower = ActionClient(self.node, FollowPath, f'{prefix}/follow_path')
        self._manager = self.node.create_client(
            ManageLifecycleNodes, f'{prefix}/lifecycle_manager/manage_nodes'
        )
        if simulated:
            self._run_a_slow_clock()
        self.launch = world.process(
            *('ros2', 'launch', NAME, 'nav2.launch.py', f'place:={place}'),
            *(f'nav2_params:={FILES}/params.yaml', f'nav2_launch:={FILES}/stack.launch.py'),
            *(f'use_sim_time:={simulated}', *[f'namespace:={namespace}'] * bool(namespace)),
        )
        wait(lambda: 'Managed nodes are active' in self.launch.log, 90, 'the stack')

    def _run_a_slow_clock(self):
        publisher, ticks = self.node.create_publisher(Clock, '/clock', 1), count(100)

        def tick():
            publisher.publish(Clock(clock=Time(seconds=0.008 * next(ticks)).to_msg()))

        self.node.create_timer(0.01, tick)

    def _on_odometry(self, message):
        pose = message.pose.pose
        moved = TransformStamped(header=message.header, child_frame_id='base_link')
        moved.transform.translation.x = pose.position.x
        moved.transform.translation.y = pose.position.y
        moved.transform.rotation = pose.orientation
        self._tf.publish(TFMessage(transforms=[moved]))
        self.path.append((pose.position.x, pose.position.y))

    def follow_a_straight_path(self):
        goal = FollowPath.Goal()
        goal.path.header.frame_id = 'odom'
        goal.path.poses = [PoseStamped(header=goal.path.header) for _ in range(61)]
        for i, pose in enumerate(goal.path.poses):
            pose.pose.position.x = 0.05 * i
        assert self._follower.wait_for_server(30)
        return answer(answer(self._follower.send_goal_async(goal)).get_result_async()).status

    def manage(self, name):
        request = ManageLifecycleNodes.Request(command=getattr(ManageLifecycleNodes.Request, name))
        return answer(self._manager.call_async(request)).success


def answer(future):
    wait(future.done, 60, 'an answer')
    return future.result()


@pytest.mark.parametrize('place', ['behind', 'instead'])
@pytest.mark.parametrize('setting', [('', False), ('robot1', True)], ids=['plain', 'namespace_sim'])
def test_the_controller_is_steered_past_a_post_that_its_path_ignores(world, place, setting):
    stack = Stack(world, place, *setting)
    assert stack.follow_a_straight_path() == SUCCEEDED
    assert 0.02 < min(math.dist(p, POST['center']) for p in stack.path) - 0.15 - 0.22 < 0.15
    assert ('collision_monitor-' in stack.launch.log) == (place == 'behind')


def test_the_manager_runs_the_lifecycle_and_notices_a_death(world):
    stack = Stack(world, 'instead')
    for command in 'PAUSE', 'RESUME', 'RESET', 'STARTUP':
        assert stack.manage(command), command
    pid = re.search(r'safety_filter_node-\d+\]: process started with pid \[(\d+)', stack.launch.log)
    time.sleep(1)  # bondcpp starts to time a bond only at its second heartbeat
    os.kill(int(pid[1]), signal.SIGSTOP)
    stack.launch.wait_for_log('SERVER collision_monitor IS DOWN')


def test_the_manager_shuts_it_down(world):
    assert Stack(world, 'instead').manage('SHUTDOWN')
