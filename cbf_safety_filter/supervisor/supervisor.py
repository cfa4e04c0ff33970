"""Follows good commands, brakes on every fault, and falls silent when there is nothing to do."""

import math
from typing import NamedTuple

from ..basics.messages import Command, Odometry
from ..basics.status import Status
from ..basics.vectors import ZERO, Array, Vector, usable
from ..robots.base import Measurement, Robot
from ..robots.step_result import StepResult
from .faults import Fault
from .feed import Feed
from .odometry import measurement
from .rest import RestDetector
from .stuck import StuckDetector

LINGER = 1.0
"""Zero is published for this long, in s, before falling silent."""

STOPPING = Fault(Status.STALE_COMMAND, 'stopping', 'braking to rest before the filter stops')


class Output(NamedTuple):
    """What to publish."""

    command: Command | None
    """In the frame of the nominal command; None until there is odometry."""
    result: StepResult
    nominal: Vector
    """The planner's command as it is filtered; zero while it is stale or invalid."""
    fault: Fault | None
    held: float = 0.0
    """For how long the command before this one stood, in s."""


class Supervisor:
    """The rules for every robot. `now` is in seconds on the clock that stamps the messages.

    The node passes messages to the `on_` methods and calls `step`. The library, whose inputs have
    no stamps or frames and which never falls silent, uses the `set_` methods and `answer`.
    """

    def __init__(self, robot: Robot) -> None:
        self.odom = Feed('odom', Status.STALE_ODOMETRY, 'odom_timeout')
        self.commands = Feed(robot.command_topic, Status.STALE_COMMAND, 'command_timeout')
        self.obstacles = Feed('obstacles', Status.STALE_OBSTACLES, 'obstacle_timeout')
        self.feeds = [self.odom, self.commands] + [self.obstacles] * robot.config.live_obstacles
        self._use(robot)
        self._now = self._last_output = -math.inf
        self._obstacle_time = 0.0
        self._command = Command(0.0, ZERO)
        self._deadline: float | None = None
        self._silent = False
        self._held_since: float | None = None

    def reconfigure(self, robot: Robot) -> None:
        """Change the world and the limits, keeping the state and the live obstacles."""
        robot.take_over(self.robot)
        self._use(robot)

    def _use(self, robot: Robot) -> None:
        self.robot, self.config = robot, robot.config
        self.stuck = StuckDetector(robot)
        self._rest = RestDetector(5 * robot.settling_time)
        for feed in self.feeds:
            feed.timeout = getattr(self.config, feed.timeout_name)

    def start(self, now: float) -> None:
        """Begin to drive, trusting no command and no stale state from before."""
        self._follow_clock(now)
        self.commands.forget()
        self.robot.motion.known &= self.odom.fault(now) is None
        self._rest.reset()
        self._deadline, self._silent, self._held_since = None, False, None

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        """Take an odometry message."""
        self._follow_clock(now)
        if self.odom.admit(now, odometry.stamp):
            try:
                self.robot.motion.observe(measurement(self.odom.time, odometry, self.config))
            except ValueError as error:
                self.odom.refuse(str(error))

    def on_command(self, now: float, command: Command) -> None:
        """Take a nominal command. Call `step` next to answer it."""
        self._follow_clock(now)
        self._silent &= self._deadline is not None
        if self.commands.admit(now, command.stamp):
            self._command = command
            self._check_command((*command.linear, *command.angular))

    def on_obstacles(self, now: float, stamp: float, frame: str, live: Array) -> None:
        """Take all live obstacles. A list in a wrong frame leaves the last good one in place."""
        self._follow_clock(now)
        if not self.obstacles.admit(now, stamp):
            return
        if frame and frame.lstrip('/') != self.config.frame_id:
            self._refuse(self.obstacles, f"its frame is '{frame}', not '{self.config.frame_id}'")
        else:
            self._set_live(live)

    def on_invalid(self, now: float, feed: Feed, problem: str) -> None:
        """Take a message that could not be read."""
        self._follow_clock(now)
        feed.tally(now)
        self._refuse(feed, problem)

    def _refuse(self, feed: Feed, problem: str) -> None:
        status = Status.STALE_OBSTACLES if feed is self.obstacles else Status.INVALID_INPUT
        feed.refuse(f'is invalid: {problem}. Check its publisher', status)

    def set_state(self, now: float, state: Measurement) -> None:
        """Take the state that the library's caller gives."""
        self.odom.accept(now, state.time)
        if usable((*state.position, *state.velocity)):
            self.robot.motion.observe(state)
        else:
            self.odom.refuse('holds a non-finite or absurd value')

    def set_obstacles(self, now: float, seen: float, live: Array) -> None:
        """Take live obstacles of any age from the library's caller."""
        self.obstacles.accept(now, seen)
        self._set_live(live)

    def answer(self, now: float, nominal: Vector) -> StepResult:
        """The safe command for the library's caller, which is then taken as applied."""
        self.commands.accept(now, now)
        self._check_command(nominal)
        motion, fault = self.robot.motion, self.fault(now)
        if not motion.known:
            return self._idle(now, fault)
        motion.advance(now)
        result = self._brake(now, fault) if fault else self._follow(now, nominal)
        motion.record(now, result.u.tolist())
        return result

    def step(self, now: float) -> Output | None:
        """What to publish now, which is then taken as published."""
        self._follow_clock(now)
        # Braking on a prediction needs a clock that runs: a held brake would reverse the robot.
        if self._silent or not now or (self.odom.ahead and now == self._last_output):
            return None
        self._last_output = now
        motion, fault = self.robot.motion, self.fault(now)
        nominal: Vector = ZERO[: self.config.dimension]
        if not motion.known:
            return Output(None, self._idle(now, fault), nominal, fault)
        held = 0.0 if self._held_since is None else now - self._held_since
        motion.advance(now)
        if not fault or not self._command_fault(now):
            nominal = motion.nominal(self._command)
        if fault:
            result = self._idle(now, fault) if self._has_stopped(now) else self._brake(now, fault)
            return Output(self._send(now, result.u.tolist()), result, nominal, fault, held)
        self._rest.reset()
        result = self._follow(now, nominal)
        return Output(
            self._send(now, result.u.tolist(), self._command), result, nominal, None, held
        )

    def fault(self, now: float) -> Fault | None:
        """The first reason not to follow the command."""
        command = STOPPING if self._deadline is not None else self._command_fault(now)
        return (
            self.odom.fault(now)
            or (command if command and command.status is Status.INVALID_INPUT else None)
            or (self.obstacles.fault(now) if self.config.live_obstacles else None)
            or command
        )

    def obstacle_age(self, now: float) -> float:
        """How far to move live obstacles on. A stale feed must not drift out of the world."""
        return min(now - self._obstacle_time, self.config.obstacle_timeout) + self.config.delay

    def stop(self, now: float) -> float:
        """Brake from now on, whatever arrives. Returns the longest that this may take."""
        self._follow_clock(now)
        motion = self.robot.motion
        motion.advance(now)
        braking = min(1.5 * self.robot.braking_time(), 120.0) if motion.known else 0.0
        duration = braking + self.config.delay + 4 * self._rest.window
        self._deadline = now + duration
        self._silent |= not (motion.known and now)
        return duration

    @property
    def silent(self) -> bool:
        """Whether nothing is being published; the last command, if any, was then zero."""
        return self._silent

    def zero(self, now: float) -> Command:
        """Give up on braking: return the zero command and fall silent."""
        self._silent = True
        return self._send(now, ZERO[: self.config.dimension])

    def brake_without_rows(self, now: float) -> Command:
        """The command to publish when `step` raises an exception."""
        self.robot.motion.advance(now)
        self._rest.update(now, self.robot.motion.velocity)
        if self._rest.since is not None or now >= (self._deadline or now):
            return self.zero(now)
        return self._send(now, self.robot.plain_brake())

    def _check_command(self, values: Vector) -> None:
        if not usable(values):
            self.commands.refuse('holds a non-finite or absurd value. Check the planner')

    def _command_fault(self, now: float) -> Fault | None:
        fault = self.commands.fault(now)
        if fault or not self._command.frame:
            return fault
        problem = self.robot.motion.frame_problem(self._command)
        return self.commands.invalid(problem) if problem else None

    def _set_live(self, live: Array) -> None:
        self.robot.set_live(live)
        self._obstacle_time = self.obstacles.time

    def _follow(self, now: float, nominal: Vector) -> StepResult:
        age = self.obstacle_age(now)
        result = self.robot.follow(self.stuck.steer(nominal), age)
        self.stuck.watch(now, result, age)
        return result

    def _brake(self, now: float, fault: Fault) -> StepResult:
        result = self.robot.brake(self.obstacle_age(now))
        result.status = fault.status
        return result

    def _idle(self, now: float, fault: Fault | None) -> StepResult:
        result = self.robot.idle(self.obstacle_age(now))
        result.status = fault.status if fault else Status.STALE_ODOMETRY
        return result

    def _has_stopped(self, now: float) -> bool:
        rest = self._rest
        self.stuck.reset()
        rest.update(now, self.robot.motion.velocity)
        if self._deadline is not None:
            self._silent = rest.since is not None or now >= self._deadline
        elif rest.since is not None and now - self.commands.arrival > self.commands.timeout:
            self._silent = now - rest.since >= LINGER
        return self._silent or rest.since is not None

    def _send(self, now: float, u: Vector, followed: Command | None = None) -> Command:
        self._held_since = None if self._silent else now
        self.robot.motion.record(now, u)
        return self.robot.motion.outgoing(now, u, followed)

    def _follow_clock(self, now: float) -> None:
        """After a jump back, keep the state for braking but wait for fresh inputs."""
        jump, self._now = now - self._now, now
        if jump >= 0:
            return
        self.robot.motion.shift(jump)
        self._rest.reset()
        self.stuck.reset()
        self._obstacle_time += jump
        self._held_since = None
        if self._deadline is not None:
            self._deadline += jump
        for feed in self.feeds:
            feed.arrival += jump
            feed.forget()
