"""The longest time for which the real node holds an output, under each kind of load.

No command arrives while the holds are measured, so every output is the node's own doing. The
peer is a process that does nothing but sleep for a control period at a time: what it oversleeps is
the machine's.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from cbf_safety_filter.msg import FilterStatus, Obstacle, ObstacleArray
from geometry_msgs.msg import AccelStamped, Point
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from cbf_safety_filter.config import NODE_NAME

from .processes import Process, node_command, start_ros
from .stepped_clock import SteppedClock
from .tables import flag, heading, row

PERIOD = 0.02
SETTING_UP = 150

SLEEPER = f"""
import sys, time
times = [time.monotonic()]
while times[-1] < times[0] + float(sys.argv[1]):
    time.sleep({PERIOD})
    times.append(time.monotonic())
print(max(b - a for a, b in zip(times, times[1:])))
"""


class Bench:
    """One filter process, and our ends of its topics and services."""

    def __init__(self, stack: ExitStack, name: str, obstacles: int, **changes: Any) -> None:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        circles = {
            f'o{i}': {'type': 'circle', 'center': [3 + i, 0], 'radius': 0.2}
            for i in range(obstacles)
        }
        limits = {'max_accel': 2, 'max_speed': 1.5, 'control_period': PERIOD}
        # A pause of the driver's own must not make the filter brake and fall silent.
        patient = dict.fromkeys(['command_timeout', 'odom_timeout', 'obstacle_timeout'], 3600)
        world = {**limits, **patient, 'obstacles': circles, **changes}
        self.stack = stack
        self.clock, self.simulated = SteppedClock(folder), 'use_sim_time' in changes
        Process(stack, node_command(folder, world), name, self.clock.environment)

        self.node = node = rclpy.create_node('driver', namespace=name)
        stack.callback(node.destroy_node)
        self.sent: list[float] = []
        """When each output was published, by the steady clock."""
        node.create_subscription(AccelStamped, 'cmd_accel_safe', self._on_safe, 1000, raw=True)
        node.create_subscription(FilterStatus, f'{NODE_NAME}/status', lambda _: None, 1, raw=True)
        self._odom = node.create_publisher(Odometry, 'odom', 1)
        self._commands = node.create_publisher(AccelStamped, 'cmd_accel', 1)
        self._time = node.create_publisher(Clock, '/clock', 1)
        # The events executor cannot pass a message's info.
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        stack.callback(self._executor.shutdown)

    def _on_safe(self, data: bytes, info: Any) -> None:
        """The middleware's stamp is free of our own delays; steps of the clock are taken out."""
        stamp = info['source_timestamp'] / 1e9 - time.time()
        self.sent.append(time.monotonic() + stamp - 5 * round(stamp / 5))

    def run(
        self,
        seconds: float,
        load: Callable[[int], object],
        commanding: bool = False,
        until_heard: bool = False,
    ) -> None:
        """Play the robot and the simulator, and call `load` with each millisecond's number."""
        start, tick, state = time.monotonic(), 0, Odometry()
        state.twist.twist.linear.x = 0.5
        odometry = serialize_message(state)
        while (now := time.monotonic()) < start + seconds and not (until_heard and self.sent):
            self._executor.spin_once(max(start + tick / 1000 - now, 0))
            if (now := time.monotonic()) < start + tick / 1000:
                continue
            if self.simulated:
                message = Clock()
                message.clock.sec, message.clock.nanosec = divmod(int(now * 1e9), 10**9)
                self._time.publish(message)
            if tick % 100 == 0:
                self._odom.publish(odometry)
                if commanding:
                    self._commands.publish(AccelStamped())
            load(tick)
            tick += 1

    def requests(
        self, service: str, kind: Any, make: Callable[[int], Any], one_by_one: bool
    ) -> Any:
        """A load of a request each millisecond, or after each answer; and their futures."""
        client = self.node.create_client(kind, f'{NODE_NAME}/{service}')
        futures: list[Any] = []
        self.run(2, lambda _: None)

        def load(tick: int) -> None:
            if not (one_by_one and futures) or futures[-1].done():
                futures.append(client.call_async(make(len(futures))))

        return load, futures


