"""What the package's node processes share: signals, the executor and the spin loop."""

import os
import signal
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..basics.errors import ConfigError

PRIORITY = 49
"""That of Nav2's nodes, which is just below the kernel's own threads."""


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


def raise_priority() -> None:
    """For every thread, as any may hold Python's lock; and so for all that they start later."""
    try:
        for thread in os.listdir('/proc/self/task'):
            with suppress(ProcessLookupError):
                os.sched_setscheduler(int(thread), os.SCHED_RR, os.sched_param(PRIORITY))
    except (OSError, AttributeError) as error:
        raise ConfigError(
            f"use_realtime_priority: is not permitted here ({error}). Add '<user> - rtprio 99' to "
            '/etc/security/limits.conf and log in again, give a container --cap-add=sys_nice, or '
            'set it to false'
        ) from error


def never_wait_for_the_log() -> None:
    """rclpy keeps Python's lock while it writes, so lines that a full pipe refuses are dropped.

    The pipe is opened anew, as others who share it must not notice.
    """
    for number in 1, 2:
        with suppress(OSError):
            if stat.S_ISFIFO(os.fstat(number).st_mode) or os.isatty(number):
                own = os.open(f'/proc/self/fd/{number}', os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
                os.dup2(own, number)
                os.close(own)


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
