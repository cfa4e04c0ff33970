"""What every source provides."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...basics.fields import FieldError, Flag, Number, Numbers, TopicName, key
from ...basics.vectors import Array
from ...geometry.points import SPACING
from ...geometry.rotation import yaw_of
from ...geometry.transform import Transform
from ..reading import BlindZone, Reading
from ..viewpoint import Viewpoint

LIGHT, SOUND = 1, 2
"""Families of sensors. Light passes through the glass that sound finds, and sound misses wires."""


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """A topic that tells of obstacles. Its fields made with `key` are its keys in the YAML file."""

    type: ClassVar[str]
    message_type: ClassVar[str]
    streams_much: ClassVar[bool] = False
    """Whether large messages keep coming, which UDP may lose."""

    topic: str | None = key(TopicName("The topic; by default, the source's name."), None)
    enabled: bool = key(Flag('If false, it is neither heeded nor missed.'), True)


@dataclass(frozen=True, kw_only=True)
class Sensor(Source):
    """A source that rides on the robot, and goes stale."""

    family: ClassVar[int] = LIGHT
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
    min_range: float | None = key(
        Number("The true least range, in m; by default the message's.", 0, 1e4), None
    )
    max_range: float | None = key(
        Number("How far it surely sees, in m; by default the message's, or 10.", 0.01, 1e4), None
    )

    def __post_init__(self) -> None:
        if (self.min_range or 0) >= (self.max_range or math.inf):
            raise FieldError('must be above min_range', 'max_range')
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

    def heading(self, mount: Transform) -> float:
        """The bearing in which a sensor with this mount looks."""
        return yaw_of(mount.rotation)

    def duration(self, message: Any) -> float:
        """How long the measurement may have taken, in s."""
        return 0.0

    @abstractmethod
    def read(self, message: Any, at: Viewpoint, learnt: Any) -> Reading:
        """`learnt` is that of the last reading, or None. Raises ValueError at a bad message."""

    def limits(self, nearest: float, farthest: float) -> tuple[float, float]:
        """The true limits of the range, given those that a message declares. Raises ValueError."""
        nearest = nearest if self.min_range is None else self.min_range
        if nearest > (farthest := self.max_range or farthest):
            raise ValueError(
                f'its least range, {nearest:g} m, is beyond its greatest, {farthest:g} m. '
                "Check the source's min_range and max_range"
            )
        return nearest, farthest

    def blind_zone(self, nearest: float, least_echo: float) -> BlindZone:
        """Only a driver's word on the least range is doubted, and not the user's."""
        if self.min_range is not None:
            return BlindZone(least_echo, nearest + 0.05, nearest + 0.05)
        return BlindZone(least_echo, nearest + 0.2, max(nearest + 0.2, 1.0))

    def too_near(self, directions: Array, nearest: float, at: Viewpoint) -> Array:
        """Points that fill the blind zone along unit vectors in the robot's frame."""
        ranges = np.linspace(0, nearest, 2 + min(int(nearest / SPACING), 100))
        points = (ranges[:, None, None] * directions).reshape(-1, 3) + at.mount.translation
        return at.outside(points, self.body_padding)
