"""While no command can be followed: whether to brake, to send zero or to leave the topic alone."""

import math
from collections.abc import Callable
from enum import Enum, auto

from ..basics.vectors import Vector
from ..robots.base import Robot
from ..robots.motion import Unrest
from .faults import Level, Problem
from .rest import RestDetector

LINGER = 1.0
"""At rest, zero is published for this long, in s, before falling silent."""
SHORT_LINGER = 0.1
"""The same for a base that stops by itself, or has to because the rest is only predicted."""
PATIENCE = 2.0
"""Braking must take a quarter off the speed within this, in s, beyond the time for a full stop."""
DRIVEN = 0.01
"""A robot that keeps more than this speed against the brake, in m/s, is being driven."""

GAVE_WAY = Problem(
    'gave way',
    'braking had no effect, so the filter gave way and is silent: someone else seems to be '
    'driving. If not, check that the base follows the safe command',
    Level.WARN,
)


class Action(Enum):
    """What to publish."""

    BRAKE = auto()
    REST = auto()
    """Zero, unless it takes more to stay at rest."""
    NOTHING = auto()


class Standby:
    """It is consulted at each step that has a fault."""

    def __init__(self) -> None:
        self.silent = False
        self.deadline: float | None = None
        """Set once the filter is stopping: when to fall silent for good, at rest or not."""
        self.gave_way = False
        self._ignore_danger = False
        self._speed_to_beat = self._give_way_at = math.inf
        self._mark: tuple[float, Vector] = -math.inf, ()
        self._pace = 0.0

    def use(self, robot: Robot) -> None:
        """Take a robot's present parameters."""
        self._robot = robot
        self._rest = RestDetector(5 * robot.settling_time, robot.config.safety_margin / 4)

    def speak(self) -> None:
        """Publish again, and take the robot to be moving."""
        self.silent = self.gave_way = self._ignore_danger = False
        self._speed_to_beat = self._give_way_at = math.inf
        self._mark = -math.inf, ()
        self._rest.reset()

    def shift(self, jump: float) -> None:
        """Follow a jump of the clock."""
        self._rest.reset()
        self._give_way_at += jump
        if self.deadline is not None:
            self.deadline += jump

    def stop(self, now: float) -> float:
        """Set the deadline, and return the time until then."""
        robot = self._robot
        braking = min(1.5 * robot.braking_time(), 120.0) if robot.motion.known else 0.0
        duration = braking + robot.config.delay + 4 * self._rest.window
        self.deadline = now + duration
        self.silent |= not (robot.motion.known and now)
        return duration

    def decide(
        self, now: float, commanded: bool, noise: float, endangered: Callable[[], bool]
    ) -> Action:
        """`commanded` says that commands still arrive, and `noise` is that of the position."""
        motion, rest = self._robot.motion, self._rest
        unrest = motion.unrest()
        place = () if self._robot.stops_by_itself else motion.position
        rest.update(now, unrest.as_velocity(), place, 0.0 if motion.blind else noise)
        resting = rest.since is not None
        if self._streams():
            self.silent = self.gave_way = False
            return Action.REST if resting and motion.blind else Action.BRAKE
        if self.silent:
            if self.deadline is not None or motion.blind:
                return Action.NOTHING
            return self._watch(commanded, resting, endangered)
        if self.deadline is not None:
            self.silent = resting or now >= self.deadline
        elif rest.since is not None:
            self._speed_to_beat = math.inf
            rested = now - rest.since
            linger = SHORT_LINGER if motion.blind or self._robot.stops_by_itself else LINGER
            self.silent = rested >= linger and (motion.blind or not commanded)
        elif not motion.blind and self._has_no_effect(now, unrest, noise):
            self.silent = self.gave_way = True
            self._ignore_danger = endangered()
        return Action.REST if resting or self.silent else Action.BRAKE

    def _streams(self) -> bool:
        """Without odometry no acceleration holds a robot, and its own failsafe must take over."""
        config, is_blind = self._robot.config, self._robot.motion.blind
        can_hold = config.takes_velocities or not is_blind
        return config.keep_streaming and can_hold and self.deadline is None

    def _watch(self, commanded: bool, resting: bool, endangered: Callable[[], bool]) -> Action:
        # Wherever another driver leaves the robot, it is not ours to move it from there.
        if self.gave_way:
            self._robot.motion.displace()
        self.gave_way &= not resting
        danger = not resting and endangered()
        self._ignore_danger &= danger
        if (danger and not self._ignore_danger) or (commanded and not self.gave_way):
            self.speak()
            return Action.BRAKE
        return Action.NOTHING

    def _has_no_effect(self, now: float, unrest: Unrest, noise: float) -> bool:
        # The brake itself biases the estimate of a slow motion that it cannot stop: measure it too.
        (then, place), position = self._mark, self._robot.motion.position
        if not 0 <= now - then < self._rest.window:
            self._pace = math.dist(position, place) / (now - then) if place else 0.0
            self._mark = now, position
        speed, driven = max(unrest.speed(), self._pace), DRIVEN + 10 * noise
        if speed < driven and not unrest.overpowered:
            self._speed_to_beat = math.inf
        elif speed < self._speed_to_beat:
            self._speed_to_beat = 0.75 * speed if speed >= driven else 0.0
            self._give_way_at = (
                now + self._robot.braking_time() + self._robot.config.delay + PATIENCE
            )
        return self._speed_to_beat < math.inf and now >= self._give_way_at
