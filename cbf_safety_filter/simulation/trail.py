"""Where a simulated robot has been, for sensors that take time."""

from collections import deque

import numpy as np

from ..basics.vectors import Array, Vector
from ..geometry.transform import Transform

KEPT = 0.3
"""In s; no sensor's sweep takes longer."""


class Trail:
    """Poses are x, y, z, roll, pitch and yaw, which must not wrap."""

    def __init__(self, pose: Vector, time: float = 0.0) -> None:
        self._poses: deque[Vector] = deque()
        self.add(time, pose)

    def add(self, time: float, pose: Vector) -> None:
        """Take the latest pose, which may also be just x, y and yaw."""
        poses = self._poses
        poses.append(
            (time, *pose) if len(pose) == 6 else (time, pose[0], pose[1], 0, 0, 0, pose[2])
        )
        while len(poses) > 1 and poses[1][0] < time - KEPT:
            poses.popleft()

    def rays(self, mount: Vector, ways: Array, times: Array | None) -> tuple[Array, Array]:
        """The origins and unit vectors in the world of a sensor's rays; by default, now."""
        _, x, y, z, roll, pitch, yaw = self._poses[-1]
        sensor = Transform.from_angles((0, 0, 0, roll, pitch, 0)).after(
            Transform.from_angles(mount)
        )
        if times is not None:
            table = np.array(self._poses).T
            x, y, z, yaw = (np.interp(times, table[0], table[i]) for i in (1, 2, 3, 6))
        turns, ways = np.exp(1j * np.asarray(yaw)), ways @ sensor.axes()
        starts = x + 1j * np.asarray(y) + turns * complex(*sensor.translation[:2])
        level = turns * (ways[:, 0] + 1j * ways[:, 1])
        origins = np.empty_like(ways)
        origins[:, 0], origins[:, 1], origins[:, 2] = (
            starts.real,
            starts.imag,
            z + sensor.translation[2],
        )
        ways[:, 0], ways[:, 1] = level.real, level.imag
        return origins, ways
