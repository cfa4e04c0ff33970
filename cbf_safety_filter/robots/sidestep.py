"""What any robot does when it is stuck, if `sidestep` is set."""

from abc import ABC, abstractmethod

from ..basics.vectors import Vector
from ..perception.scene import Scene
from .step_result import StepResult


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
