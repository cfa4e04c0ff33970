"""Serves each of a node's callback groups in a thread of its own.

rclpy's executors take whole nodes, and its multi-threaded one doubles the latency. So each lane's
executor is given a view of the node that lists the entities of one group alone.
"""

import threading
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType

from .log import ThrottledLog
from .process import make_executor

_ENTITIES = 'subscriptions', 'timers', 'clients', 'services', 'guards', 'waitables'


class _View:
    """A node, less the entities of other callback groups."""

    def __init__(self, node: Any, group: Any) -> None:
        self._node = node
        self._group = group
        self.executor = None

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._node, name)
        if name == 'waitables':  # the events of all publishers are no hurry
            return list(value) if self._group is self._node.default_callback_group else []
        if name in _ENTITIES:
            return [entity for entity in value if entity.callback_group is self._group]
        return value


class Lane:
    """What waits or works in one lane holds up no other."""

    def __init__(self, node: Any, log: ThrottledLog, group: Any = None) -> None:
        self.group = group or MutuallyExclusiveCallbackGroup()
        self._log = log
        self._view = _View(node, self.group)
        self._executor = make_executor()
        self._executor.add_node(self._view)
        self._thread: threading.Thread | None = None
        self._closed = False

    def refresh(self) -> None:
        """Take note of entities that were added to the group or destroyed."""
        self._executor.wake()

    def serve(self, done: Callable[[], bool], patience: float) -> None:
        """Work in this thread until `done`, which is asked at least every `patience` seconds."""
        while not done():
            try:
                self._executor.spin_once(patience)
            except Exception as error:  # rclpy raises at a message or request that it cannot read
                self._log.warn('unreadable', f'dropped a message or a request: {error!r}')

    def start(self, name: str) -> None:
        """Work in a new thread until `close`."""
        arguments = lambda: self._closed, 1.0
        self._thread = threading.Thread(target=self.serve, args=arguments, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop working. The events executor's wait ends only at an event, so a timer makes one."""
        self._closed, steady = True, Clock(clock_type=ClockType.STEADY_TIME)
        self._view.create_timer(0.001, lambda: None, self.group, steady)
        self.refresh()
        if self._thread:
            self._thread.join()
        self._executor.shutdown()
