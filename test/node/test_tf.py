from importlib.util import find_spec

import pytest
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rig import wait

from cbf_safety_filter import Status

HAS_TF = bool(find_spec('tf2_ros'))
needs_tf = pytest.mark.skipif(not HAS_TF, reason='tf2_ros is not installed')
UNMOUNTED = {'lidar': {'type': 'scan', 'topic': 'scan'}}


def broadcast(rig, topic, parent, child, x):
    """Send the transform with each tick. `x` gives its offset, or None for silence."""
    from tf2_msgs.msg import TFMessage

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = rig.node.create_publisher(TFMessage, topic, latched if 'static' in topic else 10)

    def send(_):
        if (offset := x()) is not None:
            transform = TransformStamped(child_frame_id=child)
            rig.stamp(transform.header, rig.clock())
            transform.header.frame_id, transform.transform.translation.x = parent, offset
            publisher.publish(TFMessage(transforms=[transform]))

    rig.on_tick = send


@needs_tf
@pytest.mark.parametrize('topic', ['/tf_static', '/tf'])
def test_a_source_finds_its_mount(world, topic):
    process = world.wheeled_filter(sources=UNMOUNTED)
    rig = world.wheeled_rig()
    rig.command = 0.8, 0
    rig.next_diagnostic('laser')
    assert 'base_link' in process.log and not rig.p.any()
    broadcast(rig, topic, 'base_link', 'laser', lambda: -0.3)
    rig.next_status(lambda status: status.stuck)
    assert 0.32 < rig.gap < 0.4


@needs_tf
def test_tf_is_not_listened_to_without_need(world):
    world.wheeled_filter()
    rig = world.wheeled_rig()
    rig.command = 0.1, 0
    rig.next_status(Status.NOMINAL)
    assert rig.node.count_subscribers('/tf') == 0


@needs_tf
def test_obstacles_in_the_map_follow_a_relocalisation_and_an_old_transform_brakes(world):
    fence = {'type': 'wall', 'start': [2, -5], 'end': [2, 5]}
    process = world.wheeled_filter(frame_id='map', obstacles={'fence': fence})
    rig, offset = world.wheeled_rig(wall=1000), 1.0
    broadcast(rig, '/tf', 'map', 'odom', lambda: offset)
    rig.command = 0.8, 0
    rig.next_status(lambda status: status.stuck)
    assert 0.7 < rig.p[0] < 0.78
    offset = 0.0
    wait(lambda: rig.p[0] > 1.5, what='the robot to go on')
    rig.next_status(lambda status: status.stuck)
    assert 1.7 < rig.p[0] < 1.78
    rig.command = -0.2, 0
    wait(lambda: rig.v[0] < 0, what='the robot to back away')
    offset = None
    rig.wait_for_rest()
    wait(lambda: any('map' in s and 'odom' in s and 'old' in s for s in process.log.splitlines()))


@pytest.mark.skipif(HAS_TF, reason='tf2_ros is installed')
def test_without_tf_the_message_points_to_mount(world):
    process = world.wheeled_filter(sources=UNMOUNTED)
    rig = world.wheeled_rig()
    rig.command = 0.8, 0
    process.wait_for_log('tf2_ros')
    assert 'mount' in process.log and not rig.p.any()
