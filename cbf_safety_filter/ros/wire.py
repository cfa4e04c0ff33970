"""Reads the inputs, and writes commands, in their serialised form (CDR). It imports no ROS.

Building one rclpy message costs more than a whole step of the filter, and one of thousands of
obstacles costs many periods. Every reader raises ValueError at data that is not a whole message.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.messages import Area, Cloud, Command, Grid, Obstacles, Odometry, Range, Scan
from ..basics.vectors import Array, usable
from ..geometry.rotation import normalised
from ..geometry.transform import Transform
from ..world.live import MOST_LIVE_OBSTACLES, ball_pieces, too_many

_BYTE_ORDERS = {b'\x00\x00': '>', b'\x00\x01': '<'}
_BODY = 4
"""Where the data starts; alignment is counted from here."""

_SPHERE, _CIRCLE = 0, 1
MOST_FIELDS = 1000
OCCUPANCY = np.array([0, *(1 + 97 * np.arange(252) // 251), 99, 100, -1], np.int8)
"""For each of Nav2's costs."""


class Reader:
    """Takes a message's fields in order."""

    def __init__(self, data: bytes) -> None:
        self.order = _BYTE_ORDERS.get(data[:2], '')
        if not self.order:
            raise ValueError(f'it is not in plain CDR, but starts with 0x{data[:2].hex()}')
        self.data = data
        self.at = _BODY

    def skip(self, size: int, alignment: int = 1) -> int:
        """Pass over that many bytes, and return where they start."""
        start = self.at + (_BODY - self.at) % alignment
        self.at = start + size
        if self.at > len(self.data):
            raise ValueError(f'the message is cut short, at {len(self.data)} bytes')
        return start

    def take(self, layout: str, alignment: int) -> tuple[Any, ...]:
        """Fields that follow each other without padding, in the notation of `struct`."""
        layout = self.order + layout
        return struct.unpack_from(layout, self.data, self.skip(struct.calcsize(layout), alignment))

    def string(self) -> str:
        """A string, up to its first NUL."""
        start = self.skip(self.take('I', 4)[0])
        return self.data[start : self.at].partition(b'\0')[0].decode(errors='replace')

    def sequence(self, kind: str) -> Array:
        """A sequence of numbers, such as 'f4', without a copy."""
        (count,), size = self.take('I', 4), int(kind[1])
        return np.frombuffer(
            self.data, self.order + kind, count, self.skip(count * size, size if count else 1)
        )

    def header(self) -> tuple[float, str]:
        """A header's stamp in seconds, and its frame."""
        seconds, nanoseconds = self.take('iI', 4)
        return seconds + nanoseconds / 1e9, self.string()


def command(data: bytes, stamped: bool) -> Command:
    """The content of an Accel or a Twist, stamped or not."""
    reader = Reader(data)
    stamp, frame = reader.header() if stamped else (0.0, '')
    values = reader.take('6d', 8)
    return Command(stamp, values[:3], values[3:], frame)


def odometry(data: bytes) -> Odometry:
    """The content of an Odometry."""
    reader = Reader(data)
    (stamp, frame), child_frame = reader.header(), reader.string()
    values = reader.take('7d288x6d288x', 8)  # the pose and the twist each have a covariance
    return Odometry(stamp, values[:3], values[7:10], values[10:], values[3:7], frame, child_frame)


def obstacles(data: bytes, dimension: int) -> Obstacles:
    """The content of an ObstacleArray."""
    reader = Reader(data)
    (stamp, frame), (count,) = reader.header(), reader.take('I', 4)
    if count > MOST_LIVE_OBSTACLES:
        raise too_many()
    types, numbers = np.empty(count, np.uint8), np.empty((count, 7))
    if count:  # only the first obstacle's padding depends on the header
        types[0], numbers[0] = reader.take('B', 1)[0], reader.take('7d', 8)
        rest = np.frombuffer(data, np.uint8, 64 * (count - 1), reader.skip(64 * (count - 1)))
        types[1:], numbers[1:] = rest[::64], rest.view(reader.order + 'f8').reshape(-1, 8)[:, 1:]
    for i in np.flatnonzero(types > _CIRCLE)[:1]:
        raise ValueError(f'live obstacle {i} has the unknown type {types[i]}')
    pieces = ball_pieces(
        numbers[:, :3], numbers[:, 6], numbers[:, 3:6], types == _SPHERE, dimension
    )
    return Obstacles(stamp, frame, pieces)


