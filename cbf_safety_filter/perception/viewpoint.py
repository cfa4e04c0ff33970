"""From where a message was measured."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array, Vector
from ..geometry.footprint import Footprint
from ..geometry.points import with_radius
from ..geometry.region import Region
from ..geometry.transform import IDENTITY, Transform
from .sectors import DIRECTIONS


class Rig(NamedTuple):
    """What perception needs to know of the robot."""

    body: Footprint
    dimension: int = 2
    horizon: float = 2.0
    """Nothing further from the robot's origin than this, in m, bears on its next seconds."""
    swerves: bool = False
    """Whether its way to a stop may bend behind an obstacle."""
    tracks: bool = False
    """Whether it wants to know what moves."""


class Path(NamedTuple):
    """The robot's way around the time of a stamp, in its own frame at that time."""

    times: Array
    places: Array
    """x + iy."""
    yaws: Array

    def at(self, times: Array) -> tuple[Array, Array]:
        """The shift and the turn that take x + iy from the robot's frame then into that frame."""
        turns = np.exp(1j * np.interp(times, self.times, self.yaws))
        return np.interp(times, self.times, self.places), turns


class Flight(NamedTuple):
    """The same in space."""

    times: Array
    motions: Array
    """Rows of a shift, and of a turn as its axis times its angle."""

    def placed(self, points: Array, times: Array) -> Array:
        """Points in the robot's frame at those times, in that frame."""
        motions = np.column_stack([np.interp(times, self.times, each) for each in self.motions.T])
        shifts, turns = motions[:, :3], motions[:, 3:]
        squares, once = (turns**2).sum(axis=1, keepdims=True), np.cross(turns, points)
        twice = np.cross(turns, once)  # Rodrigues' formula, to the fourth order
        return np.asarray(points + shifts + (1 - squares / 6) * once + (0.5 - squares / 24) * twice)


class Viewpoint(NamedTuple):
    """The world here is the odometry's frame, with its jumps taken out."""

    rig: Rig
    mount: Transform = IDENTITY
    """The sensor in the robot's frame."""
    robot: Transform = IDENTITY
    """The robot in the world, at the time of the stamp."""
    time: float = 0.0
    age: float = 0.0
    """That time, and how much later the message arrived."""
    path: Path | None = None
    """None if the robot stood still, or the measurement took no time."""
    frame: Transform | None = None
    """The message's frame in the robot's, where it is not the sensor's own."""
    located: bool = True
    """Whether `mount` is known, and not only a guess."""
    ignored: tuple[Region, ...] = ()
    """Where in the world this sensor's echoes are no obstacles."""
    flight: Flight | None = None
    """In 3-D, a cloud has this in place of `path`."""
    tilt: Transform = IDENTITY
    """In 3-D, the turn in the world that takes a level robot to this one."""

    @property
    def sensor(self) -> Vector:
        """Its x, y and z in the world."""
        return self.robot.point(self.mount.translation)

    def placed(self, places: Array, heights: Array | float) -> Array:
        """Points in the world, from x + iy and z in the robot's frame."""
        points = np.zeros((len(places), 4))
        points[:, 0], points[:, 1], points[:, 2] = places.real, places.imag, heights
        return self.robot.points(points)

    def own(self, points: Array) -> Array:
        """Rows of x, y and z in the robot's frame, from points in the world."""
        return np.asarray((points[:, :3] - self.robot.translation) @ self.robot.axes().T)

    def reach(self, longest: Array) -> Array:
        """For a sensor that sees so far in each sector, how far that is beyond the footprint."""
        ahead = _head_start(self.rig.body, *self.mount.translation[:2])
        return np.asarray(np.maximum(longest + ahead, 1e-9) * (longest > 0))

    def outside(self, points: Array, padding: float) -> Array:
        """Those rows of x, y and z in the robot's frame that are off its body, in the world."""
        return with_radius(self.robot.points(points[~self.rig.body.covers(points, padding)]))


@lru_cache(maxsize=64)
def _head_start(body: Footprint, x: float, y: float) -> Array:
    return np.asarray(DIRECTIONS @ (x, y) - body.extent(DIRECTIONS))


def flat(points: Array) -> Array:
    """x + iy."""
    places = np.empty(len(points), complex)
    places.real, places.imag = points[:, 0], points[:, 1]
    return places
