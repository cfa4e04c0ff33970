"""Stamps and vectors of messages, whether rclpy or a bag reader made them. It imports no ROS."""

from typing import Any

from .vectors import Vector, padded


def xyz(vector: Any) -> tuple[float, float, float]:
    """A Point or a Vector3 as a tuple."""
    return vector.x, vector.y, vector.z


def set_xyz(target: Any, vector: Vector) -> None:
    """Fill a Point or a Vector3."""
    target.x, target.y, target.z = padded(vector)


def seconds(stamp: Any) -> float:
    """A header's stamp in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)
