"""Each kind of source, from a real publisher."""

import math
from array import array

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rig import wait
from sensor_msgs.msg import PointCloud2, PointField, Range
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from cbf_safety_filter import Status
from cbf_safety_filter.ros.topic import LATCHED

LEVEL = [0.0] * 6
WALL = 1.0


def wall_cloud(rig, padding=0):
    """A wall at x = WALL, with `padding` points that are no return."""
    y, z = np.meshgrid(np.linspace(-1, 1, 100), np.linspace(-0.5, 0.5, 20))
    wall = np.column_stack([np.full(y.size, WALL - rig.p[0]), y.ravel(), z.ravel()])
    points = np.concatenate([wall, np.zeros((padding, 3))]).astype('f4')
    message = PointCloud2(height=1, width=len(points), point_step=12, row_step=points.nbytes)
    message.fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate('xyz')
    ]
    message.data = array('B', points.tobytes())
    return message


def wall_range(rig):
    return Range(field_of_view=0.3, min_range=0.02, max_range=4.0, range=WALL - float(rig.p[0]))


def feed(rig, make, qos=qos_profile_sensor_data):
    """Publish what `make` gives on the topic `it`, ten times a second."""
    publisher = rig.node.create_publisher(type(make(rig)), 'it', qos)

    def on_tick(rig):
        if len(rig.path) % 5 == 0:
            message = make(rig)
            rig.stamp(message.header, rig.clock())
            publisher.publish(message)

    rig.on_tick = on_tick


@pytest.mark.parametrize(('kind', 'make'), [('pointcloud', wall_cloud), ('range', wall_range)])
def test_a_wheeled_robot_stops_at_what_a_sensor_shows(world, kind, make):
    world.wheeled_filter(sources={'it': {'type': kind, 'mount': LEVEL}})
    rig = world.wheeled_rig(wall=WALL)
    feed(rig, make)
    rig.command = 0.4, 0
    rig.wait_until_held()
    assert rig.gap > 0.02


def test_a_map_that_was_latched_before_the_filter_started_is_a_wall(world):
    rig, cells = world.wheeled_rig(wall=WALL), np.zeros((100, 100), np.int8)
    cells[:, 70:] = 100
    grid = OccupancyGrid(data=array('b', cells.tobytes()))
    grid.header.frame_id, info = 'odom', grid.info
    info.resolution, info.width, info.height = 0.05, 100, 100
    info.origin.position.x = info.origin.position.y = -2.5
    rig.node.create_publisher(OccupancyGrid, 'it', LATCHED).publish(grid)
    world.wheeled_filter(sources={'it': {'type': 'map'}})
    rig.command = 0.4, 0
    rig.wait_until_held()
    assert rig.gap > 0.02


def test_a_drone_needs_only_its_lidar(world):
    sources = {'it': {'type': 'pointcloud', 'mount': LEVEL}}
    world.filter(dimension=3, obstacles={}, sources=sources, robot_radius=0.2, max_speed=0.5)
    rig = world.rig()
    feed(rig, wall_cloud)
    rig.command = 1.0, 0, 0
    rig.next_status(lambda status: status.stuck)
    assert 0.55 < max(p[0] for p in rig.path) < WALL - 0.2


def test_a_cloud_that_contradicts_its_header_brakes_the_robot_by_name(world):
    def spoilt(rig):
        message = wall_cloud(rig)
        message.width += len(rig.safe) > 10
        return message

    world.wheeled_filter(sources={'it': {'type': 'pointcloud', 'mount': LEVEL}})
    rig = world.wheeled_rig()
    feed(rig, spoilt)
    rig.command = 0.1, 0
    rig.next_diagnostic("'it' (it) is invalid: its 24000 bytes contradict its header")
    rig.wait_for_rest()


@pytest.mark.parametrize('reliability', ['RELIABLE', 'BEST_EFFORT'])
def test_large_clouds_arrive_or_else_their_loss_is_reported(world, reliability):
    world.wheeled_filter(sources={'it': {'type': 'pointcloud', 'mount': LEVEL}})
    rig = world.wheeled_rig()
    large = wall_cloud(rig, padding=400_000)
    feed(rig, lambda _: large, QoSProfile(depth=2, reliability=ReliabilityPolicy[reliability]))
    rig.command = 0, 0

    def arrive():
        recent = [status.status for status in rig.statuses[-150:]]
        return recent.count(Status.NOMINAL) == 150

    def reported():
        return any('is losing messages' in each.status[0].message for each in rig.diagnostics)

    assert wait(lambda: arrive() or (reliability == 'BEST_EFFORT' and reported()))


def test_a_remembered_point_is_drawn_and_named_and_can_be_forgotten(world):
    world.wheeled_filter(sources={'it': {'type': 'range', 'mount': LEVEL}}, steer=False)
    rig, drawn, readings = world.wheeled_rig(wall=WALL), set(), [wall_range]
    rig.node.create_subscription(
        MarkerArray,
        'cbf_safety_filter/markers',
        lambda message: drawn.update(each.ns for each in message.markers if each.points),
        10,
    )
    feed(rig, lambda rig: readings[-1](rig))
    rig.command = 0.4, 0
    rig.wait_until_held()
    readings.append(lambda rig: Range(field_of_view=0.3, max_range=4.0, range=math.nan))
    rig.next_diagnostic('held by a remembered point')
    wait(lambda: {'seen_points', 'remembered_points'} <= drawn)
    forget = rig.node.create_client(Trigger, 'cbf_safety_filter/forget')
    assert forget.wait_for_service(20)
    answer = forget.call_async(Trigger.Request())
    assert wait(answer.result).success
    wait(lambda: rig.gap < 0)
