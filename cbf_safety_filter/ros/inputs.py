"""The subscriptions of a configured node, each of which feeds the control loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..basics.messages import Grid
from ..supervisor.feed import Feed
from ..world.merging import ListMerger
from ..world.sources import SOURCES, MapSource, Sensor
from . import wire
from .lanes import Lane
from .loop import ControlLoop
from .messages import message_class
from .topic import Topic

SENSOR_TYPES = {kind.message_type for kind in SOURCES.values() if issubclass(kind, Sensor)}


class Inputs:
    """Odometry and commands take the control lane. What may be large is read on another."""

    def __init__(self, node: Any, loop: ControlLoop, control: Lane, sensing: Lane) -> None:
        self._loop = loop
        self._supervisor = supervisor = loop.supervisor
        self._merger = ListMerger()
        self.topics: list[Topic] = []
        config = supervisor.config

        def listen(feed: Feed, kind: str, lane: Lane, handle: Callable[[bytes], None]) -> None:
            on_message, sensor = partial(self._guarded, feed, handle), kind in SENSOR_TYPES
            self.topics.append(Topic(node, feed, message_class(kind), lane, on_message, sensor))

        listen(supervisor.odom, 'nav_msgs/msg/Odometry', control, self._on_odometry)
        listen(supervisor.commands, loop.command_type, control, self._on_command)
        if config.live_obstacles:
            kind = 'cbf_safety_filter/msg/ObstacleArray'
            listen(supervisor.obstacles, kind, sensing, self._on_obstacles)
        for name, source in config.sources.items():
            handle = self._on_map if isinstance(source, MapSource) else self._on_sensor
            feed, kind = supervisor.sensing.feeds[name], source.message_type
            listen(feed, kind, sensing, partial(handle, name, wire.READERS[kind]))

    def _guarded(self, feed: Feed, handle: Callable[[bytes], None], data: bytes) -> None:
        try:
            handle(data)
        except Exception as error:  # whatever keeps a message from being read, the robot brakes
            problem = str(error) if isinstance(error, ValueError) else repr(error)
            self._loop.deliver(self._supervisor.on_invalid, feed, problem)

    def _on_our_clock(self, content: Any) -> Any:
        stamp = self._loop.clock.from_stamp(content.stamp)
        return content if stamp == content.stamp else content._replace(stamp=stamp)

    def _on_odometry(self, data: bytes) -> None:
        self._loop.deliver(self._take_odometry, wire.odometry(data))

    def _take_odometry(self, now: float, odometry: Any) -> None:
        self._supervisor.on_odometry(now, self._on_our_clock(odometry))

    def _on_command(self, data: bytes) -> None:
        self._loop.deliver(self._take_command, wire.command(data, self._supervisor.config.stamped))

    def _take_command(self, now: float, command: Any) -> None:
        self._supervisor.on_command(now, self._on_our_clock(command))
        self._loop.step(now, commanded=True)

    def _on_obstacles(self, data: bytes) -> None:
        supervisor, loop = self._supervisor, self._loop
        stamp, frame, pieces = wire.obstacles(data, supervisor.config.dimension)
        with loop.lock:
            now, stamp = loop.clock.read(), loop.clock.from_stamp(stamp)
        if frame.lstrip('/') in ('', supervisor.config.frame_id):
            time = now if supervisor.config.judge_by_arrival else stamp or now
            feed = supervisor.obstacles
            pieces = self._merger.add(time, pieces, feed.publishers, feed.timeout)
        loop.deliver(supervisor.on_obstacles, stamp, frame, pieces)

    def _on_map(self, name: str, read: Callable[[bytes], Grid], data: bytes) -> None:
        self._loop.deliver(self._supervisor.on_map, name, read(data))

    def _on_sensor(self, name: str, read: Callable[[bytes], Any], data: bytes) -> None:
        supervisor, loop, message = self._supervisor, self._loop, read(data)
        with loop.lock:
            now = loop.clock.read()
            job = supervisor.on_sensor(now, name, message, loop.clock.from_stamp(message.stamp))
        if job:
            loop.deliver(supervisor.sensing.finish, job, job.run())
