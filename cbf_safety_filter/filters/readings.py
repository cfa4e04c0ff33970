"""Scans and points from the library's caller, which wait for the next step to be placed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..basics.messages import Scan
from ..basics.vectors import LARGEST_INPUT, Array, Vector, as_floats, as_vector, usable
from ..config import Config
from ..geometry.transform import Transform
from ..supervisor import Supervisor
from ..world.sources import Sensor, View
from ..world.sources.base import SECTORS, with_radius
from ..world.sources.scan import ScanSource, check


class GivenScan(NamedTuple):
    """`pose` is the sensor's (x, y, yaw) in the world."""

    name: str
    time: float
    scan: Scan
    pose: Vector

    @classmethod
    def of(
        cls,
        config: Config,
        name: str,
        time: float,
        ranges: ArrayLike,
        layout: Vector,
        pose: ArrayLike,
    ) -> 'GivenScan':
        """From the arguments of `set_scan`. Raises ValueError."""
        if not isinstance(config.sources[name], ScanSource):
            raise ValueError(f"the source '{name}' is not of type scan. Use set_points")
        values, place = as_floats('ranges', ranges).copy(), as_vector('pose', pose, 3)
        if values.ndim != 1 or not usable(place):
            raise ValueError(f'ranges has the shape {values.shape}, and pose is {place}')
        check(scan := Scan(0.0, '', values, *layout))
        return cls(name, time, scan, place)

    def apply(self, now: float, supervisor: Supervisor) -> None:
        """Without a mount, the sensor is wherever it is said to be relative to the robot."""
        sensing, source = supervisor.sensing, supervisor.config.sources[self.name]
        assert isinstance(source, Sensor)
        sensor = Transform.planar(*self.pose)
        if mount := source.place:
            robot = sensor.after(mount.flattened().inverted())
        else:
            robot = sensing.track.at(self.time).flattened()
            mount = sensor.seen_from(robot)
        job = sensing.job(self.name, self.time, self.scan, (mount, robot, robot))
        sensing.finish(now, job, job.run())


class GivenPoints(NamedTuple):
    """Rows of x, y and perhaps z in the world. They replace the source's last ones."""

    name: str
    time: float
    points: Array

    @classmethod
    def of(cls, config: Config, name: str, time: float, points: ArrayLike) -> 'GivenPoints':
        """From the argument of `set_points`. Raises ValueError."""
        table, m = as_floats('points', points).copy(), config.dimension
        table = table.reshape(0, m) if not table.size else table
        if table.ndim != 2 or table.shape[1] != m:
            raise ValueError(f'points must have shape (n, {m}), not {table.shape}')
        if not (np.abs(table) < LARGEST_INPUT).all():
            raise ValueError('points must be finite')
        return cls(name, time, table)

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


Reading = GivenScan | GivenPoints
