"""Kills and freezes the real node while it drives at a post, on a base that never times out."""

import argparse
import cmath
import math
import os
import signal
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np
import rclpy
from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time

from cbf_safety_filter.basics.messages import set_xyz, xyz
from cbf_safety_filter.geometry.rotation import from_yaw

from .judge import Parameters
from .processes import Process, node_command, serve, start_ros
from .tables import heading, row

POST, RADIUS, DELAY, PERIOD = 0.5, 0.2, 0.04, 0.02
INTERRUPTS = 3
COMMON = {'robot_radius': RADIUS, 'max_speed': 1.0, 'max_accel': 1.5, 'delay': DELAY}
WHEELS = {'max_turn_rate': 1.5, 'max_turn_accel': 4.0}
ROBOTS: dict[str, Parameters] = {
    'differential': {'model': 'differential', **WHEELS},
    'omnidirectional': {'model': 'omnidirectional', **WHEELS},
    'accelerations': {},
    "accelerations in a turning body's frame": {'command_frame': 'body'},
}


class Outcome(NamedTuple):
    """Speeds are in m/s."""

    speed: float
    """At the signal."""
    clearance: float
    final_speed: float
    memory: float
    longest_hold: float = math.nan
    """After a kill or a freeze; infinite if no output follows it."""
    exit_time: float = math.nan
    """After an interrupt, from the last output."""


class Base:
    """It holds each command from DELAY after it was sent until the next, however long that is."""

    def __init__(self, node: Any, robot: Parameters, post: complex) -> None:
        self._is_wheeled, self._in_body, self._post = (
            'model' in robot,
            'model' in robot or 'command_frame' in robot,
            post,
        )
        self.place = self.velocity = self._linear = 0j
        self._yaw = self._turn_rate = self._angular = 0.0
        self._time, self._waiting = time.time(), list[tuple[float, complex, float]]()
        self.clearance, self.sent, self.is_driven = math.inf, list[float](), False
        self._slides = robot.get('model') != 'differential'
        self._kind, topic = (
            (TwistStamped, 'cmd_vel') if self._is_wheeled else (AccelStamped, 'cmd_accel')
        )
        self._odom = node.create_publisher(Odometry, 'odom', 1)
        self.commands = node.create_publisher(self._kind, topic, 1)
        self.safe = node.create_subscription(self._kind, f'{topic}_safe', self._on_safe, 1000)
        node.create_timer(PERIOD, self._tick)

    def _parts(self, message: Any) -> Any:
        return message.twist if self._is_wheeled else message.accel

    def _on_safe(self, message: Any, info: Any) -> None:
        """The middleware's stamp is free of this process's own delays."""
        parts, sent = self._parts(message), info['source_timestamp'] / 1e9
        self._waiting.append((sent + DELAY, complex(*xyz(parts.linear)[:2]), parts.angular.z))
        self.sent += [sent] * self.is_driven

    def _move(self, until: float) -> None:
        self._waiting.sort(key=lambda each: each[0])
        while self._time < until:
            while self._waiting and self._waiting[0][0] <= self._time:
                _, self._linear, self._angular = self._waiting.pop(0)
            end = min(until, self._time + 0.005, *(each[0] for each in self._waiting[:1]))
            step, self._time = end - self._time, end
            command = self._linear * cmath.exp(1j * self._yaw * self._in_body)
            if self._is_wheeled:
                self.velocity, self._turn_rate = command, self._angular
            else:
                self.place -= step**2 / 2 * command
                self.velocity += step * command
                self._turn_rate += step * self._angular
            self.place += step * self.velocity
            self._yaw += step * self._turn_rate
            self.clearance = min(self.clearance, abs(self._post - self.place) - POST - RADIUS)

    def _tick(self) -> None:
        self._move(now := time.time())
        state, back = Odometry(child_frame_id='base_link'), cmath.exp(-1j * self._yaw)
        state.header.stamp, pose, twist = (
            Time(seconds=now).to_msg(),
            state.pose.pose,
            state.twist.twist,
        )
        set_xyz(pose.position, (self.place.real, self.place.imag))
        pose.orientation.z, pose.orientation.w = from_yaw(self._yaw)[2:]
        set_xyz(twist.linear, ((self.velocity * back).real, (self.velocity * back).imag))
        twist.angular.z = self._turn_rate
        self._odom.publish(state)
        if self.is_driven:
            way = 2 * cmath.exp(1j * cmath.phase(self._post - self.place)) * back**self._in_body
            parts = self._parts(command := self._kind())
            set_xyz(parts.linear, (way.real, way.imag))
            turn = 0.6 if self._slides else 2 * cmath.phase(way)
            parts.angular.z = turn if self._is_wheeled else 2 * (turn - self._turn_rate)
            self.commands.publish(command)


