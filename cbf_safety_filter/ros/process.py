"""What the package's node processes share: signals, the executor and the spin loop."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions


@contextmanager
def ros_context(argv: list[str] | None = None) -> Iterator[Callable[[], bool]]:
    """Start ROS, and yield a function that says whether SIGINT or SIGTERM has come.

    rclpy's own handlers would shut the context down at once, before a last command could go out.
    """
    received: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda number, _: received.append(number))
    rclpy.init(args=argv, signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield lambda: bool(received)
    finally:
        for number in signal.SIGINT, signal.SIGTERM:  # Python restores the defaults as it exits
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def make_executor() -> Any:
    """The events executor, which needs a third of the processor time, where rclpy has one."""
    if os.environ.get('CBF_SAFETY_FILTER_EXECUTOR') != 'default':
        try:
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
        except ImportError:
            pass
    return SingleThreadedExecutor()


def spin(node: Any, executor: Any, stop: Callable[[], bool]) -> None:
    """Serve the node until `stop`. The events executor's own `spin` stalls in rclpy 9.1.2."""
    executor.add_node(node)
    while not stop():
        executor.spin_once(0.1)


def run_node(make: Callable[[], Any]) -> int:
    """The whole life of a node that has nothing to do on its way out."""
    with ros_context() as interrupted:
        node = make()
        spin(node, make_executor(), interrupted)
        node.destroy_node()
    return 0
