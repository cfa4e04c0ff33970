"""The subscriptions of a configured node, each of which feeds the control loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from cbf_safety_filter.msg import ObstacleArray

from ..supervisor.feed import Feed
from ..world.merging import ListMerger
from . import wire
from .lanes import Lane
from .loop import ControlLoop
from .topic import Topic


class Inputs:
    """Odometry and commands take the control lane. What may be large is read on another."""

    def __init__(self, node: Any, loop: ControlLoop, control: Lane, sensing: Lane) -> None:
        self._loop = loop
        self._supervisor = supervisor = loop.supervisor
        config = supervisor.config

        def topic(
            feed: Feed, kind: Any, lane: Lane, read: Callable[..., Any], take: Callable[..., None]
        ) -> Topic:
            return Topic(node, feed, kind, lane, partial(self._on_message, feed, read, take))

        read_command = partial(wire.command, stamped=config.stamped)
        self.topics = [
            topic(supervisor.odom, Odometry, control, wire.odometry, self._take_odometry),
            topic(
                supervisor.commands, loop.command_type, control, read_command, self._take_command
            ),
        ]
        if config.live_obstacles:
            self._merger, read = ListMerger(), self._read_obstacles
            self.topics.append(
                topic(supervisor.obstacles, ObstacleArray, sensing, read, self._take_obstacles)
            )
            self.topics[-1].may_be_latched = True

    def _on_message(
        self, feed: Feed, read: Callable[[bytes], Any], take: Callable[..., None], data: bytes
    ) -> None:
        try:
            content = read(data)
        except ValueError as error:
            self._loop.deliver(self._supervisor.on_invalid, feed, str(error))
        else:
            self._loop.deliver(take, content)

    def _read_obstacles(self, data: bytes) -> Any:
        feed = self._supervisor.obstacles
        stamp, frame, pieces = wire.obstacles(data, self._supervisor.config.dimension)
        if frame.lstrip('/') in ('', self._supervisor.config.frame_id):
            with self._loop.lock:
                time = self._loop.clock.from_stamp(stamp) or self._loop.clock.read()
            pieces = self._merger.add(time, pieces, feed.publishers, feed.timeout)
        return stamp, frame, pieces

    def _on_our_clock(self, content: Any) -> Any:
        stamp = self._loop.clock.from_stamp(content.stamp)
        return content if stamp == content.stamp else content._replace(stamp=stamp)

    def _take_odometry(self, now: float, odometry: Any) -> None:
        self._supervisor.on_odometry(now, self._on_our_clock(odometry))

    def _take_command(self, now: float, command: Any) -> None:
        self._supervisor.on_command(now, self._on_our_clock(command))
        self._loop.step(now)

    def _take_obstacles(self, now: float, content: Any) -> None:
        stamp, frame, pieces = content
        self._supervisor.on_obstacles(now, self._loop.clock.from_stamp(stamp), frame, pieces)
