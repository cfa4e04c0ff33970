"""Follows good commands, brakes on every fault, and falls silent when there is nothing to do."""

import math
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

from ..basics.messages import Command, Obstacles, Odometry
from ..basics.status import Status
from ..basics.vectors import Vector
from ..geometry.measurement import Measurement
from ..perception.scene import Scene
from ..perception.tracks import UNSEEN
from ..robots.base import Robot
from ..robots.step_result import StepResult
from .aside import SetAside
from .cadence import Cadence
from .commands import Commands
from .faults import Fault, Level, Problem
from .feed import Feed
from .frames import Frames, Transforms
from .odometry import Locator
from .published_footprint import PublishedFootprint
from .regions import Regions
from .sensing import Meanwhile, Sensing
from .standby import GAVE_WAY, Action, Standby
from .stuck import StuckDetector
from .zones import Effect, Zones

ODOMETRY, COMMANDS, OBSTACLES, SOURCE = 'odom', 'commands', 'obstacles', 'sources.'
FOOTPRINT, ZONE = 'footprint', 'zones.'
"""The roles of the inputs. That of a source or a zone ends with its name."""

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
    zone: Effect | None = None


class Supervisor:
    """The rules for every robot. `now` is in seconds on the clock that stamps the messages.

    Whoever runs it passes each input to `hear`, and calls `step`. An `embedded` one serves the
    library, whose caller vouches for the stamps and applies every output: it never falls silent.
    """

    def __init__(
        self, robot: Robot, transforms: Transforms | None = None, embedded: bool = False
    ) -> None:
        self._embedded, feed = embedded, partial(Feed, trusting=embedded)
        self.odom = feed('odom', Status.STALE_ODOMETRY, 'odom_timeout')
        self.commands = feed(robot.command_topic, Status.STALE_COMMAND, 'command_timeout')
        self.obstacles = feed('obstacles', Status.STALE_OBSTACLES, 'obstacle_timeout', merges=True)
        frames = Frames(transforms)
        self.regions = regions = Regions(robot.config, frames)
        self.locator, self.sensing = Locator(frames), Sensing(robot, frames, regions, embedded)
        self.aside, self.zones = SetAside(self.sensing), Zones(self.sensing, regions)
        self._footprint = PublishedFootprint(robot.config, frames, self.sensing.placer)
        self.zone: Effect | None = None
        """That which held back the last command."""
        self.feeds = {ODOMETRY: self.odom, COMMANDS: self.commands}
        """By the input's role."""
        if robot.config.live_obstacles:
            self.feeds[OBSTACLES] = self.obstacles
        self.feeds |= {SOURCE + name: each for name, each in self.sensing.feeds.items()}
        self.feeds |= {ZONE + name: each for name, each in regions.feeds.items()}
        if robot.config.footprint_topic:
            self.feeds[FOOTPRINT] = self._footprint.feed
        self.live = Scene().live
        """The pieces of the live obstacles, where they were last seen."""
        self._standby, self._commands, self.configured = Standby(), Commands(self.commands), robot
        self._cadence = Cadence(robot.config.control_period)
        self._use(robot)
        self.now = self._last_output = -math.inf
        """The latest time that it was given. An earlier one is taken for a jump of the clock."""
        self._obstacle_time = 0.0
        self._held_by: list[Problem] = []
        self._held_since: float | None = None

    def reconfigure(self, robot: Robot) -> None:
        """Change the world and the limits, keeping the state and all that has been sensed."""
        self.configured, robot = robot, self._footprint.fitted(self._cadence.fitted(robot))
        robot.take_over(self.robot)
        self._use(robot)

    def _use(self, robot: Robot) -> None:
        self.robot, self.config = robot, robot.config
        self.stuck = StuckDetector(robot)
        self.regions.use(robot.config)
        for part in self._standby, self.sensing, self.aside, self.zones:
            part.use(robot)
        for feed in self.odom, self.commands, self.obstacles:
            feed.configure(getattr(self.config, feed.timeout_name), self.config.judge_by_arrival)

    def start(self, now: float) -> None:
        """Begin to drive, trusting no command and no stale state from before."""
        self._follow_clock(now)
        self.commands.forget()
        self.aside.end()
        self.robot.motion.resume(now, fresh=self.odom.fault(now) is None)
        self._standby.speak()
        self._standby.silent = self.robot.stops_by_itself
        self._standby.deadline = self._held_since = None

    def hear(self, now: float, role: str, message: Any, slow: Meanwhile = nullcontext) -> None:
        """Take an input's message, or the ValueError that says why it could not be read.

        Call `step` after a command, to answer it. A source's message is read inside `slow()`.
        """
        self._follow_clock(now)
        feed = self.feeds[role]
        try:
            if isinstance(message, ValueError):
                feed.tally(now)
                raise message
            if role.startswith(SOURCE):
                self.sensing.hear(now, role.removeprefix(SOURCE), message, self.odom.offset, slow)
            elif role == ODOMETRY:
                self._take_state(now, message)
            elif role == COMMANDS:
                self._commands.hear(now, message)
            elif role == FOOTPRINT:
                self._footprint.hear(now, message)
            elif role.startswith(ZONE):
                self.regions.hear(now, role.removeprefix(ZONE), message)
            elif feed.admit(now, message.stamp):
                self._take_obstacles(message)
        except ValueError as error:
            feed.refuse(f'is invalid: {error}. Check its publisher')
        is_due = self._footprint.waiting and role in (ODOMETRY, FOOTPRINT)
        if is_due and not self.odom.fault(now) and self._footprint.place(now, self.odom.offset):
            self.reconfigure(self.configured)

    def step(self, now: float) -> Output | None:
        """What to publish now, which is then taken as published."""
        self._follow_clock(now)
        if self._embedded:
            return self._answer(now)
        # Braking on a prediction needs a clock that runs: a held brake would reverse the robot.
        if not now or (self.odom.ahead and now == self._last_output):
            return None
        self._last_output = now
        if self._cadence.changes(now):
            self.reconfigure(self.configured)
        self.aside.expire(now)
        motion, fault = self.robot.motion, self.fault(now)
        nominal: Vector = self.robot.zero
        if not motion.known:
            return Output(None, self._idle(now, fault), nominal, fault)
        held = 0.0 if self._held_since is None else now - self._held_since
        motion.set_blind(bool(fault and self.odom.fault(now)))
        motion.advance(now)
        if not fault or not self._commands.fault(now, self.robot):
            nominal = motion.nominal(self._commands.latest)
        if not fault:
            self._standby.speak()
            result = self._follow(now, nominal)
            safe = self._send(now, result.u.tolist(), self._commands.latest)
            return Output(safe, result, nominal, None, held, self.zone)

        action, for_good = self._stand_by(now), self._standby.deadline is not None
        if action is Action.NOTHING:
            if not motion.blind:
                motion.release(now)
            newsworthy = fault.status is not Status.STALE_COMMAND and not for_good
            return Output(None, self._idle(now, fault), nominal, fault) if newsworthy else None
        act = self.robot.brake if action is Action.BRAKE else self.robot.rest
        result = (self.robot.idle if self.silent and for_good else act)(self.scene(now))
        result.status = fault.status
        safe = self._send(now, result.u.tolist(), braking=action is Action.BRAKE)
        return Output(safe, result, nominal, fault, held)

    def note_sent(self, commands: list[Command]) -> None:
        """Take over from the commands that were published in our stead since the last output."""
        for command in commands:
            if command.stamp >= self._last_output:
                self.robot.motion.record_sent(command)
                self._last_output = command.stamp
                self._held_since = self._held_since and command.stamp

    def problems(self) -> list[Problem]:
        """What the user should know of besides a fault. Passing events are given once."""
        problems = self.locator.poses.problems(self.config) + self.aside.problems(self.now)
        problems += (Problem(cause, text, Level.WARN) for cause, text in self.robot.notices())
        problems += self.sensing.problems() + self._held_by + self._footprint.problems()
        problems += self.regions.problems() + (self.zone.problems if self.zone else [])
        return problems + self._cadence.problems() + [GAVE_WAY] * self._standby.gave_way

    def fault(self, now: float) -> Fault | None:
        """The first reason not to follow the command."""
        is_stopping, heeds = self._standby.deadline is not None, not self.aside.heeds_nothing
        command = STOPPING if is_stopping else self._commands.fault(now, self.robot)
        return (
            self.odom.fault(now)
            or (command if command and command.status is Status.INVALID_INPUT else None)
            or (self.obstacles.fault(now) if heeds and self.config.live_obstacles else None)
            or (self.sensing.fault(now) if self.config.sources else None)
            or (self.zones.fault(now) if heeds and self.zones.acting else None)
            or self._footprint.fault(now)
            or command
        )

    def scene(self, now: float) -> Scene:
        """What the robot is among. Stale live obstacles stop, lest they drift out of the world."""
        config, aside, scene = self.config, self.aside, self.sensing.scene
        if config.live_obstacles:
            age = min(now - self._obstacle_time, config.obstacle_timeout) + config.delay
            scene = scene._replace(live=self.live, live_age=age)
        if len(scene.movers):
            age = min(now - self.sensing.memory.tracks.time, UNSEEN[1]) + config.delay
            scene = scene._replace(movers_age=age)
        if config.walker_speed:
            scene = scene._replace(oldest=self.sensing.oldest(now))
        if scene.maps and self.regions.ignoring and self.robot.motion.known:
            scene = scene._replace(ignored=self.sensing.ignored_in_maps(now))
        if aside.until is not None:
            scene = scene._replace(speed_cap=aside.speed_cap, heeds_nothing=aside.heeds_nothing)
        return scene

    def stop(self, now: float) -> float:
        """Brake from now on, whatever arrives. Returns the longest that this may take."""
        self._follow_clock(now)
        self.robot.motion.advance(now)
        return self._standby.stop(now)

    @property
    def live_rows(self) -> int:
        """How many rows follow those that the robot's layout names."""
        return (len(self.live) + len(self.sensing.scene.movers)) * self.robot.layout.with_live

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

    def _take_state(self, now: float, state: Odometry | Measurement) -> None:
        """The library's caller gives a measurement, which is in the world frame already."""
        if not self.odom.admit(now, state[0]):
            return
        try:
            if isinstance(state, Measurement):
                seen = self.locator.trust(state, self.config)
            else:
                seen = self.locator.locate(now, self.odom.time, state, self.config)
        except ValueError as error:
            self.odom.refuse(str(error))
            return
        if self.locator.relocation:
            self.robot.motion.relocate(self.locator.relocation)
        if self.config.sources or self.config.zones or self.config.footprint_topic:
            self.sensing.observe(seen, self.locator.corrections)
        self.robot.motion.observe(seen)

    def _take_obstacles(self, message: Obstacles) -> None:
        """A list in a wrong frame leaves the last good one in place."""
        if message.frame and message.frame.lstrip('/') != self.config.frame_id:
            raise ValueError(f"its frame is '{message.frame}', not '{self.config.frame_id}'")
        self.live, self._obstacle_time = message.pieces, self.obstacles.time

    def _answer(self, now: float) -> Output:
        """The library's step. Its command holds the vector to filter as the linear part."""
        motion, fault, nominal = self.robot.motion, self.fault(now), self._commands.latest.linear
        if not motion.known:
            return Output(None, self._idle(now, fault), nominal, fault)
        motion.advance(now)
        result = self._brake(now, fault) if fault else self._follow(now, nominal)
        motion.record(now, result.u.tolist())
        return Output(None, result, nominal, fault, 0.0, self.zone)

    def _follow(self, now: float, nominal: Vector) -> StepResult:
        scene, wish, self.zone = self.scene(now), self.stuck.steer(nominal), None
        has_zones = self.zones.acting and not scene.heeds_nothing
        if has_zones and (effect := self.zones.effect(now, wish, scene)):
            wish = [effect.share * part for part in wish]
            scene = scene._replace(turn_cap=effect.turn_cap)
            self.zone = effect if effect.share < 1 else None
        result = self.robot.follow(wish, scene)
        self.stuck.watch(now, result, scene)
        self._held_by = self.sensing.held_by(self.robot.holding(result)) if result.stuck else []
        if self.aside.until is not None:
            result.status = Status.SET_ASIDE
        elif self.zone:
            result.status = Status.ZONE
        return result

    def _brake(self, now: float, fault: Fault) -> StepResult:
        result, self._held_by, self.zone = self.robot.brake(self.scene(now)), [], None
        result.status = fault.status
        return result

    def _idle(self, now: float, fault: Fault | None) -> StepResult:
        result = self.robot.idle(self.scene(now))
        result.status = fault.status if fault else Status.STALE_ODOMETRY
        return result

    def _stand_by(self, now: float) -> Action:
        self.stuck.reset()
        self._held_by, self.zone = [], None
        commanded = now - self.commands.arrival <= self.commands.timeout
        endangered = partial(self.robot.is_endangered, self.scene(now))
        return self._standby.decide(now, commanded, self.locator.poses.noise, endangered)

    def _send(
        self, now: float, u: Vector, followed: Command | None = None, braking: bool = False
    ) -> Command:
        self._held_since = None if self.silent else now
        self.robot.motion.record(now, u)
        return self.robot.motion.outgoing(now, u, followed, braking)

    def _follow_clock(self, now: float) -> None:
        """After a jump back, keep the state for braking but wait for fresh inputs."""
        jump, self.now = now - self.now, now
        if jump >= 0:
            return
        self.robot.motion.shift(jump)
        self._standby.shift(jump)
        self.locator.poses.restart()
        self.stuck.reset()
        self._obstacle_time += jump
        self._held_since = None
        self.aside.end()
        self.sensing.placer.poses.clear()
        for feed in self.feeds.values():
            feed.arrival += jump
            if not feed.latched:
                feed.forget()