def scan(data: bytes) -> Scan:
    """The content of a LaserScan."""
    reader = Reader(data)
    stamp, frame = reader.header()
    first, last, step, time_step, _, nearest, farthest = reader.take('7f', 4)
    ranges, _ = reader.sequence('f4'), reader.sequence('f4')
    return Scan(stamp, frame, ranges, first, step, nearest, farthest, time_step, last)


def cloud(data: bytes) -> Cloud:
    """The content of a PointCloud2."""
    reader, fields = Reader(data), {}
    (stamp, frame), (height, width, count) = reader.header(), reader.take('3I', 4)
    if count > MOST_FIELDS:
        raise ValueError(f'it has {count} fields, over the limit of {MOST_FIELDS}')
    for _ in range(count):
        name = reader.string()
        offset, kind = reader.take('IB', 4)
        fields[name] = offset, kind
        reader.skip(4, 4)
    (big_endian,), steps, points = reader.take('?', 1), reader.take('2I', 4), reader.sequence('u1')
    reader.skip(1)
    return Cloud(stamp, frame, height, width, fields, big_endian, steps[0], steps[1], points)


def sonar(data: bytes) -> Range:
    """The content of a Range, with or without the variance that newer distributions add."""
    reader = Reader(data)
    stamp, frame = reader.header()
    reader.skip(1)
    return Range(stamp, frame, *reader.take('4f', 4))


def grid(data: bytes) -> Grid:
    """The content of an OccupancyGrid."""
    reader = Reader(data)
    (stamp, frame), (resolution, width, height) = reader.header(), reader.take('8xfII', 4)
    pose = reader.take('7d', 8)
    return Grid(stamp, frame, resolution, width, height, pose[:3], pose[3:], reader.sequence('i1'))


def costmap(data: bytes) -> Grid:
    """The content of Nav2's Costmap, on the scale that Nav2 itself uses for an OccupancyGrid."""
    reader = Reader(data)
    stamp, frame = reader.header()
    reader.skip(16, 4)
    _, (resolution, width, height), pose = (
        reader.string(),
        reader.take('fII', 4),
        reader.take('7d', 8),
    )
    return Grid(
        stamp,
        frame,
        resolution,
        width,
        height,
        pose[:3],
        pose[3:],
        OCCUPANCY[reader.sequence('u1')],
    )


def polygon(data: bytes) -> Area:
    """The content of a PolygonStamped."""
    reader = Reader(data)
    (stamp, frame), (count,) = reader.header(), reader.take('I', 4)
    points = np.frombuffer(data, reader.order + 'f4', 3 * count, reader.skip(12 * count))
    return Area(stamp, frame, tuple(points.reshape(-1, 3)[:, :2].ravel().tolist()))


def radius(data: bytes) -> Area:
    """The content of a Float32."""
    return Area(0.0, '', None, Reader(data).take('f', 4)[0])


def transforms(data: bytes) -> list[tuple[float, str, str, Transform]]:
    """A TFMessage's stamps, parents, children and poses, without those that are not usable."""
    reader, found = Reader(data), []
    for _ in range(reader.take('I', 4)[0]):
        (stamp, parent), child, values = reader.header(), reader.string(), reader.take('7d', 8)
        if usable(values) and (rotation := normalised(values[3:])):
            found.append((stamp, parent, child, Transform(values[:3], rotation)))
    return found


READERS: dict[str, Callable[[bytes], Any]] = {
    'sensor_msgs/msg/LaserScan': scan,
    'sensor_msgs/msg/PointCloud2': cloud,
    'sensor_msgs/msg/Range': sonar,
    'nav_msgs/msg/OccupancyGrid': grid,
    'nav2_msgs/msg/Costmap': costmap,
    'geometry_msgs/msg/PolygonStamped': polygon,
    'std_msgs/msg/Float32': radius,
}


def serialised(safe: Command, nanoseconds: int, stamped: bool) -> bytes:
    """A command as a publisher takes it."""
    data = b'\x00\x01\x00\x00'
    if stamped:
        frame = safe.frame.encode() + bytes(1)
        data += struct.pack('<iII', *divmod(nanoseconds, 10**9), len(frame)) + frame
        data += bytes((_BODY - len(data)) % 8)
    return data + struct.pack('<6d', *safe.linear, *safe.angular)
