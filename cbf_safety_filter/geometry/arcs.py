"""Motion at a constant twist (vx, vy, wz): the robot's pose, and fixed points as it sees them."""

import math
from collections.abc import Iterator

import numpy as np

from ..basics.vectors import Array, Vector
from .footprint import Footprint

LONGEST_TURN = math.pi / 2
"""A longer arc is taken in parts."""


def arc_terms(turn_rate: float, duration: float) -> tuple[float, float]:
    """sin(wt) / w and (1 - cos(wt)) / w, which stay exact as w goes to zero."""
    half = turn_rate * duration / 2
    chord = duration * (math.sin(half) / half if half else 1.0)
    return chord * math.cos(half), chord * math.sin(half)


def pose_after(pose: Vector, twist: Vector, duration: float) -> tuple[float, float, float]:
    """Where a body-frame twist takes the pose (x, y, yaw)."""
    (x, y, yaw), (vx, vy, wz) = pose, twist
    half = wz * duration / 2
    chord = duration * (math.sin(half) / half if half else 1.0)
    c, s = chord * math.cos(yaw + half), chord * math.sin(yaw + half)
    return x + c * vx - s * vy, y + s * vx + c * vy, yaw + 2 * half


def drift(points: Array, twist: Vector) -> Array:
    """The velocity of fixed points in the robot's frame."""
    vx, vy, wz = twist
    return np.stack([wz * points[..., 1] - vx, -wz * points[..., 0] - vy], axis=-1)


def seen_after(points: Array, twist: Vector, duration: float) -> Array:
    """Where fixed points (x, y) are in the robot's frame after that time."""
    along, across = arc_terms(twist[2], duration)
    velocity = drift(points, twist)
    return np.asarray(points[:, :2] + along * velocity + across * _turned_right(velocity))


def nearest_approach(
    footprint: Footprint, points: Array, twist: Vector, duration: float
) -> tuple[Array, Array]:
    """The least distance of each point from the outline during the motion, and when it is reached.

    It is exact. With z = 2 tan(wt / 2) / w in place of the time, a point's path is rational, and
    every moment at which its distance from an edge can be least is the root of a quadratic.
    """
    wz = twist[2]
    parts = 1 + int(abs(wz) * duration / LONGEST_TURN)
    part = duration / parts
    end = 2 * math.tan(wz * part / 2) / wz if abs(wz) > 1e-9 else part
    least, when = np.full(len(points), np.inf), np.zeros(len(points))
    for i in range(parts):
        start = seen_after(points, twist, i * part)[:, None]
        offset, velocity = start - footprint.vertices, drift(start, twist)
        for z in _moments(footprint.edges, offset, velocity, wz, end):
            k = (wz / 2 * z)[..., None]
            at = offset + z[..., None] * (velocity + k * _turned_right(velocity)) / (1 + k * k)
            distance = _from_edges(footprint.edges, at)
            each, edge = np.arange(len(points)), distance.argmin(axis=1)
            nearer, z = distance[each, edge] < least, z[each, edge]
            time = i * part + (2 * np.arctan(wz * z / 2) / wz if abs(wz) > 1e-9 else z)
            least, when = (
                np.where(nearer, distance[each, edge], least),
                np.where(nearer, time, when),
            )
    return least - footprint.radius, when


def _moments(
    edges: Array, offset: Array, velocity: Array, wz: float, end: float
) -> Iterator[Array]:
    """Values of z for each point and edge: the ends, and the roots that lie between them."""
    normals, sideways, k = _turned_right(edges), _turned_right(velocity), wz / 2
    closing, height = _dot(offset, velocity), _dot(offset, normals)
    rising, bending = _dot(normals, velocity), _dot(normals, sideways)
    yield np.zeros(closing.shape)
    yield np.full(closing.shape, end)
    for a, b, c in (
        (
            -k * k * closing,
            wz * _dot(offset, sideways) + _dot(velocity, velocity),
            closing,
        ),  # vertex
        (-k * k * rising, wz * bending, rising),  # moving along the edge
        (k * (k * height + bending), rising, height),  # crossing its line
    ):
        with np.errstate(all='ignore'):
            q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            roots = c / q, q / a
        for root in roots:
            yield np.where((root > 0) & (root < end), root, 0.0)


def _from_edges(edges: Array, offset: Array) -> Array:
    along = (_dot(offset, edges) / np.maximum(_dot(edges, edges), 1e-300)).clip(0, 1)
    gap = offset - along[..., None] * edges
    return np.sqrt(_dot(gap, gap))


def _dot(x: Array, y: Array) -> Array:
    return np.asarray(x[..., 0] * y[..., 0] + x[..., 1] * y[..., 1])


def _turned_right(x: Array) -> Array:
    return np.asarray(x[..., ::-1] * (1, -1))
