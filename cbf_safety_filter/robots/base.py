"""What the supervisor needs from every kind of robot."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

from ..basics.messages import Command
from ..basics.vectors import Array, Vector
from ..config import Config
from ..config.footprint import area_of
from ..geometry.measurement import Measurement
from ..geometry.transform import Transform
from ..perception.scene import Reaches, Scene, toward
from ..perception.viewpoint import Rig
from ..world.obstacles import Obstacles
from .layout import RowLayout
from .step_result import StepResult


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


class WayToRest(NamedTuple):
    """How to brake with no more knowledge, from a command that has just gone out, in its frame."""

    motion: Vector
    """The linear and the angular velocity when that takes effect."""
    stopping_time: float
    """If commands are velocities, they fall evenly to zero in this time. Others end by then."""
    acting: Vector = (0.0,) * 6
    push: Vector = (0.0,) * 3
    limits: tuple[float, float] = 0.0, 0.0
    """If they are accelerations: the command, what adds to it, and the limits of its two parts."""
    turns_along: bool = False
    """Whether their frame is the body's."""
    upward: Vector = (0.0, 0.0, 1.0)
    vertical_shares: tuple[float, float] = 1.0, 1.0
    """Which way is up in it, and the linear limit up and down as shares of the level one."""
    gravity: float = 0.0
    response_times: tuple[float, float] = 0.0, 0.0
    """They go out with this added, or as the setpoints of a level and a vertical velocity loop."""


class Stroke(NamedTuple):
    """Part of a drawing of a step, in the world frame."""

    name: str
    kind: Literal['lines', 'dots', 'points', 'arrow']
    paths: list[Array]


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
    free_time = 1.0
    """It ends when no obstacle has acted for this long, in s."""

    @abstractmethod
    def aim(self, result: StepResult, scene: Scene) -> None:
        """Start or go on, around whatever held the robot back in this step."""

    @abstractmethod
    def steer(self, nominal: Vector) -> Vector:
        """The command to filter. It ends the sidestep once `nominal` leads away."""

    @abstractmethod
    def cancel(self) -> None:
        """End the sidestep."""


class Robot(ABC):
    """One kind of robot under one configuration: its rows, and how it brakes.

    Steps are taken at the state in `motion`, among what the scene holds.
    """

    command_topic: ClassVar[str]
    command_message: ClassVar[str]
    """The name of the unstamped type in geometry_msgs."""
    stops_by_itself: ClassVar[bool] = False
    """Whether a zero command means standing still, so that there is no need to watch it."""

    zero: Vector
    """The command that asks for nothing; a hover, if commands include gravity."""
    braking: float
    """The deceleration that its rows count on, in m/s^2."""
    obstacles: Obstacles
    layout: RowLayout
    motion: Motion
    sidestep: Sidestep
    settling_time: float
    """The time constant with which braking fades near rest, in s."""
    warning: str | None
    """Why the configuration is less safe than it looks, if it is."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.body = area_of(config.footprint, config.robot_radius)
        self._least_top: tuple[Reaches | None, float] = None, 0.0

    @cached_property
    def horizon(self) -> float:
        """Nothing further from the robot's origin than this, in m, bears on its next seconds."""
        config = self.config
        speed = max(config.max_speed or 3.0, config.max_reverse_speed or 0.0)
        way = speed * (config.delay + 2 * config.longest_hold + 0.5) + speed**2 / (2 * self.braking)
        return self.body.reach + config.safety_margin + way + 0.5

    @cached_property
    def rig(self) -> Rig:
        """What perception needs to know of it."""
        return Rig(
            self.body,
            self.config.dimension,
            self.horizon,
            self.config.is_wheeled,
            self.config.track_motion,
        )

    def top_speed(self, scene: Scene, bearing: float) -> float:
        """The speed from which it stops within what its sensors see in a direction of its own."""
        config = self.config
        if not config.has_sensors or scene.speed_cap < math.inf:
            return scene.speed_cap
        fastest = -math.inf
        for name, reach in toward(scene.reach, bearing):
            fastest = max(fastest, self._speed_within(name, reach))
        for name, reach in toward(scene.ground_reach, bearing) if scene.ground_reach else ():
            fastest = min(fastest, max(self._speed_within(name, reach), config.blind_speed))
        return config.blind_speed if fastest == -math.inf else fastest

    def least_top_speed(self, scene: Scene) -> float:
        """No `top_speed` is lower. With sensors all round, that saves asking for each direction."""
        if not self.config.has_sensors or scene.speed_cap < math.inf:
            return scene.speed_cap
        if scene.reach is not self._least_top[0]:
            speeds = [
                self._speed_within(name, min(each.tolist())) for name, each in scene.reach.items()
            ]
            self._least_top = scene.reach, 0.0 if scene.ground_reach else max(speeds, default=0.0)
        return self._least_top[1]

    def _speed_within(self, source: str, reach: float) -> float:
        unseen, room = self._unseen[source], max(reach - self.config.safety_margin, 0.0)
        return math.sqrt(unseen**2 + 2 * self.braking * room) - unseen

    @cached_property
    def _unseen(self) -> dict[str, float]:
        """The speed that braking takes away in the longest time before a source's news acts."""
        config = self.config
        late = config.delay + config.longest_hold
        return {
            name: self.braking * (late + config.source_timeout(name)) for name in config.sources
        }

    def notices(self) -> list[tuple[str, str]]:
        """The cause and the text of each thing that the user should know of."""
        return []

    @abstractmethod
    def take_over(self, previous: 'Robot') -> None:
        """Go on with the motion of a robot with other parameters."""

    @abstractmethod
    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        """The safe command nearest to the nominal one."""

    @abstractmethod
    def brake(self, scene: Scene) -> StepResult:
        """The safe command that brings the robot to rest."""

    @abstractmethod
    def idle(self, scene: Scene) -> StepResult:
        """Zero, for a robot that is at rest or whose state is unknown."""

    def rest(self, scene: Scene) -> StepResult:
        """The last command for a robot that has come to rest: zero, unless that would not do."""
        return self.idle(scene)

    def is_endangered(self, scene: Scene) -> bool:
        """Whether it is time to act on an obstacle, for a robot that is left to itself."""
        return False

    @abstractmethod
    def holding(self, result: StepResult) -> Array:
        """The (x, y) of the points whose rows act in the latest step, which gave this result."""

    @abstractmethod
    def plain_brake(self) -> Vector:
        """A brake that needs no rows, for when building them fails."""

    @abstractmethod
    def way_to_rest(self, sent: Command) -> WayToRest | None:
        """After the latest step's output. None if holding that does no harm."""

    @abstractmethod
    def braking_time(self) -> float:
        """How long the hardest braking would take from the present state, in s."""

    @abstractmethod
    def sketch(self, result: StepResult, nominal: Vector, scene: Scene) -> list[Stroke]:
        """A drawing of the latest step."""

    @abstractmethod
    def explain(self) -> list[str]:
        """Lines for `cbf-filter check` on braking, and on whether the guarantee applies."""
