"""The heartbeat by which Nav2's lifecycle manager knows that the node is alive."""

import threading
import uuid
from typing import Any

from rclpy.clock import Clock, ClockType

from ..basics.errors import ConfigError
from .lanes import Lane

PERIOD = 0.1
TIMEOUT = 4.0


class Bond:
    """Our half of a bond, until `end`. It runs in a lane that requests cannot hold up."""

    def __init__(self, node: Any, lane: Lane) -> None:
        try:
            from bond.msg import Status
        except ImportError as error:
            raise ConfigError(f"bond: needs the messages of the package 'bond' ({error})") from None
        self._node, self._lane = node, lane
        self._lock = threading.Lock()
        """Keeps a heartbeat from meeting a publisher that is being destroyed."""
        self._status = Status(
            id=node.get_name(), heartbeat_period=PERIOD, heartbeat_timeout=TIMEOUT
        )
        self._publisher = node.create_publisher(Status, 'bond', 10, callback_group=lane.group)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(PERIOD, self._beat, lane.group, steady)
        lane.refresh()

    def begin(self) -> None:
        """Offer a new bond, as each activation must."""
        self._status.instance_id, self._status.active = str(uuid.uuid4()), True

    def end(self) -> None:
        """Break it."""
        with self._lock:
            if self._status.active:
                self._status.active = False
                self._publish()

    def destroy(self) -> None:
        """Remove the topic and the timer from the node."""
        self.end()
        self._node.destroy_timer(self._timer)
        self._node.destroy_publisher(self._publisher)
        self._lane.refresh()

    def _beat(self) -> None:
        with self._lock:
            if self._status.active:
                self._publish()

    def _publish(self) -> None:
        self._status.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(self._status)
