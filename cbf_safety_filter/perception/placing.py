"""Where the sensor and the robot were when a message was measured."""

import math
from collections.abc import Callable
from typing import Any

from ..basics.messages import WORLD, Cloud, Points
from ..basics.vectors import Vector
from ..geometry.measurement import Measurement
from ..geometry.transform import IDENTITY, Transform
from .poses import PoseHistory
from .sources import Sensor, Source
from .viewpoint import Rig, Viewpoint

WORLD_FRAMES = 'odom', 'map', 'world', WORLD
"""REP 105's names, in any namespace, for frames that do not ride on the robot."""
USUAL_HEIGHT = 0.3
"""A sensor whose place is unknown is taken to be this far above a robot's origin in 2-D, in m."""

Find = Callable[[float, str, str, float], Transform]
"""From the time, a parent, a child and a stamp to the child's pose. It raises ValueError."""


class Placer:
    """Works in a frame of its own, which no jump or correction of the robot's pose moves."""

    def __init__(self, span: float, world: str, find: Find) -> None:
        self.poses = PoseHistory(span)
        self.place = self._back = IDENTITY
        """That of our frame in the world."""
        self._world, self._find = world, find
        self.child = self._odom = ''
        """The robot's frame."""

    def observe(self, seen: Measurement, corrections: list[Transform]) -> None:
        """Take the robot's latest pose in the world, and how that has been moved since the last."""
        for motion in corrections:
            self.place = motion.after(self.place)
            self._back = self.place.inverted()
        self.poses.add(seen if self.place is IDENTITY else seen.moved(self._back))
        self.child, self._odom = seen.child_frame or 'base_link', seen.odom_frame

    def latest_pose(self) -> Transform | None:
        """The robot's in the world, as last measured."""
        time = self.poses.latest
        return self.place.after(self.poses.at(time)) if time > -math.inf else None

    def viewpoint(
        self, now: float, time: float, source: Source, message: Any, rig: Rig
    ) -> Viewpoint:
        """That of a message that was true at `time`. Raises ValueError."""
        tilted = self.poses.at(time)
        robot = tilted.flattened() if rig.dimension == 2 else tilted
        at = Viewpoint(rig, IDENTITY, robot, time, now - time)
        if isinstance(message, Points):
            return at._replace(frame=self._back.seen_from(robot))
        assert isinstance(source, Sensor)
        frame, mount = message.frame.lstrip('/'), source.place
        is_cloud = isinstance(message, Cloud)
        if is_cloud and self._is_world(frame, source):
            world = (
                IDENTITY if frame == WORLD else self._find(now, self._world, frame, message.stamp)
            )
            return _apart(at, self._back.after(world).seen_from(tilted), mount)
        if message.pose:
            at = self._posed(at, source, message.pose)
        else:
            found = mount or self._find(now, self.child, frame or self.child, message.stamp)
            is_off_board = math.hypot(*found.translation[:2]) > rig.body.reach + 1
            if is_cloud and not mount and is_off_board:
                return _apart(at, found, None)
            at = at._replace(mount=found, located=bool(mount) or found is not IDENTITY)
        if is_cloud and not at.located:
            at = _apart(at, at.mount, None)
        if sweep := source.duration(message):
            at = at._replace(path=self.poses.around(time, -2 * sweep, sweep))
        return at

    def _is_world(self, frame: str, source: Sensor) -> bool:
        """A mount of zeros is no sensor's place, but says that the frame is the robot's."""
        if source.mount and not any(source.mount):
            return frame == WORLD
        named = frame.rpartition('/')[2] in WORLD_FRAMES
        return named or (bool(frame) and frame in (self._world, self._odom))

    def _posed(self, at: Viewpoint, source: Sensor, pose: Vector) -> Viewpoint:
        """The library's caller gives (x, y, yaw), to which `mount` adds the rest, or all six."""
        mount, robot = source.place, at.robot
        if len(pose) == 6:
            sensor = self._back.after(Transform.from_angles(pose))
        else:
            sensor = self._back.after(Transform.planar(*pose))
            if mount:
                x, y, _ = mount.translation
                level = Transform.planar(x, y, source.heading(mount))
                sensor = sensor.after(mount.seen_from(level))
            sensor = Transform((0.0, 0.0, robot.translation[2])).after(sensor)
        if mount and at.rig.swerves:  # any other robot does not tell the library how it is turned
            return at._replace(mount=mount, robot=sensor.after(mount.inverted()).flattened())
        return at._replace(mount=sensor.seen_from(robot), located=bool(mount) or len(pose) == 6)


def _apart(at: Viewpoint, frame: Transform, mount: Transform | None) -> Viewpoint:
    """For a cloud whose frame does not say where its sensor is."""
    guess = Transform((0.0, 0.0, USUAL_HEIGHT * (at.rig.dimension == 2)))
    return at._replace(mount=mount or guess, frame=frame, located=bool(mount))
