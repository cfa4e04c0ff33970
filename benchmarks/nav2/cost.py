"""The wheeled node's latency and processor time, beside a bare rclpy relay and the real monitor.

Commands come at 20 Hz, each a little later in its period than the last, so that they meet the
sensor's messages at every phase. The processes take turns, and each hears the robot in its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped

from cbf_safety_filter.basics.messages import seconds
from cbf_safety_filter.basics.shipped import shipped_file
from cbf_safety_filter.ros.process import make_executor

from ..judge import Parameters
from ..processes import Process, node_command, relay_command, serve, start_ros
from ..tables import heading, row
from ..wheeled.episode import JACKAL
from . import feeder
from .monitor import ABSENT, Tuning, activate, is_installed, monitor_command

TIME_LIMIT = 3600
PERIOD: float = JACKAL['control_period']
TURN = 60
"""Commands in one turn."""
ON_DEFAULT = 'env', 'CBF_SAFETY_FILTER_EXECUTOR=default'
TARGETS = (
    "Targets. With a lidar: the monitor's CPU, and 0.75 of the relay's on either executor. With "
    "64 x 1024 points: a third of the monitor's. The round trip: the monitor's at its fastest."
)
LOADS = {
    '360 beams at 10 Hz': (1, 360, 10),
    '1,080 beams at 40 Hz': (1, 1080, 40),
    '64 x 1024 points at 10 Hz': (64, 1024, 10),
    '640 x 480 points at 15 Hz': (480, 640, 15),
}


class Subject:
    """A process under test, our ends of its topics, and what has been measured of it."""

    def __init__(self, stack: ExitStack, executor: Any, namespace: str, command: list[str]) -> None:
        self.process, self.namespace = Process(stack, command, namespace), namespace
        self.node, self._executor = rclpy.create_node('driver', namespace=namespace), executor
        self._commands = self.node.create_publisher(TwistStamped, 'cmd_vel', 1)
        self.node.create_subscription(TwistStamped, 'cmd_vel_safe', self._on_safe, 10)
        executor.add_node(self.node)
        stack.callback(self.node.destroy_node)
        stack.callback(executor.remove_node, self.node)
        self._command = TwistStamped()
        self._command.twist.linear.x, _, self._command.twist.angular.z = feeder.TWIST
        self._answered: float | None = None
        self._stamps: list[float] = []
        self.trips: list[float] = []
        self.used = self.spent = self.longest_hold = 0.0

    def _on_safe(self, message: Any) -> None:
        self._stamps.append(seconds(message.header.stamp))
        if message.twist.angular.z == self._command.twist.angular.z and not self._answered:
            self._answered = time.perf_counter()

    def round_trips(self, count: int) -> list[float]:
        """Seconds from each command to the output that repeats it; infinite if none does."""
        trips = []
        for _ in range(count):
            self._command.twist.angular.z += 1e-7
            self._command.header.stamp = self.node.get_clock().now().to_msg()
            self._answered, start = None, time.perf_counter()
            self._commands.publish(self._command)
            serve(self._executor, lambda: self._answered, 4 * PERIOD)
            trips.append((self._answered or np.inf) - start)
            serve(self._executor, lambda: False, start + 1.02 * PERIOD - time.perf_counter())
        return trips

    def take_turn(self) -> None:
        """Warm up, and measure."""
        self.round_trips(8)
        self._stamps, used, start = [], self.process.processor_time(), time.perf_counter()
        self.trips += self.round_trips(TURN)
        self.used += self.process.processor_time() - used
        self.spent += time.perf_counter() - start
        self.longest_hold = max(self.longest_hold, np.diff(self._stamps).max(initial=0))


def commands(folder: str, kind: str) -> dict[str, list[str]]:
    """Each subject's command line, for a source of that type."""
    source: Parameters = {'type': kind, 'topic': 'sensor'}
    ours = {**JACKAL, 'sources': {'sensor': {**source, 'mount': [0] * 6}}}
    found = {
        'relay': relay_command('events', 'cmd_vel', kind),
        'filter': node_command(folder, ours),
        'relay, default executor': relay_command('default', 'cmd_vel', kind),
        'filter, default executor': [*ON_DEFAULT, *node_command(folder, ours)],
    }
    if is_installed():
        source |= {'min_height': 0.05, 'max_height': 2.0} if kind == 'pointcloud' else {}
        for name, shifts in ('monitor, defaults', True), ('monitor, fastest', False):
            found[name] = monitor_command(
                folder, JACKAL, Tuning(base_shift_correction=shifts), source
            )
    return found


def compare(stack: ExitStack, executor: Any, title: str, rounds: int) -> None:
    """Print the rows of one load."""
    folder, load = stack.enter_context(tempfile.TemporaryDirectory()), LOADS[title]
    subjects = {
        name: Subject(stack, executor, f's{load[1]}_{i}', command)
        for i, (name, command) in enumerate(
            commands(folder, 'scan' if load[0] == 1 else 'pointcloud').items()
        )
    }
    profile = str(shipped_file('config/large_clouds.xml'))
    robot = subprocess.Popen(
        [sys.executable, '-m', feeder.__name__, *map(str, load)]
        + [subject.namespace for subject in subjects.values()],
        stdin=subprocess.PIPE,
        text=True,
        env=os.environ | {f'{n}_DEFAULT_PROFILES_FILE': profile for n in ('FASTDDS', 'FASTRTPS')},
    )
    stack.callback(stack.enter_context(robot).kill)
    for name, subject in subjects.items():
        if name.startswith('monitor'):
            activate(subject.node, executor)
        print(subject.namespace, file=robot.stdin, flush=True)
        if not any(subject.round_trips(1)[0] < 1 for _ in range(150)):
            sys.exit(f'{name} does not answer')
    for subject in [*subjects.values()] * rounds:
        print(subject.namespace, file=robot.stdin, flush=True)
        subject.take_turn()
    relay = np.median(subjects['relay'].trips)
    for name, subject in subjects.items():
        median, tail = np.sort(subject.trips)[[len(subject.trips) // 2, -len(subject.trips) // 100]]
        missed = 100 * float(np.isinf(subject.trips).mean())
        hold = subject.longest_hold / PERIOD if name.startswith('filter') else ''
        cpu = 1e3 * subject.used / subject.spent
        row(title, name, 1e3 * median, median / relay, 1e3 * tail, missed, cpu, hold)


def main() -> None:
    """Print the table of docs/performance.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--rounds', type=int, default=5, help='turns of 3 s for each process')
    parser.add_argument('--loads', type=int, nargs='+', default=range(len(LOADS)), help='by number')
    options = parser.parse_args()
    start_ros(TIME_LIMIT)
    if not is_installed():
        print(ABSENT)
    print(TARGETS)
    columns = 'median (ms)', "/ the relay's", '99% (ms)', 'not passed (%)', 'CPU (ms/s)'
    heading('sensor', 'process', *columns, 'longest hold (periods)')
    executor = make_executor()
    for number in options.loads:
        with ExitStack() as stack:
            compare(stack, executor, list(LOADS)[number], options.rounds)


if __name__ == '__main__':
    main()
