"""Reads a rosbag2 recording into a trace. Needs rosbags."""

import json
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..basics.errors import SafetyFilterError
from ..basics.messages import seconds
from ..config import from_parameters
from .progress import progress
from .shared import shared_file
from .trace import Trace

STATUS = 'cbf_safety_filter/msg/FilterStatus'
INFO = 'cbf_safety_filter/msg/FilterInfo'


def typestore() -> Any:
    """Our message types, for recordings that carry no definitions, as Humble's do not."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    for path in shared_file('msg').glob('*.msg'):
        store.register(get_types_from_msg(path.read_text(), f'cbf_safety_filter/msg/{path.stem}'))
    return store


def read_bag(path: Path, topic: str | None = None) -> Trace:
    """The statuses on `topic`, or on the only status topic, described by its ~/info if recorded."""
    if not path.exists():
        raise SafetyFilterError(
            f'{path}: does not exist. Give the folder that ros2 bag record made'
        )
    try:
        with AnyReader([path], default_typestore=typestore()) as reader:
            trace = _read(reader, _choose(reader, path, topic))
    except SafetyFilterError:
        raise
    except Exception as error:  # each storage format fails in its own ways
        raise SafetyFilterError(
            f'{path}: cannot be read as a rosbag2 recording: {str(error).rstrip(".")}. '
            'If the recording was cut short, try ros2 bag reindex'
        ) from error
    if not trace:
        raise SafetyFilterError(
            f'{path}: holds no status message. Record while the filter is active'
        )
    return trace


def _choose(reader: Any, path: Path, topic: str | None) -> str:
    topics = sorted({c.topic for c in reader.connections if c.msgtype == STATUS})
    if not topics:
        found = ', '.join(sorted(reader.topics)) or 'none'
        raise SafetyFilterError(
            f'{path}: has no FilterStatus topic (topics found: {found}). '
            'Record /cbf_safety_filter/status and /cbf_safety_filter/info'
        )
    if topic is None and len(topics) > 1:  # rqt_layout's copy of a status is no second filter
        topics = [name for name in topics if not name.endswith('/status_plot')]
    if topic in topics or (topic is None and len(topics) == 1):
        return str(topic or topics[0])
    raise SafetyFilterError(f'{path}: choose a status topic with --topic: {", ".join(topics)}')


def _read(reader: Any, topic: str) -> Trace:
    statuses = [c for c in reader.connections if c.topic == topic]
    beside = topic.rpartition('/')[0] + '/info'
    infos = [c for c in reader.connections if c.topic == beside and c.msgtype == INFO]
    worlds = [
        (received, from_parameters(json.loads(reader.deserialize(data, INFO).parameters)))
        for _, received, data in (reader.messages(infos) if infos else ())
    ]
    trace = Trace(worlds.pop(0)[1] if worlds else None)  # a latched message may be recorded late
    total, shift, last = sum(c.msgcount for c in statuses), 0.0, -float('inf')
    for _, received, data in progress(reader.messages(statuses), total, 'reading messages'):
        while worlds and worlds[0][0] <= received:
            trace.describe(worlds.pop(0)[1])
        message = reader.deserialize(data, STATUS)
        stamp = seconds(message.header.stamp)
        shift += max(0.0, last - (stamp + shift))  # simulated time may jump back
        last = stamp + shift
        trace.add_message(message, last)
    return trace
