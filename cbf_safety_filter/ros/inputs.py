"""The subscriptions of a configured node, each of which feeds the control loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..basics.messages import Obstacles
from ..perception.sources import SOURCES, Sensor
from ..supervisor import COMMANDS, FOOTPRINT, OBSTACLES, ODOMETRY, SOURCE, ZONE
from ..supervisor.spacing import Spacing
from ..world.merging import ListMerger
from . import wire
from .listener import Listener, Listeners
from .loop import ControlLoop
from .messages import message_class
from .topic import Topic

SENSOR_TYPES = {kind.message_type for kind in SOURCES.values() if issubclass(kind, Sensor)}

Reader = Callable[[bytes], Any]


class Inputs:
    """Commands wake the control loop, which fetches the odometry. The rest may be large."""

    def __init__(self, node: Any, loop: ControlLoop, listeners: Listeners) -> None:
        self._loop, self._listeners = loop, listeners
        self._supervisor = supervisor = loop.supervisor
        self._merger, self._number = ListMerger(), 0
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

        def listen(
            role: str, kind: str, by: Listener, take: Callable[..., None], *more: Any
        ) -> None:
            feed, on_data = supervisor.feeds[role], partial(take, role, *more)
            sensor = kind in SENSOR_TYPES
            self.topics.append(Topic(node, feed, message_class(kind), by, on_data, sensor))

        listen(ODOMETRY, 'nav_msgs/msg/Odometry', listeners.odometry, self._on_odometry)
        command = partial(wire.command, stamped=config.stamped)
        listen(COMMANDS, loop.outlet.type, listeners.control, self._on_data, command)
        if config.live_obstacles:
            kind = 'cbf_safety_filter/msg/ObstacleArray'
            listen(OBSTACLES, kind, listeners.sensing, self._on_data, self._merged)
        for role, kind in others.items():
            if kind in SENSOR_TYPES:
                listen(
                    role, kind, listeners.sensing, self._on_reading, wire.READERS[kind], Spacing()
                )
            else:
                listen(role, kind, listeners.sensing, self._on_data, wire.READERS[kind])

    def _on_odometry(self, role: str, data: bytes) -> None:
        """The loop holds its lock. Those that were overwritten unread count for the rate."""
        info, feed = self._listeners.odometry.info, self._supervisor.odom
        number = info.get('publication_sequence_number') or 0
        if feed.publishers == 1 and 0 < self._number < number < self._number + 10_000:
            feed.count += number - self._number - 1
        self._number = number
        arrival = self._loop.clock.arrival(info['received_timestamp'], self._supervisor.now)
        self._loop.attempt(self._take, arrival, role, _read(wire.odometry, data))

    def _on_reading(self, role: str, read: Reader, spacing: Spacing, data: bytes) -> None:
        loop, feed = self._loop, self._supervisor.feeds[role]
        with loop.lock:
            if spacing.skips(loop.clock.read(), feed, self._supervisor.config.control_period):
                return
        self._listeners.tf.catch_up()
        self._on_data(role, read, data)

    def _on_data(self, role: str, read: Reader, data: bytes) -> None:
        self._loop.deliver(self._take, role, _read(read, data))

    def _take(self, now: float, role: str, message: Any) -> None:
        loop, readable = self._loop, not isinstance(message, ValueError)
        if role == COMMANDS and loop.outlet.lacks_guardian():  # nothing could stop the robot
            self._supervisor.commands.forget()
            return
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


def _read(read: Reader, data: bytes) -> Any:
    """Whatever keeps a message from being read, the robot brakes."""
    try:
        return read(data)
    except Exception as error:
        return error if isinstance(error, ValueError) else ValueError(repr(error))
