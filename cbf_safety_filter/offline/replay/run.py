"""From a recording's path to its replay. Needs rosbags and mcap."""

from collections.abc import Mapping
from pathlib import Path

from ...basics.errors import SafetyFilterError
from ...config import Config
from ...robots import make_robot
from ...supervisor import COMMANDS, ODOMETRY, SOURCE
from ..progress import progress
from ..recording import open_recording
from .shadow import Shadow
from .topics import events, find_topics


def replay(path: Path, config: Config, chosen: Mapping[str, str]) -> Shadow:
    """Play it all, after printing which topics were taken."""
    with open_recording(path) as recording:
        topics = find_topics(recording, make_robot(config), chosen)
        if not topics:
            raise SafetyFilterError(f'{path}: has no odometry, commands or sources')
        for role, topic in topics.items():
            print(f'{role.removeprefix(SOURCE)}: {topic}')
        if ODOMETRY not in topics:
            print('There is no odometry, so the robot is taken to stand at the origin.')
        elif COMMANDS not in topics:
            print('There are no commands, so a wheeled robot is taken to ask for its own twist.')
        shadow = Shadow(config, ODOMETRY in topics, COMMANDS in topics)
        shadow.play(progress(*events(recording, config, topics), 'replaying messages'))
    return shadow
