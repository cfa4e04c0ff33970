"""What the supervisor needs from every kind of robot."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

from ..basics.messages import Command
from ..basics.vectors import Array, Vector
from ..config import Config
from ..config.footprint import area_of
from ..perception.scene import Scene
from ..perception.viewpoint import Rig
from ..world.obstacles import Obstacles
from .in_view import InView
from .layout import RowLayout
from .motion import Motion
from .sidestep import Sidestep
from .step_result import StepResult
from .way_to_rest import WayToRest


class Stroke(NamedTuple):
    """Part of a drawing of a step, in the world frame."""

    name: str
    kind: Literal['lines', 'dots', 'points', 'arrow']
    paths: list[Array]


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
    obstacles: Obstacles
    layout: RowLayout
    motion: Motion
    sidestep: Sidestep
    settling_time: float
    """The time constant with which braking fades near rest, in s."""
    warning: str | None
    """Why the configuration is less safe than it looks, if it is."""

    def __init__(self, config: Config, braking: float) -> None:
        """`braking` is the deceleration that its rows count on, in m/s^2."""
        self.config, self.in_view = config, InView(config, braking)
        self.body = body = area_of(config.footprint, config.robot_radius)
        speed = max(config.max_speed or 3.0, config.max_reverse_speed or 0.0)
        way = speed * (config.delay + 2 * config.longest_hold + 0.5) + speed**2 / (2 * braking)
        horizon = body.reach + config.safety_margin + way + 0.5
        self.rig = Rig(body, config.dimension, horizon, config.is_wheeled, config.track_motion)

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
