"""What the supervisor needs from every kind of robot."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from ..basics.messages import Command
from ..basics.vectors import ZERO, Array, Vector
from ..config import Config
from ..geometry.rotation import Quaternion
from ..world.obstacles import Obstacles
from .layout import RowLayout
from .step_result import StepResult


class Measurement(NamedTuple):
    """Odometry that has passed its checks, all of it in the world frame."""

    time: float
    position: Vector
    velocity: Vector
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
    turn_rate: Vector = ZERO
    child_frame: str = ''
    checked: bool = False
    """Whether it was held against those before it. The fields below say what that found."""
    follows_on: bool = False
    """Whether the last one was recent enough to compare with."""
    twist_trusted: bool = True
    """If not, `velocity` is a rough one from the pose."""
    twist_lags: bool = False
    noise: float = 0.0
    """The root mean square error of the position, in m."""
    pose_repeats: bool = False
    jump: Vector | None = None
    """How far the position has jumped since the last one."""
    doubt: Vector | None = None
    """Shortly after a jump, the way from the position to where the robot would be without it."""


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
    def shift(self, jump: float) -> None:
        """Follow a jump of the clock, as though no time had passed."""

    @abstractmethod
    def unrest(self) -> Unrest:
        """The best estimate of what braking has yet to take away."""

    @abstractmethod
    def frame_problem(self, command: Command) -> str | None:
        """What is wrong with the frame that a command names, if anything."""

    @abstractmethod
    def nominal(self, command: Command) -> Vector:
        """A good command as the vector that is filtered. Outputs use its frame from now on."""

    @abstractmethod
    def outgoing(self, now: float, u: Vector, followed: Command | None, braking: bool) -> Command:
        """The message for u, which answers the command `followed`, or brakes, or rests."""


class Sidestep(ABC):
    """Steers around an obstacle by rewriting the nominal command, which is filtered as ever."""

    active = False

    @abstractmethod
    def aim(self, result: StepResult, obstacle_age: float) -> None:
        """Start or go on, around whatever held the robot back in this step."""

    @abstractmethod
    def steer(self, nominal: Vector) -> Vector:
        """The command to filter. It ends the sidestep once `nominal` leads away."""

    @abstractmethod
    def cancel(self) -> None:
        """End the sidestep."""


class Robot(ABC):
    """One kind of robot under one configuration: its rows, and how it brakes.

    Steps are taken at the state in `motion`, with live obstacles moved on by `obstacle_age`.
    """

    command_topic: ClassVar[str]

    config: Config
    obstacles: Obstacles
    layout: RowLayout
    motion: Motion
    sidestep: Sidestep
    settling_time: float
    """The time constant with which braking fades near rest, in s."""
    warning: str | None
    """Why the configuration is less safe than it looks, if it is."""

    @abstractmethod
    def take_over(self, previous: 'Robot') -> None:
        """Go on with the motion and the live obstacles of a robot with other parameters."""

    @abstractmethod
    def set_live(self, live: Array) -> None:
        """Replace the pieces of the live obstacles."""

    @abstractmethod
    def follow(self, nominal: Vector, obstacle_age: float) -> StepResult:
        """The safe command nearest to the nominal one."""

    @abstractmethod
    def brake(self, obstacle_age: float) -> StepResult:
        """The safe command that brings the robot to rest."""

    @abstractmethod
    def idle(self, obstacle_age: float) -> StepResult:
        """Zero, for a robot that is at rest or whose state is unknown."""

    def rest(self, obstacle_age: float) -> StepResult:
        """The last command for a robot that has come to rest: zero, unless that would not do."""
        return self.idle(obstacle_age)

    @abstractmethod
    def is_endangered(self, obstacle_age: float) -> bool:
        """Whether it is time to act on an obstacle, for a robot that is left to itself."""

    @abstractmethod
    def plain_brake(self) -> Vector:
        """A brake that needs no rows, for when building them fails."""

    @abstractmethod
    def braking_time(self) -> float:
        """How long the hardest braking would take from the present state, in s."""

    @abstractmethod
    def corrections(self, result: StepResult, obstacle_age: float) -> dict[int, Array]:
        """Each acting row's share, -multiplier A_i, of the correction in a result."""

    @abstractmethod
    def explain(self) -> list[str]:
        """Lines for `cbf-filter check` on braking, and on whether the guarantee applies."""
