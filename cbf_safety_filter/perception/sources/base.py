"""What every source provides. Points are rows of x, y, z and a radius."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...basics.fields import FieldError, Number, Numbers, TopicName, key
from ...basics.vectors import Array
from ...geometry.footprint import Footprint
from ...geometry.points import NO_POINTS, SPACING, with_radius
from ...geometry.transform import Transform
from ..sectors import DIRECTIONS

SAME_SURFACE = 0.03
"""A return this near a remembered point, in m, is taken for the same surface."""


class Viewpoint(NamedTuple):
    """Where a measurement was taken."""

    mount: Transform
    """The message's frame in the robot's."""
    start: Transform
    end: Transform
    """The robot in the world, when the measurement began and ended."""
    body: Footprint
    dimension: int = 2
    learnt: Any = None
    """What the source's last view found out about the sensor."""
    swerve_range: float = 0.0
    """Within this distance, in m, the robot's way to a stop may bend behind an obstacle."""
    horizon: float = 0.0
    height_known: bool = True


class View(NamedTuple):
    """What one message shows, in the world frame."""

    points: Array
    reach: Array
    """For each sector, how far beyond the robot the sensor sees; zero where it is blind."""
    replaces: Callable[[Array], Array] | None = None
    """Which remembered points it sees again or sees past. None replaces all of its source's."""
    guesses: Array = NO_POINTS
    """Points for what is hidden, or too near to be placed. They are not remembered."""
    learnt: Any = None


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """A topic that tells of obstacles. Its fields made with `key` are its keys in the YAML file."""

    type: ClassVar[str]
    message_type: ClassVar[str]

    topic: str | None = key(TopicName("The topic; by default, the source's name."), None)


@dataclass(frozen=True, kw_only=True)
class Sensor(Source):
    """A source that rides on the robot, and goes stale."""

    is_flat: ClassVar[bool] = True
    """Whether its points stand for upright obstacles in 3-D."""

    mount: tuple[float, ...] | None = key(
        Numbers("[x, y, z, roll, pitch, yaw] in the odometry's child frame; by default from tf."),
        None,
    )
    timeout: float | None = key(Number('Age at which it is stale, in s.', 1e-4, 3600), None)
    body_padding: float = key(
        Number("Returns this near the footprint are the robot's own body, in m.", 0, 10), 0.01
    )

    def __post_init__(self) -> None:
        if self.mount is None:
            return
        if len(self.mount) != 6:
            raise FieldError(
                f'takes [x, y, z, roll, pitch, yaw], not {len(self.mount)} numbers', 'mount'
            )
        if max(map(abs, self.mount[3:])) > 6.3:
            raise FieldError('takes its angles in radians, not degrees', 'mount')

    @cached_property
    def place(self) -> Transform | None:
        """`mount` as a transform."""
        return Transform.from_angles(self.mount) if self.mount else None

    def duration(self, message: Any) -> float:
        """How long the measurement took from its stamp on, in s."""
        return 0.0

    @abstractmethod
    def look(self, message: Any, scene: Viewpoint) -> View:
        """Read a message. Raises ValueError, saying what is wrong with it."""

    def too_near(self, directions: Array, nearest: float, scene: Viewpoint) -> Array:
        """Points that fill the blind zone along unit vectors in the robot's frame."""
        if not len(directions):
            return NO_POINTS
        ranges = np.linspace(0, nearest, 2 + min(int(nearest / SPACING), 100))
        points = (ranges[:, None, None] * directions).reshape(-1, 3) + scene.mount.translation
        return with_radius(
            scene.start.points(points[~scene.body.covers(points, self.body_padding)])
        )


def reach_of(seen: Array, longest: float, scene: Viewpoint) -> Array:
    """A view's `reach`, for a sensor that sees that far in the sectors marked in `seen`."""
    beyond = longest + DIRECTIONS @ scene.mount.translation[:2] - scene.body.extent(DIRECTIONS)
    return np.asarray(np.where(seen, beyond.clip(min=1e-9), 0.0))
