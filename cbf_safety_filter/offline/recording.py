"""The serialised messages of a recording. Needs mcap and rosbags.

Only the topics that are asked for are looked into, so no other topic can keep a recording from
opening, whatever its type, its definition or its encoding.
"""

import sqlite3
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import yaml
import zstandard
from mcap.reader import make_reader
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from ..basics.errors import SafetyFilterError

Message = tuple[str, int, bytes]
"""The topic, the time of recording in nanoseconds, and the data."""

_MCAP_MAGIC = b'\x89MCAP0\r\n'


class _Mcap:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        file = stack.enter_context(path.open('rb'))
        file.seek(max(path.stat().st_size - len(_MCAP_MAGIC), 0))
        if file.read() != _MCAP_MAGIC:
            raise ValueError(f'{path.name} was cut short. Mend it with: mcap recover')
        file.seek(0)
        self._reader = make_reader(file)

    def topics(self) -> Iterator[tuple[str, str, int]]:
        summary = self._reader.get_summary()
        if summary and summary.statistics and summary.channels:
            for number, channel in summary.channels.items():
                schema = summary.schemas.get(channel.schema_id)
                count = summary.statistics.channel_message_counts.get(number, 0)
                yield channel.topic, schema.name if schema else '', count
        else:
            for schema, channel, _ in self._reader.iter_messages():
                yield channel.topic, schema.name if schema else '', 1

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        for _, channel, message in self._reader.iter_messages(topics):
            yield channel.topic, message.log_time, message.data


class _Sqlite:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        address = f'{path.resolve().as_uri()}?immutable=1'
        self._db = stack.enter_context(closing(sqlite3.connect(address, uri=True)))

    def topics(self) -> Iterator[tuple[str, str, int]]:
        return self._db.execute(
            'SELECT name, type, count(messages.id) FROM topics '
            'LEFT JOIN messages ON topics.id = topic_id GROUP BY topics.id'
        )

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        return self._db.execute(
            'SELECT name, timestamp, data FROM messages JOIN topics ON topics.id = topic_id '
            f'WHERE name IN ({",".join("?" * len(topics))}) ORDER BY timestamp',
            list(topics),
        )


class _Ros1:
    """Its messages are converted to the form of ROS 2."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._reader = stack.enter_context(rosbag1.Reader(path))
        self._types = get_typestore(Stores.ROS2_HUMBLE)

    def topics(self) -> Iterator[tuple[str, str, int]]:
        return ((each.topic, each.msgtype, each.msgcount) for each in self._reader.connections)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        wanted = [each for each in self._reader.connections if each.topic in topics]
        for each, time, data in self._reader.messages(wanted):
            kind = each.msgtype.replace('tf/msg/tfMessage', 'tf2_msgs/msg/TFMessage')
            yield each.topic, time, bytes(self._types.ros1_to_cdr(data, kind))


_STORAGES: dict[str, Any] = {'.mcap': _Mcap, '.db3': _Sqlite, '.bag': _Ros1}


class Recording:
    """A rosbag2 folder, one of its files, or a ROS 1 bag. Open it with `open_recording`."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        files, self._compressed = _listing(path) if path.is_dir() else ([path], False)
        self._storages = [_open(file, stack) for file in files]
        self.types: dict[str, str] = {}
        """The type of each topic, as in nav_msgs/msg/Odometry."""
        self.counts: Counter[str] = Counter()
        for storage in self._storages:
            for topic, kind, count in storage.topics():
                self.types[topic] = kind
                self.counts[topic] += count

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages on those topics, in the order in which they were recorded."""
        for storage in self._storages if topics else ():
            for topic, time, data in storage.messages(topics):
                if self._compressed:
                    data = zstandard.ZstdDecompressor().decompressobj().decompress(data)
                yield topic, time, data


@contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """Whatever goes wrong, there or while reading, is raised as SafetyFilterError."""
    if not path.exists():
        raise SafetyFilterError(
            f'{path}: does not exist. Give the folder that ros2 bag record made'
        )
    try:
        with ExitStack() as stack:
            yield Recording(path, stack)
    except SafetyFilterError:
        raise
    except Exception as error:  # each storage format fails in its own ways
        raise SafetyFilterError(f'{path}: cannot be read as a recording: {error}') from error


def _listing(folder: Path) -> tuple[list[Path], bool]:
    """A recording's files, and whether each message in them is compressed."""
    index = folder / 'metadata.yaml'
    if not index.exists():
        raise ValueError('it has no metadata.yaml. If it was cut short, try ros2 bag reindex')
    about = yaml.safe_load(index.read_text(encoding='utf-8'))['rosbag2_bagfile_information']
    files = [folder / Path(name).name for name in about['relative_file_paths']]
    return files, str(about.get('compression_mode')).lower() == 'message'


def _open(path: Path, stack: ExitStack) -> Any:
    if path.suffix == '.zstd':
        plain = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.stem)
        with path.open('rb') as source, plain.open('wb') as target:
            zstandard.ZstdDecompressor().copy_stream(source, target)
        path = plain
    if path.suffix not in _STORAGES:
        raise ValueError(f'{path.name} is none of {", ".join(_STORAGES)}')
    return _STORAGES[path.suffix](path, stack)
