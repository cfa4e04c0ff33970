"""Follows the outline that a costmap publishes, which changes as the robot takes up a load."""

import math
from dataclasses import replace

import numpy as np

from ..basics.messages import Area
from ..basics.status import Status
from ..basics.vectors import Array
from ..config import Config
from ..config.footprint import area_of
from ..geometry.footprint import Footprint
from ..geometry.points import NO_POINTS, with_radius
from ..perception.placing import Placer
from ..robots import Robot, make_robot
from .faults import Fault, Level, Problem
from .feed import Feed
from .frames import Frames
from .regions import checked

SAME = 0.005
PADDING = 0.015
"""Nav2 adds 1 cm to each coordinate. An outline this near the configured one, in m, is that one."""
MOST_OFF = 0.2
"""The robot's origin may lie this far outside its outline, in m."""


class PublishedFootprint:
    """Until a message has come, the configured outline holds; and then the last good one."""

    def __init__(self, config: Config, frames: Frames, placer: Placer) -> None:
        topic = config.footprint_topic or ''
        self.feed = Feed(topic, Status.STALE_OBSTACLES, '', 'the footprint', latched=True)
        self.feed.configure(math.inf, by_arrival=True)
        self.waiting: Area | None = None
        """A message that has not been placed yet."""
        self._config, self._frames, self._placer = config, frames, placer
        self._points, self._is_exact = NO_POINTS, False

    def hear(self, now: float, message: Area) -> None:
        """Call `place` next. Raises ValueError."""
        self.feed.tally(now)
        self.waiting = None
        if not checked(message)[0]:
            raise ValueError('it has no points')
        self.waiting = message

    def place(self, now: float, offset: float) -> bool:
        """Whether the waiting message has changed the outline. `offset` is the odometry feed's."""
        assert self.waiting
        try:
            points = self._in_robot_frame(now, self.waiting, offset)
            if _area(points).distance(np.zeros((1, 2)))[0][0] > MOST_OFF:
                raise ValueError('it does not lie around the robot')
        except ValueError as error:
            self.feed.refuse(f'cannot be placed: {error}. Check footprint_topic')
            return False
        self.waiting = None
        self.feed.accept(now, now)
        if self._is_known(points):
            return False
        self._points = points
        return True

    def fitted(self, robot: Robot) -> Robot:
        """A robot as configured, with the outline that it has now."""
        if not len(self._points) or _alike(area := _area(self._points), robot.body):
            return robot
        config = replace(robot.config, footprint=tuple(area.vertices.ravel().tolist()))
        return make_robot(config, robot.motion.in_shadow)

    def fault(self, now: float) -> Fault | None:
        """Silence is none."""
        return self.feed.fault(now) if self.feed.count else None

    def problems(self) -> list[Problem]:
        """A warning while nothing has come."""
        if self.feed.count or not self.feed.topic:
            return []
        text = f'no {self.feed.topic} yet, so the configured footprint holds. Check footprint_topic'
        return [Problem('footprint missing', text, Level.WARN)]

    def _in_robot_frame(self, now: float, message: Area, offset: float) -> Array:
        """tf is costly to listen to, so it is asked only if the odometry shows a change."""
        points, placer = with_radius(np.reshape(message.points or (), (-1, 2))), self._placer
        frame, by_odometry = message.frame.lstrip('/') or placer.child, None
        if frame == self._config.frame_id:
            time = min(message.stamp + offset, now) if offset < math.inf else message.stamp
            robot = placer.place.after(placer.poses.at(time if message.stamp else now))
            by_odometry = robot.flattened().inverted().points(points)
            if self._is_exact and self._is_known(by_odometry):
                return by_odometry
        try:
            place = self._frames.find(now, placer.child, frame, message.stamp, self._config)
        except ValueError:
            self._is_exact = False
            if by_odometry is None:
                raise
            return by_odometry
        self._is_exact = True
        return place.flattened().points(points)

    def _is_known(self, points: Array) -> bool:
        return points.shape == self._points.shape and np.abs(points - self._points).max() < SAME


def _area(points: Array) -> Footprint:
    return area_of(tuple(points[:, :2].round(4).ravel().tolist()), None)


def _alike(one: Footprint, other: Footprint) -> bool:
    pairs = (one, other), (other, one)
    return all(np.abs(a.distance(b.outline())[0]).max() <= PADDING for a, b in pairs)
