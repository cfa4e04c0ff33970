"""The readers of serialised messages, held to rclpy's."""

import struct
from itertools import product

import numpy as np
import pytest
from cbf_safety_filter.msg import Obstacle, ObstacleArray
from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import LaserScan, PointCloud2, PointField, Range
from std_msgs.msg import Header

from cbf_safety_filter import LiveObstacle
from cbf_safety_filter.basics.messages import seconds, set_xyz, xyz
from cbf_safety_filter.ros import wire
from cbf_safety_filter.world.live import live_pieces


def test_every_alignment_is_read_and_written_as_by_rclpy():
    rng = np.random.default_rng(0)
    for length, child_length in product(range(10), repeat=2):
        command, odometry = AccelStamped(), Odometry(child_frame_id='é' + 'c' * child_length)
        odometry.header = header = command.header
        header.frame_id, header.stamp.sec, header.stamp.nanosec = 'f' * length, 2**31 - 1, 5000
        pose, twist, accel = odometry.pose.pose, odometry.twist.twist, command.accel
        parts = pose.position, twist.linear, twist.angular, pose.orientation
        for part in *parts, accel.linear, accel.angular:
            set_xyz(part, rng.normal(size=3).tolist())
        stamp, frame = seconds(header.stamp), header.frame_id
        assert wire.odometry(serialize_message(odometry)) == (
            *(stamp, *map(xyz, parts[:3]), (*xyz(pose.orientation), 1)),
            *(frame, odometry.child_frame_id),
        )
        for message, stamped in (command, True), (accel, False):
            content = wire.command(serialize_message(message), stamped)
            assert content == (
                stamp * stamped,
                xyz(accel.linear),
                xyz(accel.angular),
                frame * stamped,
            )
            written = wire.serialised(content, (2**31 - 1) * 10**9 + 5000, stamped)
            assert deserialize_message(written, type(message)) == message


@pytest.mark.parametrize('dimension', [2, 3])
def test_obstacles_are_read_as_the_library_takes_them(dimension):
    rng = np.random.default_rng(0)
    for length, count in product(range(9), (0, 1, 5)):
        message, expected = ObstacleArray(), []
        message.header.frame_id = 'f' * length
        for i in range(count):
            center, velocity = rng.normal(size=(2, 3)).tolist()
            message.obstacles.append(obstacle := Obstacle(type=i % 2, radius=0.5 + i))
            set_xyz(obstacle.center, center)
            set_xyz(obstacle.velocity, velocity)
            span = 2 if obstacle.type == Obstacle.CIRCLE else 3
            expected.append(LiveObstacle(center[:span], obstacle.radius, velocity))
        _, frame, pieces = wire.obstacles(serialize_message(message), dimension)
        assert (frame, pieces.tobytes()) == (
            'f' * length,
            live_pieces(expected, dimension).tobytes(),
        )


def test_sensors_and_maps_are_read_as_by_rclpy():
    for length in range(9):
        header = Header(frame_id='f' * length)
        scan = LaserScan(header=header, angle_min=-1.0, range_max=8.0, ranges=[1.5] * length)
        read = wire.scan(serialize_message(scan))
        assert (read.angle_min, read.range_max, list(read.ranges)) == (-1, 8, [1.5] * length)
        fields = [PointField(name='n' * length, offset=3, datatype=8)]
        cloud = PointCloud2(header=header, fields=fields, point_step=11, data=b'd' * length)
        read = wire.cloud(serialize_message(cloud))
        assert (read.fields, read.point_step) == ({'n' * length: (3, 8)}, 11)
        assert read.data.tobytes() == b'd' * length
        sonar = Range(header=header, field_of_view=0.5, min_range=1.0, max_range=3.0, range=2.0)
        assert wire.sonar(serialize_message(sonar))[2:6] == (0.5, 1, 3, 2)
        grid = OccupancyGrid(header=header, data=[-1] * length)
        grid.info.width, grid.info.origin.position.y = length, 2.0
        read = wire.grid(serialize_message(grid))
        assert (read.width, read.origin, list(read.cells)) == (length, (0, 2, 0), [-1] * length)


def test_a_big_endian_sender_is_understood():
    assert wire.command(struct.pack('>4x6d', 1, 2, 3, 4, 5, 6), False)[1:3] == (
        (1, 2, 3),
        (4, 5, 6),
    )


@pytest.mark.parametrize(
    ('message', 'read'),
    [
        (Odometry(), wire.odometry),
        (AccelStamped(), lambda data: wire.command(data, True)),
        (ObstacleArray(obstacles=[Obstacle()] * 3), lambda data: wire.obstacles(data, 2)),
    ],
)
def test_every_truncation_is_refused(message, read):
    data = serialize_message(message)
    for length in range(len(data)):
        with pytest.raises(ValueError, match=r'cut short|not in plain CDR'):
            read(data[:length])
