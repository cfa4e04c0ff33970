"""Follows good commands, brakes on every fault, and falls silent when there is nothing to do."""

import math
from functools import partial
from typing import Any, NamedTuple

from ..basics.messages import Command, Grid, Odometry
from ..basics.status import Status
from ..basics.vectors import ZERO, Array, Vector, usable
from ..robots.base import Robot
from ..robots.measurement import Measurement
from ..robots.step_result import StepResult
from .aside import SetAside
from .faults import Fault, Level, Problem
from .feed import Feed
from .frames import Frames, Transforms
from .odometry import Locator
from .sensing import Job, Sensing
from .standby import GAVE_WAY, Action, Standby
from .stuck import StuckDetector

STOPPING = Fault(Status.STALE_COMMAND, 'stopping', 'braking to rest before the filter stops')


class Output(NamedTuple):
    """What to publish."""

    command: Command | None
    """In the frame of the nominal command; None while only the status goes out."""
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

    def __init__(self, robot: Robot, transforms: Transforms | None = None) -> None:
        self.odom = Feed('odom', Status.STALE_ODOMETRY, 'odom_timeout')
        self.commands = Feed(robot.command_topic, Status.STALE_COMMAND, 'command_timeout')
        self.obstacles = Feed('obstacles', Status.STALE_OBSTACLES, 'obstacle_timeout', merges=True)
        frames = Frames(transforms)
        self.locator, self.sensing = Locator(frames), Sensing(robot, frames)
        self.aside = SetAside(self.sensing)
        self.feeds = [self.odom, self.commands] + [self.obstacles] * robot.config.live_obstacles
        self.feeds += self.sensing.feeds.values()
        self._standby = Standby()
        self._use(robot)
        self._now = self._last_output = -math.inf
        self._obstacle_time = 0.0
        self._command = Command(0.0, ZERO)
        self._held_since: float | None = None

    def reconfigure(self, robot: Robot) -> None:
        """Change the world and the limits, keeping the state and all that has been sensed."""
        robot.take_over(self.robot)
        self._use(robot)

    def _use(self, robot: Robot) -> None:
        self.robot, self.config = robot, robot.config
        self.stuck = StuckDetector(robot)
        for part in self._standby, self.sensing, self.aside:
            part.use(robot)
        for feed in self.odom, self.commands, self.obstacles:
            feed.configure(getattr(self.config, feed.timeout_name), self.config.judge_by_arrival)

    def start(self, now: float) -> None:
        """Begin to drive, trusting no command and no stale state from before."""
        self._follow_clock(now)
        self.commands.forget()
        self.aside.end()
        motion = self.robot.motion
        motion.release(now)
        motion.known &= self.odom.fault(now) is None
        motion.displaced = True
        self._standby.speak()
        self._standby.silent = self.robot.stops_by_itself
        self._standby.deadline = self._held_since = None

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        """Take an odometry message."""
        self._follow_clock(now)
        if not self.odom.admit(now, odometry.stamp):
            return
        try:
            seen = self.locator.locate(now, self.odom.time, odometry, self.config)
        except ValueError as error:
            self.odom.refuse(str(error))
            return
        if self.locator.relocation:
            self.robot.motion.relocate(self.locator.relocation)
        if self.config.sources:
            for motion in filter(None, (self.locator.relocation, self.locator.leap)):
                self.sensing.carry_along(motion)
            self.sensing.observe(seen)
        self.robot.motion.observe(seen)

    def on_sensor(self, now: float, name: str, message: Any, stamp: float) -> Job | None:
        """Begin on a sensor's message. Run the job, and give its result to `sensing.finish`."""
        self._follow_clock(now)
        feed = self.sensing.feeds[name]
        time = feed.judge(now, stamp, self.odom.offset)
        if time is None:
            return None
        try:
            return self.sensing.begin(now, name, message, time, message.stamp)
        except ValueError as error:
            feed.refuse(f'cannot be placed: {error}')
            return None

    def on_map(self, now: float, name: str, message: Grid) -> None:
        """Take a map."""
        self._follow_clock(now)
        try:
            self.sensing.set_map(now, name, message)
            self.sensing.feeds[name].tally(now)
        except ValueError as error:
            self.on_invalid(now, self.sensing.feeds[name], str(error))

    def on_command(self, now: float, command: Command) -> None:
        """Take a nominal command. Call `step` next to answer it."""
        self._follow_clock(now)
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
        feed.refuse(f'is invalid: {problem}. Check its publisher')

    def set_state(self, now: float, state: Measurement) -> None:
        """Take the state that the library's caller gives."""
        self.odom.accept(now, state.time)
        try:
            if not usable((*state.position, *state.velocity)):
                raise ValueError('holds a non-finite or absurd value')
            checked = (
                self.locator.poses.check(state, self.config) if self.config.observer else state
            )
            self.robot.motion.observe(checked)
            if self.config.sources:
                self.sensing.observe(checked)
        except ValueError as error:
            self.odom.refuse(str(error))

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
        if not now or (self.odom.ahead and now == self._last_output):
            return None
        self._last_output = now
        self.aside.expire(now)
        motion, fault = self.robot.motion, self.fault(now)
        nominal: Vector = self.robot.zero
        if not motion.known:
            return Output(None, self._idle(now, fault), nominal, fault)
        held = 0.0 if self._held_since is None else now - self._held_since
        motion.blind = bool(fault and self.odom.fault(now))
        motion.advance(now)
        if not fault or not self._command_fault(now):
            nominal = motion.nominal(self._command)
        if not fault:
            self._standby.speak()
            result = self._follow(now, nominal)
            return Output(
                self._send(now, result.u.tolist(), self._command), result, nominal, None, held
            )

        action, for_good = self._stand_by(now), self._standby.deadline is not None
        if action is Action.NOTHING:
            if not motion.blind:
                motion.release(now)
            newsworthy = fault.status is not Status.STALE_COMMAND and not for_good
            return Output(None, self._idle(now, fault), nominal, fault) if newsworthy else None
        act = self.robot.brake if action is Action.BRAKE else self.robot.rest
        result = (self.robot.idle if self.silent and for_good else act)(self.obstacle_age(now))
        result.status = fault.status
        safe = self._send(now, result.u.tolist(), braking=action is Action.BRAKE)
        return Output(safe, result, nominal, fault, held)

    def problems(self) -> list[Problem]:
        """What the user should know of besides a fault. Passing events are given once."""
        problems = self.locator.poses.problems(self.config) + self.aside.problems(self._now)
        problems += (Problem(cause, text, Level.WARN) for cause, text in self.robot.notices())
        return problems + [GAVE_WAY] * self._standby.gave_way

    def fault(self, now: float) -> Fault | None:
        """The first reason not to follow the command."""
        command = STOPPING if self._standby.deadline is not None else self._command_fault(now)
        heeds_live = self.config.live_obstacles and not self.robot.heeds_nothing
        return (
            self.odom.fault(now)
            or (command if command and command.status is Status.INVALID_INPUT else None)
            or (self.obstacles.fault(now) if heeds_live else None)
            or (self.sensing.fault(now) if self.config.sources else None)
            or command
        )

    def obstacle_age(self, now: float) -> float:
        """How far to move live obstacles on. A stale feed must not drift out of the world."""
        return min(now - self._obstacle_time, self.config.obstacle_timeout) + self.config.delay

    def stop(self, now: float) -> float:
        """Brake from now on, whatever arrives. Returns the longest that this may take."""
        self._follow_clock(now)
        self.robot.motion.advance(now)
        return self._standby.stop(now)

    @property
    def silent(self) -> bool:
        """Whether no command is being published."""
        return self._standby.silent

    def zero(self, now: float) -> Command:
        """Give up on braking: return the zero command and fall silent."""
        self._standby.silent = True
        return self._send(now, self.robot.zero)

    def brake_without_rows(self, now: float) -> Command:
        """The command to publish, after `stop`, when `step` raises an exception."""
        self.robot.motion.advance(now)
        if self._stand_by(now) is not Action.BRAKE:
            return self.zero(now)
        return self._send(now, self.robot.plain_brake(), braking=True)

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
        if self.aside.until is not None:
            result.status = Status.SET_ASIDE
        return result

    def _brake(self, now: float, fault: Fault) -> StepResult:
        result = self.robot.brake(self.obstacle_age(now))
        result.status = fault.status
        return result

    def _idle(self, now: float, fault: Fault | None) -> StepResult:
        result = self.robot.idle(self.obstacle_age(now))
        result.status = fault.status if fault else Status.STALE_ODOMETRY
        return result

    def _stand_by(self, now: float) -> Action:
        self.stuck.reset()
        commanded = now - self.commands.arrival <= self.commands.timeout
        endangered = partial(self.robot.is_endangered, self.obstacle_age(now))
        return self._standby.decide(now, commanded, self.locator.poses.noise, endangered)

    def _send(
        self, now: float, u: Vector, followed: Command | None = None, braking: bool = False
    ) -> Command:
        self._held_since = None if self.silent else now
        self.robot.motion.record(now, u)
        return self.robot.motion.outgoing(now, u, followed, braking)

    def _follow_clock(self, now: float) -> None:
        """After a jump back, keep the state for braking but wait for fresh inputs."""
        jump, self._now = now - self._now, now
        if jump >= 0:
            return
        self.robot.motion.shift(jump)
        self._standby.shift(jump)
        self.locator.poses.restart()
        self.stuck.reset()
        self._obstacle_time += jump
        self._held_since = None
        self.aside.end()
        self.sensing.track.clear()
        for feed in self.feeds:
            feed.arrival += jump
            if not feed.latched:
                feed.forget()
