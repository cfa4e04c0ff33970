"""What the supervisor needs to know of any robot's state, and of its commands as messages."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..basics.messages import Command
from ..basics.vectors import Vector
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.transform import Transform


class Unrest(NamedTuple):
    """What keeps a robot from being at rest."""

    velocity: Vector
    turn_rate: Vector
    push: Vector
    """What would set it moving under a zero command, in m/s^2."""
    overpowered: bool = False
    """Whether that is more than the robot can resist."""

    def speed(self) -> float:
        """The speed in m/s, with a turn counted at the rim of a small robot."""
        return math.hypot(*self.velocity, *(0.2 * x for x in self.turn_rate))

    def as_velocity(self) -> list[float]:
        """All of it in m/s, with a push counted by what it adds in a moment."""
        return [*self.velocity, *(0.2 * x for x in self.turn_rate), *(0.15 * x for x in self.push)]


class Motion(ABC):
    """Where the robot is and how it moves. It outlasts a change of parameters."""

    known = False
    """Whether there has been a measurement to go on."""
    blind = False
    """Whether the odometry has failed, so that the state is a prediction alone."""
    displaced = False
    """Whether the robot has got to where it is by other means than our commands."""
    position: Vector
    velocity: Vector

    def __init__(self, config: Config, in_shadow: bool) -> None:
        """A robot `in_shadow` is recorded or only watched, and so does not follow our commands."""
        self.config, self.in_shadow = config, in_shadow
        self.reset()

    def displace(self) -> None:
        """Note that the robot, or the world, may have been moved by others."""
        self.displaced = True

    def resume(self, now: float, fresh: bool) -> None:
        """Take the robot over from others. The last measurement counts only if it is `fresh`."""
        self.release(now)
        self.known &= fresh
        self.displace()

    def set_blind(self, blind: bool) -> None:
        """Note whether the odometry has failed."""
        self.blind = blind

    def frame_problem(self, command: Command) -> str | None:
        """What is wrong with the frame that a command names. Wheeled bases pay no heed to it."""
        return None

    @abstractmethod
    def reset(self) -> None:
        """Forget the state and all commands."""

    @abstractmethod
    def observe(self, measurement: Measurement) -> None:
        """Start afresh from a measurement."""

    @abstractmethod
    def advance(self, now: float) -> None:
        """Move the state to the moment when a command published now takes effect."""

    @abstractmethod
    def record(self, now: float, u: Vector) -> None:
        """Note a command that was published now."""

    @abstractmethod
    def record_sent(self, command: Command) -> None:
        """Note a message that was published in our stead, in the frame of our last."""

    @abstractmethod
    def release(self, now: float) -> None:
        """Note that nothing is being published."""

    @abstractmethod
    def relocate(self, motion: Transform) -> None:
        """Follow the odometry's frame as it moves in the world. A measurement comes next."""

    @abstractmethod
    def shift(self, jump: float) -> None:
        """Follow a jump of the clock, as though no time had passed."""

    @abstractmethod
    def unrest(self) -> Unrest:
        """The best estimate of what braking has yet to take away."""

    @abstractmethod
    def nominal(self, command: Command) -> Vector:
        """A good command as the vector that is filtered. Outputs use its frame from now on."""

    @abstractmethod
    def outgoing(self, now: float, u: Vector, followed: Command | None, braking: bool) -> Command:
        """The message for u, which answers the command `followed`, or brakes, or rests."""
