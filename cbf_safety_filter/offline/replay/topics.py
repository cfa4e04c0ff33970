"""Finds a recording's topics, and reads their messages as the node would."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...basics.errors import SafetyFilterError
from ...config import Config
from ...robots import Robot
from ...ros import wire
from ...supervisor import COMMANDS, OBSTACLES, ODOMETRY, SOURCE

if TYPE_CHECKING:  # reading a recording needs an optional extra; its events do not
    from ..recording import Recording

TF_TYPES = 'tf2_msgs/msg/TFMessage', 'tf/msg/tfMessage'


class Event(NamedTuple):
    """One message. Its role is one of the supervisor's, 'tf' or 'tf_static'."""

    time: float
    role: str
    content: Any
    """A ValueError if it could not be read."""


def find_topics(recording: 'Recording', robot: Robot, chosen: Mapping[str, str]) -> dict[str, str]:
    """The topic for each role that has one: as chosen, by its name, or the only one of its type."""
    config, command = robot.config, f'geometry_msgs/msg/{robot.command_message}'
    wanted = {
        **{
            SOURCE + name: (config.source_topic(name), [each.message_type])
            for name, each in config.sources.items()
        },
        ODOMETRY: ('odom', ['nav_msgs/msg/Odometry']),
        COMMANDS: (robot.command_topic, [command, f'{command}Stamped']),
    }
    if config.live_obstacles:
        wanted[OBSTACLES] = 'obstacles', ['cbf_safety_filter/msg/ObstacleArray']
    for role in chosen.keys() - {role.removeprefix(SOURCE) for role in wanted}:
        raise SafetyFilterError(f"--topic {role}=...: the filter has no input '{role}'")
    topics = {}
    for role, (name, kinds) in wanted.items():
        short = role.removeprefix(SOURCE)
        fitting = sorted(
            t for t, kind in recording.types.items() if kind in kinds and recording.counts[t]
        )
        name = chosen.get(short, name).strip('/')
        exact = [topic for topic in fitting if topic.strip('/') == name]
        named = exact or [topic for topic in fitting if topic.endswith(f'/{name}')]
        rivals = sum(others == kinds for _, others in wanted.values()) > 1
        found = named if named or short in chosen or rivals else fitting
        if len(found) == 1:
            topics[role] = found[0]
        elif fitting or short in chosen or role not in (ODOMETRY, COMMANDS):
            listed = (
                f'{", ".join(fitting)}. Choose with --topic {short}=TOPIC' if fitting else 'none'
            )
            raise SafetyFilterError(
                f'which topic is {short}? Those of type {kinds[0]} are: {listed}'
            )
    return topics


def events(
    recording: 'Recording', config: Config, topics: Mapping[str, str]
) -> tuple[Iterator[Event], int]:
    """The messages of those topics and of tf in order, and how many there are."""
    readers: dict[str, list[tuple[str, Callable[[bytes], Any]]]] = {}
    for role, topic in topics.items():
        kind = recording.types[topic]
        own: dict[str, Callable[[bytes], Any]] = {
            ODOMETRY: wire.odometry,
            COMMANDS: partial(wire.command, stamped=kind.endswith('Stamped')),
            OBSTACLES: partial(wire.obstacles, dimension=config.dimension),
        }
        read = own.get(role) or wire.READERS[kind]
        readers.setdefault(topic, []).append((role, read))
    for topic, kind in recording.types.items():
        if kind in TF_TYPES:
            readers[topic] = [('tf_static' if topic.endswith('_static') else 'tf', wire.transforms)]

    def each() -> Iterator[Event]:
        for topic, nanoseconds, data in recording.messages(readers):
            for role, read in readers[topic]:
                try:
                    content = read(data)
                except ValueError as error:
                    content = error
                yield Event(nanoseconds / 1e9, role, content)

    return each(), sum(recording.counts[topic] for topic in readers)
