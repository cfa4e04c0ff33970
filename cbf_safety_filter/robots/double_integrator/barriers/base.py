"""What every barrier provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ....basics.vectors import Array
from ....config import Config
from ....geometry.contacts import Contacts
from ..limits import BRAKE_RATE, Limits


class Barrier(ABC):
    """Turns the robot's contact with each piece into one row A_i u <= b_i."""

    needs_facets: ClassVar[bool] = False
    """Whether round fences must be lined with planes."""

    def __init__(self, config: Config, limits: Limits) -> None:
        self.config = config
        self.rate = min(BRAKE_RATE, 1 / limits.hold)
        """Braking is u = -rate v, shortened to max_accel."""

    @abstractmethod
    def rows(self, near: Contacts, hold_only: bool) -> tuple[Array, Array, Array]:
        """Return A (n, 3), b (n,) and the barrier's values (n,), which are negative where unsafe.

        With `hold_only`, a barrier that pushes the robot out of a margin should only hold it there.
        """

    @abstractmethod
    def caveat(self) -> str | None:
        """Why collisions are not ruled out under this configuration, if they are not."""

    def warning(self) -> str | None:
        """The caveat, if limits are set: they suggest that the user expects a guarantee."""
        return self.caveat() if self.config.max_accel or self.config.max_speed else None

    def kernel_settings(self) -> dict[str, float] | None:
        """The barrier's part of `cbf_settings`, or None if the kernel has no twin of `rows`."""
        return None
