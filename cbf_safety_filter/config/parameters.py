"""Every parameter, declared once with its default, range and description."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, NamedTuple

from ..basics.fields import Choice, Field, Flag, FrameName, Number
from ..world.shapes import SHAPES, Shape
from ..world.shapes.base import key


@dataclass(frozen=True)
class Config:
    """A validated configuration."""

    frame_id: str = key(
        FrameName("Frame of the obstacles and of the odometry's pose.", live=False), 'odom'
    )
    dimension: int = key(Choice('Whether z is filtered too.', (2, 3), live=False), 2)
    robot_radius: float = key(Number('Added to every obstacle, in m.', 0, 1e3), 0.0)
    safety_margin: float = key(Number('Added on top of robot_radius, in m.', 0, 1e3), 0.05)
    barrier: str = key(
        Choice(
            "hocbf gives the paper's rows; stopping is guaranteed under limits; auto takes "
            'stopping when both limits are set.',
            ('auto', 'hocbf', 'stopping'),
        ),
        'auto',
    )
    alpha0: float = key(Number('Gain of hocbf on h, in 1/s^2.', 1e-6, 1e6), 4.0)
    alpha1: float = key(Number('Gain of hocbf on dh/dt, in 1/s.', 1e-6, 1e6), 4.0)
    max_accel: float | None = key(
        Number('Limit on the norm of the acceleration, in m/s^2.', 1e-3, 1e4), None
    )
    max_speed: float | None = key(
        Number('Limit on the norm of the velocity, in m/s.', 1e-3, 1e4), None
    )
    max_push: float = key(
        Number(
            'The part of max_accel that a slope, wind or a weak drive may take, in m/s^2.', 0, 1e4
        ),
        0.0,
    )
    max_turn_accel: float | None = key(
        Number('Limit on the angular acceleration, in rad/s^2.', 1e-3, 1e4), None
    )
    control_period: float = key(
        Number('Longest time for which one output is held, in s.', 1e-4, 10, live=False), 0.02
    )
    delay: float = key(
        Number('From publishing a command to the robot applying it, in s.', 0, 10, live=False), 0.0
    )
    odom_timeout: float = key(Number('Age at which odometry is stale, in s.', 1e-4, 3600), 0.25)
    command_timeout: float = key(Number('Age at which a command is stale, in s.', 1e-4, 3600), 0.5)
    obstacle_timeout: float = key(
        Number('Age at which live obstacles are stale, in s.', 1e-4, 3600), 0.5
    )
    odom_twist_frame: str = key(
        Choice("Frame of the odometry's twist; the message defines child.", ('child', 'world')),
        'child',
    )
    observer: bool = key(
        Flag('Estimate the velocity from the pose and the commands, not from the twist.'), False
    )
    command_frame: str = key(
        Choice('Frame of commands that name none.', ('world', 'body')), 'world'
    )
    stamped: bool = key(Flag('Commands are AccelStamped; if false, Accel.', live=False), True)
    live_obstacles: bool = key(Flag('Require and use the obstacles topic.', live=False), False)
    allow_no_obstacles: bool = key(Flag('Accept a world without obstacles.'), False)
    sidestep: bool = key(Flag('When stuck, steer the nominal command around the obstacle.'), False)
    autostart: bool = key(Flag('Configure and activate at start.'), False)

    obstacles: Mapping[str, Shape] = field(default_factory=dict)
    """Sorted by name."""
    ignored: tuple[str, ...] = field(default=(), compare=False)
    """The parameters that were given, but are plainly meant for others."""

    @property
    def barrier_in_use(self) -> str:
        """`barrier`, with auto resolved."""
        if self.barrier != 'auto':
            return self.barrier
        return 'stopping' if self.max_accel and self.max_speed else 'hocbf'

    @property
    def inflation(self) -> float:
        """The distance that the robot's centre keeps from every obstacle."""
        return self.robot_radius + self.safety_margin

    @property
    def longest_hold(self) -> float:
        """An output stays safe for this long, so a step may come a whole period late."""
        return 2 * self.control_period

    @property
    def ignored_notice(self) -> str | None:
        """What to tell the user of `ignored`."""
        names = ', '.join(self.ignored[:20]) + ' and more' * (len(self.ignored) > 20)
        return f"ignored, as they are not the filter's parameters: {names}" if names else None

    def as_parameters(self) -> dict[str, Any]:
        """The plain values, as they would stand under ros__parameters."""
        obstacles = {name: keys_of(shape) for name, shape in self.obstacles.items()}
        return {**{name: getattr(self, name) for name in PARAMETERS}, 'obstacles': obstacles}


class Declared(NamedTuple):
    """A key's kind and its default, which is dataclasses.MISSING if the key is required."""

    kind: Field
    default: Any


@cache
def declared(cls: Any) -> dict[str, Declared]:
    """The keys of Config or of a shape."""
    return {f.name: Declared(f.metadata['kind'], f.default) for f in fields(cls) if f.metadata}


def keys_of(entry: Any) -> dict[str, Any]:
    """A shape's plain values, as they would stand under its name."""
    return {
        'type': entry.type,
        **{name: getattr(entry, name) for name in declared(entry.__class__)},
    }


PARAMETERS = declared(Config)

SHAPE_KEYS = {name: each for shape in SHAPES.values() for name, each in declared(shape).items()}

OBSTACLE_TYPE = Choice('The shape of the obstacle.', tuple(SHAPES))

GROUPS = ('obstacles',)
"""Parameters that hold named entries."""

ROS_PARAMETERS = {
    'use_sim_time': Flag('Follow /clock.'),
    'start_type_description_service': Flag('Serve type descriptions.'),
}
"""Parameters that every ROS node has, and so may stand in our section."""


def kind_of(name: str) -> Field | None:
    """The declaration behind a dotted parameter name."""
    if name in PARAMETERS:
        return PARAMETERS[name].kind
    head, *rest = name.split('.')
    if head != 'obstacles' or len(rest) != 2:
        return None
    if rest[1] == 'type':
        return OBSTACLE_TYPE
    return SHAPE_KEYS[rest[1]].kind if rest[1] in SHAPE_KEYS else None
