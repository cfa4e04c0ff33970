"""The node against a bare rclpy relay: latency, processor time, highest rate and memory."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
import rclpy
from cbf_safety_filter.msg import FilterStatus
from geometry_msgs.msg import AccelStamped
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry

from cbf_safety_filter.config import NODE_NAME
from cbf_safety_filter.ros.process import make_executor

from .processes import Process, change_state, node_command, relay_command, serve, start_ros
from .tables import heading, row

TIME_LIMIT = 1800


class Subject:
    """A process under test, in its own namespace, and our ends of its topics."""

    def __init__(self, name: str, command: list[str], executor: Any, stack: ExitStack) -> None:
        self.process = Process(stack, command, name)
        self._executor = executor
        self._node = node = rclpy.create_node('driver', namespace=name)
        self._odom = node.create_publisher(Odometry, 'odom', 1)
        self._commands = node.create_publisher(AccelStamped, 'cmd_accel', 1)
        node.create_subscription(AccelStamped, 'cmd_accel_safe', self._on_safe, 100)
        node.create_subscription(FilterStatus, f'{NODE_NAME}/status', lambda _: None, 100, raw=True)
        self._lifecycle = node.create_client(ChangeState, f'{NODE_NAME}/change_state')
        executor.add_node(node)
        self._state, self._command = Odometry(), AccelStamped()
        self._command.accel.linear.x = 1.5
        self._answered: float | None = None

    def _on_safe(self, message: Any) -> None:
        if message.accel.angular.z == self._command.accel.angular.z and not self._answered:
            self._answered = time.perf_counter()

    def wait(self, done: Callable[[], object], seconds: float) -> None:
        """Serve our topics until `done`, or for that long."""
        serve(self._executor, done, seconds)

    def round_trip(self, odometry: bool = True, pause: float = 0.0) -> float:
        """Seconds from a command to its answer, which carries the same angular part."""
        if odometry:
            self._odom.publish(self._state)
            self.wait(lambda: False, pause)
        self._command.accel.angular.z += 1
        self._answered, start = None, time.perf_counter()
        self._commands.publish(self._command)
        self.wait(lambda: self._answered, 0.2)
        return (self._answered or np.inf) - start

    def paced(self, count: int) -> list[float]:
        """Round trips at 100 Hz, each command half a period after its odometry."""
        times, start = [], time.perf_counter()
        for i in range(count):
            times.append(self.round_trip(pause=0.005))
            self.wait(lambda: False, start + 0.01 * (i + 1) - time.perf_counter())
        return times

    def cycle(self) -> None:
        """Deactivate, clean up, configure and activate."""
        for name in 'DEACTIVATE', 'CLEANUP', 'CONFIGURE', 'ACTIVATE':
            change_state(self._executor, self._lifecycle, name)
        self.round_trip(pause=0.02)


def filter_command(folder: str, count: int) -> list[str]:
    """The filter with limits and a ring of circles, placed so that every command is corrected."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    obstacles = {
        f'o{i}': {'type': 'circle', 'center': [0.3 * np.cos(a), 0.3 * np.sin(a)], 'radius': 0.2}
        for i, a in enumerate(angles)
    }
    return node_command(folder, {'max_accel': 2, 'max_speed': 1.5, 'obstacles': obstacles})


def compare(subjects: dict[str, Subject], rounds: int) -> None:
    """Take turns of a second each."""
    trips: dict[str, list[float]] = {name: [] for name in subjects}
    used, rates = dict.fromkeys(subjects, 0.0), {}
    for _ in range(rounds):
        for name, subject in subjects.items():
            subject.paced(10)
            before = subject.process.processor_time()
            trips[name] += subject.paced(100)
            used[name] += subject.process.processor_time() - before
    for name, subject in subjects.items():
        start = time.perf_counter()
        answered = sum(subject.round_trip(odometry=i % 10 == 0) < 1 for i in range(10_000))
        rates[name] = answered / (time.perf_counter() - start)

    base = np.percentile(trips['relay'], [50, 99])
    titles = 'median (us)', '99% (us)', 'worst (us)', 'median, 99% / relay', 'CPU (ms a cycle)'
    heading('process', *titles, 'highest rate (Hz)', 'memory (MB)', "the guardian's (MB)")
    for name, subject in subjects.items():
        median, tail, worst = np.percentile(trips[name], [50, 99, 100])
        ratios = f'{median / base[0]:.2f}, {tail / base[1]:.2f}'
        cpu = 1e3 * used[name] / len(trips[name])
        row(
            name,
            1e6 * median,
            1e6 * tail,
            1e6 * worst,
            ratios,
            cpu,
            rates[name],
            subject.process.memory(),
            subject.process.guardian_memory() or '',
        )


def soak(subject: Subject) -> None:
    """Memory over many commands and lifecycle cycles."""

    def report(after: str) -> None:
        row(after, f'{subject.process.memory():.1f}', f'{subject.process.guardian_memory():.1f}')

    heading('after', 'memory (MB)', "the guardian's (MB)")
    report('the runs above')
    for half in 1, 2:
        for i in range(100_000):
            subject.round_trip(odometry=i % 10 == 0)
        report(f'{half}00,000 commands')
    for half in 1, 2:
        for _ in range(100):
            subject.cycle()
        report(f'{half}00 lifecycle cycles')


def main() -> None:
    """Print the tables of docs/performance.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--rounds', type=int, default=30, help='seconds for each process')
    parser.add_argument('--no-soak', action='store_true', help='leave out the long memory run')
    options = parser.parse_args()
    start_ros(TIME_LIMIT)
    with ExitStack() as stack:
        folder, executor = stack.enter_context(tempfile.TemporaryDirectory()), make_executor()
        commands = {
            'relay': relay_command('events', 'cmd_accel'),
            'relay, default executor': relay_command('default', 'cmd_accel'),
            'filter, 2 obstacles': filter_command(folder, 2),
            'filter, 300 obstacles': filter_command(folder, 300),
        }
        subjects = {}
        for i, (name, command) in enumerate(commands.items()):
            subjects[name] = subject = Subject(f's{i}', command, executor, stack)
            if not any(subject.round_trip() < 1 for _ in range(150)):
                sys.exit(f'{name} does not answer')
            subject.paced(100)
        compare(subjects, options.rounds)
        if not options.no_soak:
            soak(subjects['filter, 2 obstacles'])


if __name__ == '__main__':
    main()
