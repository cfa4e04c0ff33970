"""Where the sensor and the robot were when a message was measured."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..geometry.footprint import Footprint
from ..geometry.measurement import Measurement
from ..geometry.transform import IDENTITY, Transform
from .poses import PoseHistory
from .sources import Sensor, Source
from .sources.base import Viewpoint


class Rig(NamedTuple):
    """What perception needs to know of the robot."""

    body: Footprint
    dimension: int
    horizon: float
    swerve_range: float


class Placer:
    """`find(now, parent, child, stamp)` gives a frame's pose in another, or raises ValueError."""

    def __init__(self, span: float, find: Callable[[float, str, str, float], Transform]) -> None:
        self.poses = PoseHistory(span)
        self._find = find
        self._child = ''

    def observe(self, seen: Measurement) -> None:
        """Take the robot's latest pose."""
        self.poses.add(seen)
        self._child = seen.child_frame

    def place(
        self, now: float, time: float, name: str, source: Source, message: Any, rig: Rig
    ) -> Viewpoint:
        """The viewpoint of a message that was true at `time`. Raises ValueError."""
        start = end = self.poses.at(time)
        mount, known = source.place if isinstance(source, Sensor) else None, True
        if hasattr(message, 'points'):
            mount = IDENTITY
        elif getattr(message, 'pose', None):
            sensor, known = Transform.planar(*message.pose), bool(mount)
            start = end = sensor.after(mount.flattened().inverted()) if mount else start.flattened()
            mount = mount or sensor.seen_from(start)
        elif isinstance(source, Sensor):
            child = self._child or 'base_link'
            try:
                mount = mount or self._find(now, child, message.frame or child, message.stamp)
            except ValueError as error:
                raise ValueError(f'{error}. Publish it, or set sources.{name}.mount') from None
            end = self.poses.at(time + duration) if (duration := source.duration(message)) else end
            if rig.dimension == 2:
                start, end = start.flattened(), end.flattened()
        assert mount
        return Viewpoint(
            mount, start, end, rig.body, rig.dimension, None, rig.swerve_range, rig.horizon, known
        )
