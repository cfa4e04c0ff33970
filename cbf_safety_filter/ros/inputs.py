"""The subscriptions of a configured node, each of which feeds the control loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..basics.messages import Obstacles
from ..perception.sources import SOURCES, Sensor
from ..supervisor import COMMANDS, FOOTPRINT, OBSTACLES, ODOMETRY, SOURCE, ZONE
from ..world.merging import ListMerger
from . import wire
from .lanes import Lane
from .loop import ControlLoop
from .messages import message_class
from .topic import Topic

SENSOR_TYPES = {kind.message_type for kind in SOURCES.values() if issubclass(kind, Sensor)}

Reader = Callable[[bytes], Any]


class Inputs:
    """Odometry and commands take the control lane. What may be large is read on another."""

    def __init__(self, node: Any, loop: ControlLoop, control: Lane, sensing: Lane) -> None:
        self._loop = loop
        self._supervisor = supervisor = loop.supervisor
        self._merger = ListMerger()
        self.topics: list[Topic] = []
        config = supervisor.config
        others = {SOURCE + name: each.message_type for name, each in config.sources.items()}
        others |= {
            ZONE + name: each.message_type for name, each in config.zones.items() if each.topic
        }
        if config.footprint_topic:
            others[FOOTPRINT] = 'geometry_msgs/msg/PolygonStamped'
        for kind in others.values():  # fail before anything has been subscribed to
            message_class(kind)

        def listen(role: str, kind: str, lane: Lane, read: Reader) -> None:
            feed, on_data = supervisor.feeds[role], partial(self._on_data, role, read)
            sensor = kind in SENSOR_TYPES
            self.topics.append(Topic(node, feed, message_class(kind), lane, on_data, sensor))

        listen(ODOMETRY, 'nav_msgs/msg/Odometry', control, wire.odometry)
        listen(COMMANDS, loop.outlet.type, control, partial(wire.command, stamped=config.stamped))
        if config.live_obstacles:
            listen(OBSTACLES, 'cbf_safety_filter/msg/ObstacleArray', sensing, self._merged)
        for role, kind in others.items():
            listen(role, kind, sensing, wire.READERS[kind])

    def _on_data(self, role: str, read: Reader, data: bytes) -> None:
        try:
            message = read(data)
        except Exception as error:  # whatever keeps a message from being read, the robot brakes
            message = error if isinstance(error, ValueError) else ValueError(repr(error))
        self._loop.deliver(self._take, role, message)

    def _take(self, now: float, role: str, message: Any) -> None:
        loop, readable = self._loop, not isinstance(message, ValueError)
        if readable and (stamp := loop.clock.from_stamp(message.stamp)) != message.stamp:
            message = message._replace(stamp=stamp)
        self._supervisor.hear(now, role, message, loop.unlocked)
        if role == COMMANDS and readable:
            loop.step(now, commanded=True)

    def _merged(self, data: bytes) -> Obstacles:
        config, feed, loop = self._supervisor.config, self._supervisor.obstacles, self._loop
        message = wire.obstacles(data, config.dimension)
        if message.frame.lstrip('/') not in ('', config.frame_id):
            return message
        with loop.lock:
            now, stamp = loop.clock.read(), loop.clock.from_stamp(message.stamp)
        time = now if config.judge_by_arrival else stamp or now
        pieces = self._merger.add(time, message.pieces, feed.publishers, feed.timeout)
        return message._replace(pieces=pieces)
