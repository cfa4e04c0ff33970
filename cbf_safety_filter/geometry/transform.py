"""Rigid motions in space."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import ZERO, Array, Vector
from .rotation import Quaternion, composed, from_yaw, inverse, rotated, yaw_of


class Transform(NamedTuple):
    """The pose of one frame in another; it takes the first frame's points into the second."""

    translation: Vector = ZERO
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def planar(cls, x: float, y: float, yaw: float) -> 'Transform':
        """A pose on the floor."""
        return cls((x, y, 0.0), from_yaw(yaw))

    @classmethod
    def from_angles(cls, pose: Vector) -> 'Transform':
        """From x, y, z, roll, pitch and yaw, as in URDF."""
        *translation, roll, pitch, yaw = pose
        about_x = math.sin(roll / 2), 0.0, 0.0, math.cos(roll / 2)
        about_y = 0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)
        return cls(tuple(translation), composed(from_yaw(yaw), composed(about_y, about_x)))

    def flattened(self) -> 'Transform':
        """The same seen from above, without height or tilt."""
        x, y, z = self.translation
        if not (z or self.rotation[0] or self.rotation[1]):
            return self
        return Transform.planar(x, y, yaw_of(self.rotation))

    def after(self, first: 'Transform') -> 'Transform':
        """`first`, and then this."""
        return Transform(self.point(first.translation), composed(self.rotation, first.rotation))

    def inverted(self) -> 'Transform':
        """The way back."""
        back = inverse(self.rotation)
        x, y, z = rotated(back, self.translation)
        return Transform((-x, -y, -z), back)

    def seen_from(self, frame: 'Transform') -> 'Transform':
        """This pose in another frame, whose own pose is given."""
        (x, y, z), (dx, dy, dz), back = self.translation, frame.translation, inverse(frame.rotation)
        return Transform(rotated(back, (x - dx, y - dy, z - dz)), composed(back, self.rotation))

    def point(self, point: Vector) -> tuple[float, float, float]:
        """One 3-D point, moved."""
        (x, y, z), (dx, dy, dz) = rotated(self.rotation, point), self.translation
        return x + dx, y + dy, z + dz

    def axes(self) -> Array:
        """The moved x, y and z axes, as rows."""
        return np.array(self.table()[:3])

    def table(self) -> tuple[Vector, ...]:
        """Those three rows, and the translation."""
        x, y, z, w = self.rotation
        return (
            (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
            (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
            (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
            self.translation,
        )

    def points(self, points: Array) -> Array:
        """Rows that start with x, y and z, moved; further columns are kept."""
        moved = np.array(points, float)
        moved[:, :3] = points[:, :3] @ self.axes() + self.translation
        return moved


IDENTITY = Transform()
