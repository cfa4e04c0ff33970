"""Where a simulated robot has been, for sensors that take time."""

from collections import deque
from typing import Any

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
        pose: list[Any] = list(self._poses[-1][1:])
        if times is not None:
            known, *columns = np.array(self._poses).T
            pose = [np.interp(times, known, each) if np.ptp(each) else each[0] for each in columns]
        sensor = Transform.from_angles(mount)
        origins, ways = np.tile(np.array(mount[:3], float), (len(ways), 1)), ways @ sensor.axes()
        for (i, j), angle in zip(((1, 2), (2, 0), (0, 1)), pose[3:], strict=True):
            turn = np.exp(1j * angle)
            for vectors in (origins, ways) if np.any(angle) else ():
                turned = turn * (vectors[:, i] + 1j * vectors[:, j])
                vectors[:, i], vectors[:, j] = turned.real, turned.imag
        return origins + np.column_stack(np.broadcast_arrays(*pose[:3])), ways
