"""The content of ROS messages as plain values, whoever read them. It imports no ROS."""

from typing import Any, NamedTuple

from .vectors import ZERO, Vector, padded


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


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Point or a Vector3 as a tuple."""
    return vector.x, vector.y, vector.z


def set_xyz(target: Any, vector: Vector) -> None:
    """Fill a Point or a Vector3."""
    target.x, target.y, target.z = padded(vector)


def seconds(stamp: Any) -> float:
    """A header's stamp in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)
