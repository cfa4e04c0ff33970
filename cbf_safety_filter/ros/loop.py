"""The topics and the timer of a configured node, wired to a supervisor."""

import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from geometry_msgs.msg import Accel, AccelStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy

from cbf_safety_filter.msg import ObstacleArray

from ..basics.messages import seconds
from ..basics.status import Status
from ..config import Config
from ..robots import make_robot
from ..supervisor import Command, Output, Supervisor
from ..supervisor.health import Health
from ..world.live import live_pieces
from . import messages, wire
from .log import ThrottledLog

INPUT_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Best effort hears every kind of publisher, and a depth of one keeps a burst from queueing."""

POLL = 0.001
CLOCK_PATIENCE = 1.0
"""Braking gives up on a simulated clock that stands still for this many seconds."""
SLOWEST_CLOCK = 10
"""It also gives up on one that runs this many times slower than real time."""

T = TypeVar('T')


class ControlLoop:
    """Hears its inputs from the start, and publishes between `start` and `stop`."""

    def __init__(self, node: Any, config: Config, status_publisher: Any, log: ThrottledLog) -> None:
        self.supervisor = Supervisor(make_robot(config))
        self.health = Health(self.supervisor, time.monotonic())
        self.active = False
        self.last: Output | None = None
        self._node = node
        self._log = log
        clock = node.get_clock()
        # Unless simulated, ROS time is the system's, which is far cheaper to ask directly.
        self._nanoseconds: Callable[[], int] = (
            (lambda: clock.now().nanoseconds) if clock.ros_time_is_active else time.time_ns
        )
        self._published = 0.0
        self._writer = messages.StatusWriter(config.frame_id)
        command_type = AccelStamped if config.stamped else Accel
        self._status = status_publisher
        self._publisher = node.create_publisher(command_type, 'cmd_accel_safe', 10)
        self._stamped = config.stamped
        subscribe = partial(node.create_subscription, qos_profile=INPUT_QOS)
        self.subscriptions = [
            subscribe(Odometry, 'odom', self._on_odometry, raw=True),
            subscribe(command_type, 'cmd_accel', self._on_command, raw=True),
        ]
        if config.live_obstacles:
            self.subscriptions.append(subscribe(ObstacleArray, 'obstacles', self._on_obstacles))
        self._timer = node.create_timer(config.control_period, self._on_timer)

    def destroy(self) -> None:
        """Remove the topics and the timer from the node."""
        self._node.destroy_timer(self._timer)
        for subscription in self.subscriptions:
            self._node.destroy_subscription(subscription)
        self._node.destroy_publisher(self._publisher)

    def now(self) -> float:
        """The node's clock, in seconds."""
        return self._nanoseconds() / 1e9

    def start(self) -> None:
        """Begin to publish."""
        self.supervisor.start(self.now())
        self.active = True

    def stop(self) -> None:
        """Brake to rest, and return once the last command, which is zero, has gone out."""
        if not self.active:
            return
        self.active = False
        supervisor, period = self.supervisor, self.supervisor.config.control_period
        give_up = time.monotonic() + SLOWEST_CLOCK * supervisor.stop(self.now())
        progress, blind = time.monotonic(), False
        while not supervisor.silent:
            with suppress(Exception):  # an input that raises must not interrupt the braking
                self._poll()
            if time.monotonic() > min(give_up, progress + period + CLOCK_PATIENCE):
                self._publish_bare(supervisor.zero)
            elif self._due():
                progress = time.monotonic()
                if blind:
                    self._publish_bare(supervisor.brake_without_rows)
                    continue
                try:
                    self._step()
                except Exception:
                    blind = True
                    self._log.warn(
                        'blind', f'braking in a straight line:\n{traceback.format_exc()}'
                    )
        self.last = None
        with suppress(Exception):  # not every middleware supports waiting
            self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def during(self, work: Callable[[], T]) -> T:
        """Run slow work that leaves the supervisor alone in a thread, and keep filtering."""
        if not self.active:
            return work()
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            while not future.done():
                self._poll()
                if self._due():
                    self._step()
        return future.result()

    def _due(self) -> bool:
        return not 0 <= self.now() - self._published < self.supervisor.config.control_period - POLL

    def _poll(self) -> None:
        """Serve all subscriptions, /clock among them, while a callback holds up the executor."""
        time.sleep(POLL / 2)
        for subscription in self._node.subscriptions:
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken:
                subscription.callback(taken[0])

    def _on_odometry(self, data: bytes) -> None:
        self.supervisor.on_odometry(self.now(), wire.odometry(data))

    def _on_obstacles(self, message: Any) -> None:
        header = message.header
        supervisor = self.supervisor
        try:
            live = live_pieces(messages.read_obstacles(message), supervisor.config.dimension)
        except ValueError as error:
            supervisor.on_invalid(self.now(), supervisor.obstacles, str(error))
        else:
            supervisor.on_obstacles(self.now(), seconds(header.stamp), header.frame_id, live)

    def _on_command(self, data: bytes) -> None:
        if self.active:
            self._step(wire.command(data, self._stamped))
            self._timer.reset()
        else:
            self.supervisor.commands.tally(self.now())

    def _on_timer(self) -> None:
        if self.active:
            self._step()

    def _step(self, command: Command | None = None) -> None:
        nanoseconds = self._nanoseconds()
        now = self._published = nanoseconds / 1e9
        started = time.perf_counter()
        if command:
            self.supervisor.on_command(now, command)
        output = self.last = self.supervisor.step(now)
        solve_time = time.perf_counter() - started
        if output is None:
            return
        if output.command:
            self._publisher.publish(wire.serialised(output.command, nanoseconds, self._stamped))
        if self._status.get_subscription_count():
            live = len(self.supervisor.robot.obstacles.live)
            self._status.publish(self._writer.fill(output, nanoseconds, solve_time, live))
        problem = self.health.record(output, solve_time)
        if (
            problem
            and self.active
            and (output.command or output.result.status != Status.STALE_ODOMETRY)
        ):
            self._log.warn(problem.cause, problem.text)

    def _publish_bare(self, make: Callable[[float], Command]) -> None:
        nanoseconds = self._nanoseconds()
        self._published = nanoseconds / 1e9
        self._publisher.publish(wire.serialised(make(self._published), nanoseconds, self._stamped))
