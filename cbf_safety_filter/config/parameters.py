"""Every parameter, declared once with its default, range and description."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from typing import Any, NamedTuple

from ..basics.fields import Choice, Field, Flag, FrameName, Number, TopicName, key
from ..perception.sources import SOURCES, Sensor, Source
from ..world.shapes import SHAPES, Shape
from .footprint import Outline
from .zones import ZONES, Zone


@dataclass(frozen=True)
class Config:
    """A validated configuration."""

    model: str = key(
        Choice(
            'The kind of robot: the first takes accelerations, and the others velocities.',
            ('double_integrator', 'differential', 'omnidirectional', 'multirotor'),
            live=False,
        ),
        'double_integrator',
    )
    frame_id: str = key(
        FrameName(
            "Frame of the obstacles; tf relates it to the odometry's if they differ.", live=False
        ),
        'odom',
    )
    dimension: int = key(Choice('Whether z is filtered too.', (2, 3), live=False), 2)
    robot_radius: float = key(Number('Added to every obstacle, in m.', 0, 1e3), 0.0)
    footprint: tuple[float, ...] | None = key(
        Outline(
            "A wheeled robot's outline, in place of robot_radius, in m.", -1e3, 1e3, pairs=True
        ),
        None,
    )
    footprint_topic: str | None = key(
        TopicName("Brings a wheeled robot's present outline, as Nav2's costmaps do.", live=False),
        None,
    )
    safety_margin: float = key(
        Number('Added around robot_radius or the footprint, in m.', 0, 1e3), 0.05
    )
    crawl_margin: float | None = key(
        Number("A wheeled robot's margin near rest, in m; by default safety_margin.", 0, 1e3), None
    )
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
    max_climb_speed: float | None = key(
        Number('In 3-D, the top speed upward, in m/s; by default max_speed.', 1e-3, 1e4), None
    )
    max_descent_speed: float | None = key(
        Number('In 3-D, the top speed downward, in m/s; by default max_speed.', 1e-3, 1e4), None
    )
    max_accel_up: float | None = key(
        Number('In 3-D, net of gravity, in m/s^2; by default max_accel.', 1e-3, 1e4), None
    )
    max_accel_down: float | None = key(
        Number('In 3-D, net of gravity, in m/s^2; by default max_accel.', 1e-3, 1e4), None
    )
    response_time: float | None = key(
        Number("The time constant of a multirotor's velocity loop, in s.", 0.01, 10), None
    )
    vertical_response_time: float | None = key(
        Number('The same up and down, in s; by default response_time.', 0.01, 10), None
    )
    max_reverse_speed: float | None = key(
        Number("A wheeled robot's top speed backward, in m/s; by default max_speed.", 0, 1e4), None
    )
    max_sideways_speed: float | None = key(
        Number("An omnidirectional robot's top speed sideways, in m/s.", 0, 1e4), None
    )
    max_decel: float | None = key(
        Number("A wheeled robot's braking, in m/s^2; by default max_accel.", 1e-3, 1e4), None
    )
    max_turn_rate: float | None = key(
        Number("Limit on a wheeled robot's or a multirotor's turn rate, in rad/s.", 1e-3, 1e4), None
    )
    max_turn_accel: float | None = key(
        Number('Limit on the angular acceleration, in rad/s^2.', 1e-3, 1e4), None
    )
    min_turning_radius: float = key(Number('Above 0 for a car, in m.', 0, 1e3), 0.0)
    steer: bool = key(
        Flag('Whether a wheeled robot is steered along obstacles, or only slowed.'), True
    )
    blind_speed: float = key(Number('Top speed where no sensor looks, in m/s.', 0, 1e4), 0.1)
    track_motion: bool = key(Flag('Find what moves in the sources, and allow for it.'), True)
    walker_speed: float = key(
        Number('Anything sensed or hidden may come at a wheeled robot this fast, in m/s.', 0, 100),
        0.0,
    )
    aside_speed: float = key(
        Number('Top speed while anything is set aside, in m/s.', 1e-3, 0.5), 0.15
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
        Number('Age at which live obstacles and sources are stale, in s.', 1e-4, 3600), 0.5
    )
    transform_timeout: float = key(
        Number('Age at which a transform is stale, in s.', 1e-4, 3600), 1.0
    )
    judge_by_arrival: bool = key(
        Flag("Judge an input's age by its arrival, not by its stamp."), False
    )
    odom_twist_frame: str = key(
        Choice("Frame of the odometry's twist; the message defines child.", ('child', 'world')),
        'child',
    )
    observer: bool = key(
        Flag('Estimate the velocity from the pose and the commands, not from the twist.'), False
    )
    command_frame: str = key(
        Choice('Frame of commands that name none, unless wheeled.', ('world', 'body')), 'world'
    )
    command_includes_gravity: bool = key(
        Flag('Accelerations come in and go out as thrust over mass.', live=False), False
    )
    keep_streaming: bool = key(Flag("Go on holding at rest; a multirotor's default."), False)
    stamped: bool = key(
        Flag('Commands are AccelStamped or TwistStamped; if false, Accel or Twist.', live=False),
        True,
    )
    live_obstacles: bool = key(Flag('Require and use the obstacles topic.', live=False), False)
    allow_no_obstacles: bool = key(Flag('Accept a world without obstacles.'), False)
    sidestep: bool = key(Flag('When stuck, steer the nominal command around the obstacle.'), False)
    watch_only: bool = key(Flag('Publish the status, but no command.', live=False), False)
    guardian: bool = key(Flag('Have the robot braked if the node dies.', live=False), True)
    use_realtime_priority: bool = key(Flag('Run before all ordinary processes.', live=False), False)
    bond: bool = key(Flag("Keep a bond with Nav2's lifecycle manager.", live=False), False)
    autostart: bool = key(Flag('Configure and activate at start.'), False)

    obstacles: Mapping[str, Shape] = field(default_factory=dict)
    """Sorted by name."""
    sources: Mapping[str, Source] = field(default_factory=dict)
    zones: Mapping[str, Zone] = field(default_factory=dict)
    ignored: tuple[str, ...] = field(default=(), compare=False)
    """The parameters that were given, but are plainly meant for others."""

    @property
    def barrier_in_use(self) -> str:
        """`barrier`, with auto resolved. Wheeled robots have one of their own."""
        if self.is_wheeled:
            return 'sweep'
        if self.barrier != 'auto':
            return self.barrier
        return 'stopping' if self.max_accel and self.max_speed else 'hocbf'

    @property
    def is_wheeled(self) -> bool:
        """Whether the robot drives along arcs."""
        return self.model in WHEELED

    @property
    def takes_velocities(self) -> bool:
        """Whether a zero command stops the robot."""
        return self.model != 'double_integrator'

    @property
    def tilts(self) -> bool:
        """Whether the robot is known to be a drone."""
        return self.model == 'multirotor' or self.command_includes_gravity

    @cached_property
    def has_sensors(self) -> bool:
        """Whether any source is more than a map."""
        return any(isinstance(source, Sensor) for source in self.sources.values())

    def vertical(self, name: str) -> float:
        """One of VERTICAL_LIMITS, with its default resolved; infinite if there is none."""
        return getattr(self, name) or getattr(self, VERTICAL_LIMITS[name]) or math.inf

    def source_topic(self, name: str) -> str:
        """That of a source."""
        return self.sources[name].topic or name

    def source_timeout(self, name: str) -> float:
        """The age at which a source is stale, in s."""
        return getattr(self.sources[name], 'timeout', None) or self.obstacle_timeout

    @property
    def inflation(self) -> float:
        """The distance that the robot's centre keeps from every obstacle."""
        return (0.0 if self.footprint else self.robot_radius) + self.safety_margin

    @cached_property
    def longest_hold(self) -> float:
        """An output stays safe for this long, so a step may come a whole period late."""
        return 2 * self.control_period

    @property
    def ignored_notice(self) -> str | None:
        """What to tell the user of `ignored`."""
        names = ', '.join(self.ignored[:20]) + ' and more' * (len(self.ignored) > 20)
        return f"ignored, as they are not the filter's parameters: {names}" if names else None

    @property
    def summary(self) -> str:
        """The values on which safety rests, for the log."""
        values = {name: getattr(self, name) for name in VITAL if getattr(self, name) is not None}
        values.pop('robot_radius' if self.footprint else 'footprint', None)
        values |= {'zones': list(self.zones)} if self.zones else {}
        return ', '.join(f'{k} {list(v) if isinstance(v, tuple) else v}' for k, v in values.items())

    def as_parameters(self) -> dict[str, Any]:
        """The plain values, as they would stand under ros__parameters."""
        values = {name: getattr(self, name) for name in PARAMETERS}
        for group in GROUPS:
            values[group] = {name: keys_of(entry) for name, entry in getattr(self, group).items()}
        return values