def trial(robot: Parameters, seed: int, interrupt: bool = False) -> Outcome:
    """Every second one is a freeze, and half of those thaw while the driver still pushes.

    The driver pushes from before the node starts. With `interrupt`, the signal is SIGINT instead.
    """
    rng = np.random.default_rng(seed)
    post = cmath.rect(rng.uniform(1.6, 2.2), rng.uniform(-0.6, 0.6))
    world = {'post': {'type': 'circle', 'center': [post.real, post.imag], 'radius': POST}}
    with ExitStack() as stack:
        folder, name = stack.enter_context(tempfile.TemporaryDirectory()), f't{seed}'
        node, executor = rclpy.create_node('base', namespace=name), SingleThreadedExecutor()
        stack.callback(node.destroy_node)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        base = Base(node, robot, post)
        process = Process(
            stack, node_command(folder, {**COMMON, **robot, 'obstacles': world}), name
        )
        base.is_driven, gap = True, rng.uniform(0.1, 0.7)
        serve(executor, lambda: base.clearance < gap, 60)
        serve(executor, lambda: False, rng.uniform(0, PERIOD))
        speed, memory = abs(base.velocity), process.guardian_memory()
        if interrupt:
            os.kill(process.pid, signal.SIGINT)
            serve(executor, process.has_ended, 20)
            return Outcome(
                speed, base.clearance, 0.0, memory, exit_time=time.time() - base.sent[-1]
            )
        os.kill(process.pid, signal.SIGSTOP if seed % 2 else signal.SIGKILL)
        del base.sent[:-1]
        signalled, thaws = time.time(), seed % 4 == 3
        serve(executor, lambda: False, rng.uniform(0.05, 0.8) if thaws else 2.0)
        hold = float(np.diff(base.sent).max()) if base.sent[-1] > signalled else math.inf
        final = abs(base.velocity) * (not thaws)
        if thaws:
            os.kill(process.pid, signal.SIGCONT)
            serve(executor, lambda: False, 1.5)
        return Outcome(speed, base.clearance, final, memory, longest_hold=hold)


def trials(options: argparse.Namespace, robot: Parameters) -> list[Outcome]:
    """In a ROS domain of their own. The last few are interrupts."""
    start_ros(90 * (options.trials + INTERRUPTS), shares_memory=not options.clouds)
    robot = {**robot, 'guardian': not options.without}
    if options.clouds:
        robot['sources'] = {'camera': {'type': 'pointcloud', 'enabled': False}}
        robot['blind_speed'] = COMMON['max_speed']
    return [
        trial(robot, seed, seed >= options.trials) for seed in range(options.trials + INTERRUPTS)
    ]


def main() -> None:
    """Print the table of docs/guardian.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--trials', type=int, default=52, help='for each robot')
    parser.add_argument('--without', action='store_true', help='the guardian')
    text = 'the node keeps shared memory, as for a cloud, and the base does without it'
    parser.add_argument('--clouds', action='store_true', help=text)
    options = parser.parse_args()
    with get_context('spawn').Pool(2, maxtasksperchild=1) as pool:
        results = pool.map(partial(trials, options), ROBOTS.values(), 1)
    heading(
        *('robot', 'trials', 'median speed (m/s)', 'collided', 'least clearance (mm)'),
        *('top speed 2 s later (mm/s)', 'longest hold (periods)', "the guardian's MB (target 40)"),
        'from the last output to the exit, after SIGINT (s; target 0.3)',
    )
    for name, outcomes in zip(ROBOTS, results, strict=True):
        speeds, gaps, finals, memory, holds, _ = np.array(outcomes[:-INTERRUPTS]).T
        row(
            *(name, len(gaps), float(np.median(speeds)), (gaps < 0).sum()),
            *(1e3 * gaps.min(), 1e3 * finals.max(), holds.max() / PERIOD, memory.max()),
            max(each.exit_time for each in outcomes[-INTERRUPTS:]),
        )


if __name__ == '__main__':
    main()