def idle(bench: Bench) -> Any:
    """No load."""
    return lambda tick: None, None


def clock_steps(bench: Bench) -> Any:
    """The system clock goes back 5 s, and a second later forward again."""
    return lambda tick: bench.clock.step({0: -5, 1000: 5}.get(tick % 2000, 0)), None


def changes(bench: Bench) -> Any:
    """One parameter change after another."""

    def request(i: int) -> Any:
        change = Parameter('safety_margin', value=0.05 + i % 2 / 100).to_parameter_msg()
        return SetParameters.Request(parameters=[change])

    return bench.requests('set_parameters', SetParameters, request, True)


def crowd(bench: Bench) -> Any:
    """The most live obstacles that are allowed, at 10 Hz."""
    posts = [Obstacle(center=Point(x=5 + i / 100), radius=0.05) for i in range(10_000)]
    data = serialize_message(ObstacleArray(obstacles=posts))
    publisher = bench.node.create_publisher(ObstacleArray, 'obstacles', 1)
    return lambda tick: tick % 100 or publisher.publish(data), None


def flood(bench: Bench) -> Any:
    """Requests for values, a thousand a second."""
    request = GetParameters.Request(names=['max_speed'] * 20)
    return bench.requests('get_parameters', GetParameters, lambda _: request, False)


def listings(bench: Bench) -> Any:
    """Requests for the names of all parameters, a thousand a second."""
    return bench.requests(
        'list_parameters', ListParameters, lambda _: ListParameters.Request(), False
    )


def busy(bench: Bench) -> Any:
    """Eight processes that want a whole core each."""
    for _ in range(8):
        hog = bench.stack.enter_context(
            subprocess.Popen([sys.executable, '-c', 'while True: pass'])
        )
        bench.stack.callback(hog.kill)
    return idle(bench)


LOADS: list[tuple[str, Callable[[Bench], Any], int, dict[str, Any]]] = [
    ('none', idle, 2, {}),
    ('the system clock steps by 5 s, back and forth', clock_steps, 2, {}),
    ('changes among 5,000 obstacles, /clock at 1 kHz', changes, 5000, {'use_sim_time': True}),
    ('changes among 10,000 obstacles', changes, 10_000, {}),
    ('10,000 live obstacles at 10 Hz', crowd, 0, {'live_obstacles': True}),
    ('a flood of requests for values', flood, 2, {}),
    ('a flood of requests for 15,000 names', listings, 5000, {}),
    ('eight busy processes, no guardian', busy, 2, {'guardian': False}),
    ('eight busy processes', busy, 2, {}),
    ('eight busy processes, real-time priority', busy, 2, {'use_realtime_priority': True}),
]


def main() -> None:
    """Print the table of docs/performance.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=20, help='for each load')
    parser.add_argument('--only', default='', help='the loads whose names have this in them')
    options = parser.parse_args()
    seconds, loads = options.seconds, [each for each in LOADS if options.only in each[0]]
    start_ros(round(len(loads) * (seconds + SETTING_UP)))
    heading(
        'load',
        'requests answered',
        'longest hold (ms)',
        'in periods (at most 2)',
        "over a sleeper's",
    )
    for i, (title, make_load, obstacles, settings) in enumerate(loads):
        with ExitStack() as stack:
            bench = Bench(stack, f's{i}', obstacles, **settings)
            bench.run(90, lambda _: None, commanding=True, until_heard=True)
            load, futures = make_load(bench)
            bench.run(3, load, commanding=True)
            command = [sys.executable, '-c', SLEEPER, str(seconds)]
            sleeper = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            del bench.sent[:-1]
            bench.run(seconds, load)
            end = time.monotonic()
            bench.run(1, lambda _: None)  # hear the outputs that are still queued
            longest = np.diff([*bench.sent, max(bench.sent[-1], end)]).max()
            answered = sum(future.done() for future in futures) if futures else ''
            periods = f'{longest / PERIOD:.2f}' + flag(longest > 2 * PERIOD)
            row(title, answered, 1e3 * longest, periods, longest / float(sleeper.communicate()[0]))


if __name__ == '__main__':
    main()
