"""The content of ROS messages as plain values, whoever read them. It imports no ROS."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .vectors import ZERO, Array, Vector, padded

WORLD = '<world>'
"""The frame of a cloud that the library's caller gives in the world."""


class Odometry(NamedTuple):
    """The content of an odometry message. A zero stamp means now, here and below."""

    stamp: float
    position: Vector
    linear: Vector = ZERO
    angular: Vector = ZERO
    orientation: Vector = (0.0, 0.0, 0.0, 1.0)
    frame: str = ''
    child_frame: str = ''


class Command(NamedTuple):
    """The content of a command message."""

    stamp: float
    linear: Vector
    angular: Vector = ZERO
    frame: str = ''


class Scan(NamedTuple):
    """The content of a LaserScan."""

    stamp: float
    frame: str
    ranges: Array
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0
    angle_max: float | None = None
    pose: Vector | None = None
    """The sensor's pose in the world, where the library's caller gives it. Likewise below."""


class Cloud(NamedTuple):
    """The content of a PointCloud2. Each field has its offset and its type's number."""

    stamp: float
    frame: str
    height: int
    width: int
    fields: Mapping[str, tuple[int, int]]
    big_endian: bool
    point_step: int
    row_step: int
    data: Any
    pose: Vector | None = None


class Range(NamedTuple):
    """The content of a Range."""

    stamp: float
    frame: str
    field_of_view: float
    min_range: float
    max_range: float
    range: float
    pose: Vector | None = None


class Points(NamedTuple):
    """Rows of x, y and perhaps z in the world, from the library's caller."""

    stamp: float
    points: Array


class Obstacles(NamedTuple):
    """The content of an ObstacleArray."""

    stamp: float
    frame: str
    pieces: Array


class Area(NamedTuple):
    """The content of a PolygonStamped, as x0, y0, x1 and so on, or of a Float32 with a radius."""

    stamp: float
    frame: str
    points: tuple[float, ...] | None
    radius: float | None = None


class Grid(NamedTuple):
    """The content of an OccupancyGrid, or of a Costmap on the same scale."""

    stamp: float
    frame: str
    resolution: float
    width: int
    height: int
    origin: Vector
    orientation: Vector
    cells: Array


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Point or a Vector3 as a tuple."""
    return vector.x, vector.y, vector.z


def set_xyz(target: Any, vector: Vector) -> None:
    """Fill a Point or a Vector3."""
    target.x, target.y, target.z = padded(vector)


def seconds(stamp: Any) -> float:
    """A header's stamp in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)