class Declared(NamedTuple):
    """A key's kind and its default, which is dataclasses.MISSING if the key is required."""

    kind: Field
    default: Any


@cache
def declared(cls: Any) -> dict[str, Declared]:
    """The keys of Config, or of an entry of a group."""
    return {f.name: Declared(f.metadata['kind'], f.default) for f in fields(cls) if f.metadata}


def keys_of(entry: Any) -> dict[str, Any]:
    """An entry's plain values, as they would stand under its name."""
    return {
        getattr(entry, 'type_key', 'type'): entry.type,
        **{name: getattr(entry, name) for name in declared(entry.__class__)},
    }


PARAMETERS = declared(Config)

VERTICAL_LIMITS = {
    'max_accel_up': 'max_accel',
    'max_accel_down': 'max_accel',
    'max_climb_speed': 'max_speed',
    'max_descent_speed': 'max_speed',
}
"""Each, and the limit that it defaults to."""
VITAL = (
    *('model', 'robot_radius', 'footprint', 'footprint_topic', 'safety_margin', 'crawl_margin'),
    *('max_speed', 'max_reverse_speed', 'max_sideways_speed', 'max_accel', 'max_decel'),
    *VERTICAL_LIMITS,
    *('max_turn_rate', 'max_turn_accel', 'response_time', 'vertical_response_time'),
    *('delay', 'control_period'),
)
WHEELED = 'differential', 'omnidirectional'
ONLY_FOR = {
    WHEELED: (
        *('footprint', 'footprint_topic', 'crawl_margin', 'max_reverse_speed'),
        *('max_sideways_speed', 'max_decel', 'min_turning_radius', 'steer', 'walker_speed'),
    ),
    (*WHEELED, 'multirotor'): ('max_turn_rate',),
    ('double_integrator', 'multirotor'): (
        *('dimension', 'barrier', 'max_push', 'observer'),
        *VERTICAL_LIMITS,
    ),
    ('double_integrator',): ('command_includes_gravity',),
    ('multirotor',): ('response_time', 'vertical_response_time'),
}
"""Models, and the parameters that no other has."""
MODEL_DEFAULTS = {'multirotor': {'dimension': 3, 'keep_streaming': True}}
GRAVITY = 9.81


class Group(NamedTuple):
    """A parameter that holds named entries, each of one of a few types."""

    noun: str
    classes: Mapping[str, Any]
    example: str
    type: Choice
    keys: dict[str, Declared]
    """Those of all types."""
    type_key: str
    """The key that names the type."""


def _group(noun: str, classes: Mapping[str, Any], example: str, type_key: str = 'type') -> Group:
    keys = {name: each for cls in classes.values() for name, each in declared(cls).items()}
    return Group(
        noun, classes, example, Choice(f'The kind of {noun}.', tuple(classes)), keys, type_key
    )


GROUPS = {
    'obstacles': _group('shape', SHAPES, 'pillar: {type: circle, center: [3.0, 0.5], radius: 1.0}'),
    'sources': _group('source', SOURCES, 'lidar: {type: scan, topic: scan}'),
    'zones': _group('zone', ZONES, 'near: {action: slowdown, radius: 1.0}', 'action'),
}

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
    if head not in GROUPS or len(rest) != 2:
        return None
    group = GROUPS[head]
    if rest[1] == group.type_key:
        return group.type
    return group.keys[rest[1]].kind if rest[1] in group.keys else None
