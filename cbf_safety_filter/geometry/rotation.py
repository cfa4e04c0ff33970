"""Unit quaternions (x, y, z, w) on plain floats; NumPy would cost more than the whole step."""

import math

from ..basics.vectors import Vector

Quaternion = tuple[float, float, float, float]


def rotated(q: Quaternion, v: Vector) -> tuple[float, float, float]:
    """A body-frame vector in the world frame."""
    x, y, z, w = q
    tx, ty, tz = 2 * (y * v[2] - z * v[1]), 2 * (z * v[0] - x * v[2]), 2 * (x * v[1] - y * v[0])
    return (
        v[0] + w * tx + y * tz - z * ty,
        v[1] + w * ty + z * tx - x * tz,
        v[2] + w * tz + x * ty - y * tx,
    )


def inverse(q: Quaternion) -> Quaternion:
    """The opposite rotation."""
    return -q[0], -q[1], -q[2], q[3]


def spun(q: Quaternion, rate: Vector, duration: float) -> Quaternion:
    """The orientation after turning at a constant world-frame rate."""
    speed = math.hypot(*rate)
    if not speed:
        return q
    (x, y, z), scale = rate, math.sin(speed * duration / 2) / speed
    return composed((x * scale, y * scale, z * scale, math.cos(speed * duration / 2)), q)


def heading(q: Quaternion) -> Quaternion:
    """The turn about z alone."""
    return from_yaw(yaw_of(q))


def yaw_of(q: Quaternion) -> float:
    """The direction of the rotated x axis, seen from above."""
    x, y, z, w = q
    return math.atan2(2 * (x * y + z * w), 1 - 2 * (y * y + z * z))


def from_yaw(yaw: float) -> Quaternion:
    """A turn about z."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def normalised(q: Vector) -> Quaternion | None:
    """At unit length, or None if it is too short to mean a rotation."""
    norm = math.hypot(*q)
    return (q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm) if norm >= 1e-3 else None


def turn_between(earlier: Quaternion, later: Quaternion) -> tuple[float, float, float]:
    """The shortest world-frame turn from one orientation to another, as axis times angle."""
    if earlier == later:
        return 0.0, 0.0, 0.0
    x, y, z, w = composed(later, inverse(earlier))
    sine = math.hypot(x, y, z)
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return x * scale, y * scale, z * scale


def composed(second: Quaternion, first: Quaternion) -> Quaternion:
    """One rotation after another."""
    (a, b, c, d), (x, y, z, w) = second, first
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )
