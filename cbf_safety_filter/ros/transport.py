"""Keeps the node and its guardian off Fast DDS's shared memory.

A process that dies or freezes in the middle of a message leaves that memory locked. The base then
hears no guardian there for a second, or is itself held up for two as it publishes its odometry.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from ..basics.errors import ConfigError
from ..basics.shipped import shipped_file
from ..config import NODE_NAME
from ..config.store import ParameterStore
from ..perception.sources import SOURCES


def without_shared_memory() -> dict[str, str]:
    """What to add to the environment. Transports that the user has chosen stay as they are."""
    profiles = ['FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE']
    chosen = *profiles, 'FASTDDS_BUILTIN_TRANSPORTS', 'ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'
    if 'fastrtps' not in get_rmw_implementation_identifier() or any(map(os.getenv, chosen)):
        return {}
    # ROS's switch for the loopback adds shared memory to any profile, so a profile replaces it.
    name, switch = 'localhost', 'ROS_AUTOMATIC_DISCOVERY_RANGE'
    on, off = 'LOCALHOST', 'SYSTEM_DEFAULT'
    if os.getenv('ROS_DISTRO') == 'humble':
        name, switch, on, off = 'humble', 'ROS_LOCALHOST_ONLY', '1', '0'
    if os.getenv(switch) != on:
        return {'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}
    with suppress(OSError):
        if '/libfastdds' in Path('/proc/self/maps').read_text():  # version 3 warns of the old name
            profiles = profiles[:1]
    return {**dict.fromkeys(profiles, str(shipped_file(f'config/udp_on_{name}.xml'))), switch: off}


def needs_shared_memory(argv: Sequence[str], sources: Sequence[tuple[str, str]]) -> bool:
    """Whether an input may be too large for UDP. This must be known before there is a node."""
    names = {key.rpartition(':')[2]: value for key, _, value in (x.partition(':=') for x in argv)}
    node = names.get('__node') or names.get('__name') or NODE_NAME
    store = ParameterStore(sources, f'{names.get("__ns", "").rstrip("/")}/{node}')
    with suppress(ConfigError):  # the node reports it
        store.load()
    large = [kind.type for kind in SOURCES.values() if kind.streams_much]
    return any(
        given.value is True if name == 'live_obstacles' else given.value in large
        for name, given in store.values.items()
    )
