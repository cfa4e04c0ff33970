"""Areas in which sensed points stop, slow or limit the robot, or are ignored."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..basics.fields import FieldError, Flag, FrameName, Names, Number, Numbers, TopicName, key
from ..basics.vectors import Vector
from ..geometry.footprint import Footprint
from .footprint import Outline, area_of

POINTS = Outline('The vertices of a polygon, in m.', -1e7, 1e7, pairs=True)
RADIUS = Number('That of a circle around the origin, in m.', 0, 1e4)


@dataclass(frozen=True, kw_only=True)
class Zone:
    """Its fields made with `key` are its keys in the YAML file, and `type` is its `action`."""

    type: ClassVar[str]
    type_key: ClassVar[str] = 'action'

    points: tuple[float, ...] | None = key(POINTS, None)
    radius: float | None = key(RADIUS, None)
    frame: str | None = key(FrameName("The frame that it hangs on; by default the robot's."), None)
    topic: str | None = key(TopicName('Brings its polygon, or else its radius.', live=False), None)
    sources: tuple[str, ...] | None = key(Names('Whose points count; by default all.'), None)
    enabled: bool = key(Flag('Whether it is in force.'), True)

    def __post_init__(self) -> None:
        if self.points and self.radius is not None:
            raise FieldError('makes a circle, and points a polygon. Remove one of them', 'radius')
        if not (self.points or self.radius or self.topic):
            raise FieldError('is missing. A zone needs points, or a radius above zero', 'points')

    @cached_property
    def area(self) -> Footprint | None:
        """None if it has yet to come from the topic."""
        return area_of(self.points, self.radius) if self.points or self.radius else None

    @property
    def message_type(self) -> str:
        """That of its topic."""
        return 'geometry_msgs/msg/PolygonStamped' if self.radius is None else 'std_msgs/msg/Float32'

    def listens_to(self, source: str) -> bool:
        """Whether that source's points count."""
        return not self.sources or source in self.sources


@dataclass(frozen=True, kw_only=True)
class IgnoreZone(Zone):
    """What is sensed inside it is no obstacle."""

    type = 'ignore'

    min_height: float | None = key(Number('Lower points are not ignored, in m.'), None)
    max_height: float | None = key(Number('Higher points are not ignored, in m.'), None)
    timeout: float | None = key(
        Number("Age at which its frame's transform is stale, in s.", 1e-4, 3600), None
    )


@dataclass(frozen=True, kw_only=True)
class ActingZone(Zone):
    """While enough points lie inside it, it leaves only a share of the command."""

    min_points: float = key(Number('How many points it takes.', 1, 1e6), 1.0)
    trigger_steps: float = key(Number('For how many steps in a row, to set in.', 1, 1e4), 1.0)
    release_steps: float = key(Number('After how many steps without, it ends.', 1, 1e4), 1.0)
    when_vx: tuple[float, ...] | None = key(
        Numbers("[least, most] of the command's forward speed, in m/s."), None
    )
    when_speed: tuple[float, ...] | None = key(
        Numbers("[least, most] of the command's speed in any direction, in m/s."), None
    )
    when_turn_rate: tuple[float, ...] | None = key(
        Numbers("[least, most] of the command's turn rate, in rad/s."), None
    )
    when_direction: tuple[float, ...] | None = key(
        Numbers("[from, to] of the command's bearing, counter-clockwise in rad.", -7, 7), None
    )
    unless: tuple[str, ...] | None = key(
        Names('Zones that take its place while the command is in their ranges.'), None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in 'when_vx', 'when_speed', 'when_turn_rate', 'when_direction':
            span = getattr(self, name)
            if span is not None and len(span) != 2:
                raise FieldError(f'takes two numbers, not {len(span)}', name)
            if span and span[0] > span[1] and name != 'when_direction':
                raise FieldError('takes the lesser number first', name)

    def suits(self, twist: Vector) -> bool:
        """Whether a command lies within its ranges."""
        vx, vy, wz = twist
        values = (
            (self.when_vx, vx),
            (self.when_speed, math.hypot(vx, vy)),
            (self.when_turn_rate, wz),
        )
        if any(span and not span[0] <= value <= span[1] for span, value in values):
            return False
        start, end = self.when_direction or (0, math.tau)
        bearing = math.atan2(vy, vx) if vx or vy else 0.0
        return end - start >= math.tau or (bearing - start) % math.tau <= (end - start) % math.tau

    def share(self, twist: Vector) -> float:
        """How much of the command it leaves."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class StopZone(ActingZone):
    """It leaves nothing, unless the robot may back out."""

    type = 'stop'

    back_out_speed: float = key(
        Number('Commands that lead away from its points pass at up to this, in m/s.', 0, 1e4), 0.0
    )

    def share(self, twist: Vector) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class SlowdownZone(ActingZone):
    """It leaves a fixed share."""

    type = 'slowdown'

    ratio: float = key(Number('The share of the command that is left.', 0, 1), 0.5)

    def share(self, twist: Vector) -> float:
        return self.ratio


@dataclass(frozen=True, kw_only=True)
class LimitZone(ActingZone):
    """It leaves the largest share that is within its limits, so the arc stays the same."""

    type = 'limit'

    max_speed: float | None = key(Number('In m/s.', 0, 1e4), None)
    max_turn_rate: float | None = key(Number('In rad/s.', 0, 1e4), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_speed is None and self.max_turn_rate is None:
            raise FieldError('is missing. A limit needs it, or max_turn_rate', 'max_speed')

    def share(self, twist: Vector) -> float:
        sizes = (self.max_speed, math.hypot(*twist[:2])), (self.max_turn_rate, abs(twist[2]))
        return min([1.0, *(most / size for most, size in sizes if size and most is not None)])


ZONES = {zone.type: zone for zone in (StopZone, SlowdownZone, LimitZone, IgnoreZone)}
