"""Where the robot has lately been, so that a measurement can be placed by its own stamp."""

import math
from collections import deque

import numpy as np

from ..basics.vectors import padded
from ..geometry.measurement import Measurement
from ..geometry.rotation import spun, turn_between, yaw_of
from ..geometry.transform import Transform
from .viewpoint import Path

MOST_POSES = 5000


class PoseHistory:
    """The measurements of the last `span` seconds."""

    def __init__(self, span: float) -> None:
        self._span = span
        self._poses: deque[Measurement] = deque(maxlen=MOST_POSES)

    @property
    def latest(self) -> float:
        """The time of the last one."""
        return self._poses[-1].time if self._poses else -math.inf

    def clear(self) -> None:
        """Forget them all."""
        self._poses.clear()

    def add(self, seen: Measurement) -> None:
        """Add the latest."""
        poses = self._poses
        poses.append(seen)
        while seen.time - poses[0].time > self._span:
            poses.popleft()

    def around(self, time: float, before: float, after: float) -> Path | None:
        """The way between those times from `time`, or None if the robot stood still."""
        first, last, knots = time + before, time + after, []
        for seen in reversed(self._poses):
            if seen.time <= first:
                break
            if seen.time < last:
                knots.append((seen.time, *seen.position[:2], yaw_of(seen.orientation)))
        for each in last, first, time:
            (x, y, _), turn = self.at(each)
            knots.append((each, x, y, yaw_of(turn)))
        table = np.array(knots) - knots[-1]
        if not table[:, 1:].any():
            return None
        times, x, y, yaws = table.T.take(np.argsort(table[:, 0]), axis=1)
        places = (x + 1j * y) * np.exp(-1j * knots[-1][3])
        return Path(times, places, (yaws + math.pi) % math.tau - math.pi)

    def at(self, time: float) -> Transform:
        """The pose between two measurements, or carried on from the nearest by its twist."""
        later = None
        for seen in reversed(self._poses):
            if seen.time <= time:
                break
            later = seen
        position = padded(seen.position)
        if seen.time == time:
            return Transform(position, seen.orientation)
        velocity, turn_rate = padded(seen.velocity), seen.turn_rate
        if later and later.time > seen.time:
            gap = later.time - seen.time
            (ax, ay, az), (bx, by, bz) = position, padded(later.position)
            velocity = (bx - ax) / gap, (by - ay) / gap, (bz - az) / gap
            turn_rate = [angle / gap for angle in turn_between(seen.orientation, later.orientation)]
        elapsed, (x, y, z), (vx, vy, vz) = time - seen.time, position, velocity
        moved = x + elapsed * vx, y + elapsed * vy, z + elapsed * vz
        return Transform(moved, spun(seen.orientation, turn_rate, elapsed))
