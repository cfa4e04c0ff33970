"""Takes the messages of one callback group's subscriptions, without an executor.

An executor wakes Python for every message, and the default one builds its wait set anew each time.
Both cost more than a step. Here a message may also be left in the middleware until it is needed.
"""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation

from .log import ThrottledLog

LONGEST_WAIT = 1.0


class Listener:
    """What waits or works in one listener holds up no other."""

    def __init__(self, node: Any, log: ThrottledLog) -> None:
        self.group = MutuallyExclusiveCallbackGroup()
        self.info: Mapping[str, Any] = {}
        """What the middleware says of the message that is being delivered."""
        self._node, self._log = node, log
        self._subscriptions: list[Any] = []
        self._bell = rclpy_implementation.GuardCondition(node.context.handle)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._closed = False

    def refresh(self) -> None:
        """Take note of subscriptions that were added to the group or destroyed."""
        subscriptions = list(self._node.subscriptions)
        self._subscriptions = [each for each in subscriptions if each.callback_group is self.group]
        self.wake()

    def wake(self) -> None:
        """End its thread's wait."""
        self._bell.trigger_guard_condition()

    def catch_up(self) -> None:
        """Deliver what is waiting, in this thread, unless another is doing so."""
        if self._subscriptions and self._lock.acquire(blocking=False):
            try:
                for subscription in self._subscriptions:
                    self._empty(subscription)
            finally:
                self._lock.release()

    def start(self, name: str, tend: Callable[[], float] | None = None, rest: float = 0.0) -> None:
        """Deliver in a new thread until `close`, letting messages gather for `rest` seconds.

        `tend` is called before each wait, and says how long that may last.
        """
        arguments = tend or (lambda: LONGEST_WAIT), rest
        self._thread = threading.Thread(target=self._serve, args=arguments, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop delivering."""
        self._closed = True
        self.wake()
        if self._thread:
            self._thread.join()

    def _serve(self, tend: Callable[[], float], rest: float) -> None:
        while not self._closed:
            subscriptions, context = self._subscriptions, self._node.context.handle
            with ExitStack() as in_use, suppress(InvalidHandle):  # a refresh is about to come
                for each in subscriptions:
                    in_use.enter_context(each.handle)
                wait_set = rclpy_implementation.WaitSet(len(subscriptions), 1, 0, 0, 0, 0, context)
                while subscriptions is self._subscriptions and not self._closed:
                    patience = tend()
                    wait_set.clear_entities()
                    wait_set.add_guard_condition(self._bell)
                    for each in subscriptions:
                        wait_set.add_subscription(each.handle)
                    wait_set.wait(round(1e9 * patience))
                    with self._lock:
                        for i, each in enumerate(subscriptions):
                            if wait_set.is_ready('subscription', i):
                                self._empty(each)
                    if rest:
                        time.sleep(rest)
            if subscriptions is self._subscriptions:
                self.refresh()

    def _empty(self, subscription: Any) -> None:
        """No more is taken than its queue holds, so a flood starves nothing else."""
        for _ in range(subscription.qos_profile.depth):
            try:
                with subscription.handle:
                    taken = subscription.handle.take_message(
                        subscription.msg_type, subscription.raw
                    )
                if taken is None:
                    return
                message, self.info = taken
                subscription.callback(message)
            except InvalidHandle:
                return
            except Exception as error:  # rclpy raises at a message that it cannot read
                self._log.warn('unreadable', f'dropped a message: {error!r}')


class Listeners(NamedTuple):
    """Those of the node."""

    control: Listener
    """Commands and /clock."""
    odometry: Listener
    """It has no thread: only the latest message is taken, when the control loop needs it."""
    sensing: Listener
    tf: Listener
