"""Reads a rosbag2 recording into a trace. Needs rosbags and mcap."""

import json
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..basics.errors import SafetyFilterError
from ..basics.messages import seconds
from ..basics.shipped import shipped_file
from ..config import from_parameters
from ..reports.trace import Trace
from .progress import progress
from .recording import Recording, open_recording

STATUS = 'cbf_safety_filter/msg/FilterStatus'
INFO = 'cbf_safety_filter/msg/FilterInfo'


def typestore() -> Any:
    """Our message types. Every release has had the same fields, so no recorded one is needed."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    for path in shipped_file('msg').glob('*.msg'):
        store.register(get_types_from_msg(path.read_text(), f'cbf_safety_filter/msg/{path.stem}'))
    return store


def read_bag(path: Path, topic: str | None = None) -> Trace:
    """The statuses on `topic`, or on the only status topic, described by its ~/info if recorded."""
    with open_recording(path) as recording:
        trace = _read(recording, _choose(recording, path, topic))
    if not trace:
        raise SafetyFilterError(
            f'{path}: holds no status message. Record while the filter is active'
        )
    return trace


def _choose(recording: Recording, path: Path, topic: str | None) -> str:
    topics = sorted(name for name, kind in recording.types.items() if kind == STATUS)
    if not topics:
        found = ', '.join(sorted(recording.types)) or 'none'
        raise SafetyFilterError(
            f'{path}: has no FilterStatus topic (topics found: {found}). '
            'Record /cbf_safety_filter/status and /cbf_safety_filter/info'
        )
    if topic is None and len(topics) > 1:  # rqt_layout's copy of a status is no second filter
        topics = [name for name in topics if not name.endswith('/status_plot')]
    if topic in topics or (topic is None and len(topics) == 1):
        return str(topic or topics[0])
    raise SafetyFilterError(f'{path}: choose a status topic with --topic: {", ".join(topics)}')


def _read(recording: Recording, topic: str) -> Trace:
    decode, beside = typestore().deserialize_cdr, topic.rpartition('/')[0] + '/info'
    infos = recording.messages([beside] if recording.types.get(beside) == INFO else [])
    worlds = [
        (received, from_parameters(json.loads(decode(data, INFO).parameters)))
        for _, received, data in infos
    ]
    trace = Trace(worlds.pop(0)[1] if worlds else None)  # a latched message may be recorded late
    total, shift, last = recording.counts[topic], 0.0, -float('inf')
    for _, received, data in progress(recording.messages([topic]), total, 'reading messages'):
        while worlds and worlds[0][0] <= received:
            trace.describe(worlds.pop(0)[1])
        message = decode(data, STATUS)
        stamp = seconds(message.header.stamp)
        shift += max(0.0, last - (stamp + shift))  # simulated time may jump back
        last = stamp + shift
        trace.add_message(message, last)
    return trace
