"""Steps a supervisor on each command and whenever a period is up, and publishes its outputs.

The control listener's thread waits for commands, for no longer than `pace` allows. That and all
other threads reach the supervisor through one lock, which nobody holds for long.
"""

import math
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..basics.vectors import ZERO
from ..robots import Robot
from ..supervisor import Command, Level, Output, Problem, Supervisor
from ..supervisor.health import Health
from . import messages
from .clock import ControlClock
from .listener import Listeners
from .log import ThrottledLog
from .monitor import MonitorState
from .outlet import Outlet
from .tf import TfTransforms

SHORTEST_SLEEP = 5e-5
"""Even steps that take a whole period leave other threads a turn at the lock."""
FETCH = 0.06
"""The odometry is taken at least this often, in s."""
EARLY = 0.02
"""A step may come early by this share of a period, rather than wait for another wake-up."""
LATE = 0.1
"""After a command, the next is given this share of a period more. A planner that runs at the
filter's own rate then gets one output for each command."""
CLOCK_PATIENCE = 1.0
"""Braking gives up on a simulated clock that stands still for this many seconds."""
SLOWEST_CLOCK = 10
"""It also gives up on one that runs this many times slower than real time."""


class ControlLoop:
    """Publishes between `start` and `stop`. `lock` guards `supervisor`, `health` and `clock`."""

    def __init__(
        self,
        node: Any,
        robot: Robot,
        status_publisher: Any,
        log: ThrottledLog,
        listeners: Listeners,
    ) -> None:
        config = robot.config
        self.lock = threading.Lock()
        self.clock = ControlClock(node.get_clock())
        self.transforms = TfTransforms(node, listeners.tf, self.clock)
        self.supervisor = Supervisor(robot, self.transforms)
        self.health = Health(self.supervisor, time.monotonic())
        self.outlet = Outlet(node, robot, self.clock.simulated)
        self._state, self._sent = MonitorState(node, robot), Command(0.0, ZERO, ZERO)
        self.active = False
        self.last: Output | None = None
        self.failure: str | None = None
        """The traceback of an exception, after which the robot is braked and the node must end."""
        self._log, self._listeners = log, listeners
        self._period = config.control_period
        self._stepped = self._due = self._fetched = -math.inf
        self._give_up: float | None = None
        self._writer = messages.StatusWriter(config.frame_id)
        self._status = status_publisher

    def destroy(self) -> None:
        """Remove the output and tf from the node."""
        for part in self.transforms, self.outlet, self._state:
            part.destroy()

    @property
    def holds_a_command(self) -> bool:
        """Whether the robot is waiting for the next output."""
        return self.active and bool(self.last and self.last.command) and not self.supervisor.silent

    def start(self) -> None:
        """Begin to publish, even if braking to a stop has not ended yet."""
        if not self.active:
            self.outlet.await_guardian()
        with self.lock:
            self._listeners.odometry.catch_up()
            self.supervisor.start(self.clock.read())
            self._due = self._due if self.active else -math.inf
            self.active, self._give_up = True, None
        self._listeners.control.wake()

    @property
    def stopping(self) -> bool:
        """Whether it is braking to rest for good."""
        return self.active and self._give_up is not None

    def stop(self, patience: float = math.inf) -> bool:
        """Brake to rest. Returns whether the last command, a zero, has gone out within `patience`.

        If not, the braking goes on, and this must be called again.
        """
        if not self.active:
            return True
        until = time.monotonic() + patience
        if self._give_up is None:
            with self.lock:
                self._give_up = time.monotonic() + SLOWEST_CLOCK * self.supervisor.stop(
                    self.clock.read()
                )
            self._progress = self._stepped, time.monotonic()
        while not self._has_stopped(self._give_up):
            if time.monotonic() >= until:
                return False
            time.sleep(0.005)
        self.last = None
        self.outlet.flush()
        return True

    def _has_stopped(self, give_up: float) -> bool:
        with self.lock:
            if self._stepped != self._progress[0]:
                self._progress = self._stepped, time.monotonic()
            late = time.monotonic() > min(
                give_up, self._progress[1] + self._period + CLOCK_PATIENCE
            )
            if late and not self.supervisor.silent:
                self._publish(self.supervisor.zero(self.clock.read()))
            self.active = not self.supervisor.silent
        return not self.active

    def deliver(self, action: Callable[..., None], *arguments: Any) -> None:
        """Call `action(now, *arguments)` under the lock, after the latest odometry."""
        with self.lock:
            self._fetched = time.monotonic()
            self._listeners.odometry.catch_up()
            self.attempt(self._in_turn, action, arguments)

    def attempt(self, action: Callable[..., None], *arguments: Any) -> None:
        """Call it, with the lock already held. If it raises, the robot is braked."""
        try:
            action(*arguments)
        except Exception:
            self._fail(self.clock.read())

    def _in_turn(self, action: Callable[..., None], arguments: tuple[Any, ...]) -> None:
        if self._take_back():
            self.step(self.clock.read())
        action(self.clock.read(), *arguments)

    @contextmanager
    def unlocked(self) -> Iterator[None]:
        """Let others in while a delivered message is read. Any failure there is that message's."""
        self.lock.release()
        try:
            yield
        except ValueError:
            raise
        except Exception as error:
            raise ValueError(repr(error)) from error
        finally:
            self.lock.acquire()

    def step(self, now: float, commanded: bool = False) -> None:
        """Publish the supervisor's output. Call this through `deliver`."""
        if now < self._stepped:
            self.transforms.forget()
        self._stepped, self._due = now, now + self._period * (1 + LATE * commanded)
        if not self.active:
            return
        started, was_silent = time.perf_counter(), self.supervisor.silent
        try:
            output = self.last = self.supervisor.step(now)
        except Exception:
            self._fail(now)
            if not was_silent:
                self._publish(self.supervisor.brake_without_rows(now))
            return
        solve_time = time.perf_counter() - started
        if self._take_back(now):  # this output has been overtaken
            self._due = now
            return
        if output and output.command:
            self._publish(output.command)
        elif self.supervisor.silent and self.outlet.guardian:
            self.outlet.guardian.relieve()
        if output is None:
            return
        if self._status.get_subscription_count():
            live = self.supervisor.live_rows
            self._status.publish(self._writer.fill(output, self.clock.stamp, solve_time, live))
        self._state.report(output, self.supervisor.robot)
        for problem in self.health.record(output, solve_time):
            self._log.warn(problem.cause, problem.text)

    def tracks(self) -> Any:
        """The message of what is seen to move, where it is now."""
        with self.lock:
            scene, config = self.supervisor.scene(self.clock.read()), self.supervisor.config
            stamp = self.clock.stamp
        movers = scene.movers.copy()
        movers[:, :2] += (scene.movers_age - config.delay) * movers[:, 2:4]
        return messages.circles_message(movers, config.frame_id, stamp)

    def step_if_due(self, now: float) -> None:
        """Step, if a period has passed since the last step or time has jumped back."""
        if not self._stepped <= now < self._due - EARLY * self._period:
            self.step(now)

    def pace(self) -> float:
        """Step if it is time, and say how long to wait. /clock paces simulated time instead."""
        if self._left() <= EARLY * self._period or time.monotonic() - self._fetched > FETCH / 2:
            self.deliver(self.step_if_due)
        return min(max(self._left(), SHORTEST_SLEEP), FETCH)

    def _left(self) -> float:
        with self.lock:
            return math.inf if self.clock.simulated else self._due - self.clock.read()

    def _publish(self, command: Command) -> None:
        self._sent, supervisor = command, self.supervisor
        self.outlet.publish(
            command, self.clock.stamp, None if supervisor.silent else supervisor.robot
        )

    def _take_back(self, stepped: float | None = None) -> bool:
        """Whether the guardian has spoken. The output of a step at `stepped` is then undone."""
        sent = self.outlet.guardian.take_back() if self.outlet.guardian else None
        if not sent:
            return False
        if stepped is not None:
            self.supervisor.note_sent([self._sent._replace(stamp=stepped)])
        self.supervisor.note_sent(sent)
        self._sent = sent[-1]
        text = f'overrun: the filter was late, and the guardian braked with {len(sent)} command(s)'
        self.health.note(Problem('guardian spoke', text, Level.WARN))
        self._log.warn('guardian spoke', text)
        return True

    def _fail(self, now: float) -> None:
        if not self.failure:
            self.failure = traceback.format_exc()
            self.supervisor.stop(now)
