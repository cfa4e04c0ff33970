"""What every barrier provides."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from ....basics.vectors import Array, Vector
from ....config import Config
from ....geometry.contacts import Contacts
from ..limits import BRAKE_RATE, Limits


class Recovery(NamedTuple):
    """How hard rows ask a robot that is inside a margin, or over max_speed, to come back."""

    effort: float = 1.0
    """From 0, where they only keep things from getting worse, to 1."""
    allowance: float = 0.0
    """The depth, in m, from which it is not asked back."""


class Barrier(ABC):
    """Turns the robot's contact with each piece into one row A_i u <= b_i."""

    needs_facets: ClassVar[bool] = False
    """Whether round fences must be lined with planes."""
    tolerates_noise: ClassVar[bool] = False
    """Whether it heeds `Recovery`, and goes with gentle speed rows."""

    def __init__(self, config: Config, limits: Limits) -> None:
        self.config, self.limits = config, limits
        self.rate = min(BRAKE_RATE, 1 / limits.hold)
        """Braking is u = -rate v, shortened to max_accel."""

    @abstractmethod
    def rows(self, near: Contacts, recovery: Recovery) -> tuple[Array, Array, Array]:
        """Return A (n, 3), b (n,) and the barrier's values (n,), negative where unsafe."""

    def firmest_rate(self, velocity: Vector) -> float:
        """The rate of the brake to fall back on when the rows are infeasible."""
        return self.rate

    def accel_height(self, velocity: Vector, barriers: Array) -> float:
        """The most vertical acceleration that rows with these values cover, over max_accel."""
        return math.inf

    @abstractmethod
    def caveat(self) -> str | None:
        """Why collisions are not ruled out under this configuration, if they are not."""

    def warning(self) -> str | None:
        """The caveat, if limits are set: they suggest that the user expects a guarantee."""
        return self.caveat() if self.config.max_accel or self.config.max_speed else None

    def kernel_settings(self) -> dict[str, float] | None:
        """The barrier's part of `cbf_settings`, or None if the kernel has no twin of `rows`."""
        return None
