"""Scans and points from the library's caller, which wait for the next step to be placed."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.messages import Scan
from ..basics.vectors import Array, Vector
from ..geometry.transform import Transform
from ..supervisor import Supervisor
from ..world.sources import Sensor, View
from ..world.sources.base import SECTORS, with_radius


class GivenScan(NamedTuple):
    """`pose` is the sensor's (x, y, yaw) in the world."""

    name: str
    time: float
    scan: Scan
    pose: Vector

    def apply(self, now: float, supervisor: Supervisor) -> None:
        """Without a mount, the sensor is wherever it is said to be relative to the robot."""
        sensing, source = supervisor.sensing, supervisor.config.sources[self.name]
        assert isinstance(source, Sensor)
        sensor = Transform.planar(*self.pose)
        if source.mount:
            mount = Transform.from_angles(source.mount)
            robot = sensor.after(mount.flattened().inverted())
        else:
            robot = sensing.track.at(self.time).flattened()
            mount = robot.inverted().after(sensor)
        sensors = [each for each in supervisor.config.sources.values() if isinstance(each, Sensor)]
        known = all(each.mount for each in sensors)
        job = sensing.job(self.name, self.time, self.scan, mount, robot, robot, heights_known=known)
        sensing.finish(now, job, job.run())


class GivenPoints(NamedTuple):
    """Rows of x, y and perhaps z in the world. They replace the source's last ones."""

    name: str
    time: float
    points: Array

    def apply(self, now: float, supervisor: Supervisor) -> None:
        """Whoever gives points is taken to see all round, and far enough."""
        sensing, source = supervisor.sensing, supervisor.config.sources[self.name]
        points, reach = with_radius(self.points), np.zeros(SECTORS)
        if isinstance(source, Sensor):
            local = sensing.track.at(self.time).inverted().points(points)
            own = supervisor.robot.body.covers(local, source.body_padding)
            if self.points.shape[1] == 3:
                own &= np.abs(local[:, 2]) <= supervisor.robot.body.reach
            points, reach = points[~own], reach + math.inf
        sensing.set_view(now, self.name, self.time, View(points, reach))
