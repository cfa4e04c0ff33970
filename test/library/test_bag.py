"""test/data holds a recording from each release. Every later release must open them all."""

import sqlite3
from contextlib import closing

import pytest
from scenes import ROOT

pytest.importorskip('rosbags', reason='the bag extra is not installed')

pytest.importorskip('mcap', reason='the bag extra is not installed')

from mcap.writer import Writer
from rosbags import rosbag2
from rosbags.rosbag2 import Reader

from cbf_safety_filter import SafetyFilterError
from cbf_safety_filter.offline.bag import STATUS, read_bag, typestore
from cbf_safety_filter.reports.summary import interventions

RECORDING = ROOT / 'test' / 'data' / 'recording_0.1.0'


def statuses():
    with Reader(RECORDING) as reader:
        return [(t, bytes(data)) for c, t, data in reader.messages() if c.msgtype == STATUS]


def old_style_bag(path, topics):
    """The recorded statuses as Humble stores them: SQLite, without message definitions."""
    messages = statuses()
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript(
            'CREATE TABLE schema(schema_version, ros_distro);'
            'INSERT INTO schema VALUES(3, "humble");'
            'CREATE TABLE metadata(id, metadata_version, metadata);'
            'CREATE TABLE topics(id, name, type, serialization_format, offered_qos_profiles);'
            'CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);'
        )
        for i, (name, kind) in enumerate(topics.items(), 1):
            db.execute("INSERT INTO topics VALUES(?, ?, ?, 'cdr', '')", (i, name, kind))
            db.executemany(
                'INSERT INTO messages VALUES(NULL, ?, ?, ?)', [(i, *m) for m in messages]
            )
    return path


def test_a_released_recording_opens_whole():
    trace = read_bag(RECORDING)
    assert (len(trace), list(trace.config.obstacles)) == (16, ['obstacle_1', 'obstacle_2'])
    assert 'obstacle_1 (3 CERTIFIED, 3 ACTIVE_SET)' in interventions(trace)


def test_a_released_recording_of_a_wheeled_robot_opens_whole():
    trace = read_bag(RECORDING.with_name('recording_0.2.0'))
    assert (len(trace), trace.config.model) == (31, 'differential')
    assert (trace.config.footprint[:2], trace.config.sources['lidar'].topic) == (
        (0.2, 0.15),
        'scan',
    )
    assert 'nearest[0]' in interventions(trace) and 'STALE_OBSTACLES' in interventions(trace)


def test_a_released_recording_with_zones_people_and_a_drone_opens_whole():
    bag = RECORDING.with_name('recording_0.3.0')
    rover, drone = (read_bag(bag, f'/{n}/cbf_safety_filter/status') for n in ('rover', 'drone'))
    assert (len(rover), rover.config.zones['near'].ratio) == (21, 0.5)
    assert 'GIVING_WAY' in interventions(rover) and 'ZONE' in interventions(rover)
    assert (len(drone), drone.config.model, drone.config.max_accel_down) == (12, 'multirotor', 1)
    assert 'room[5]' in interventions(drone)


def test_it_opens_without_definitions_or_info(tmp_path):
    trace = read_bag(old_style_bag(tmp_path / 'old.db3', {'/a/status': STATUS}))
    assert trace.column('safe').tolist() == read_bag(RECORDING).column('safe').tolist()
    assert 'row 0 (3 CERTIFIED' in interventions(trace)


def test_among_several_filters_one_must_be_chosen(tmp_path):
    bag = old_style_bag(tmp_path / 'two.db3', {'/a/status': STATUS, '/b/status': STATUS})
    with pytest.raises(SafetyFilterError, match='--topic: /a/status, /b/status'):
        read_bag(bag)
    assert len(read_bag(bag, '/b/status')) == 16


def test_unusable_recordings_name_the_cause(tmp_path):
    other = old_style_bag(tmp_path / 'other.db3', {'/chatter': 'std_msgs/msg/String'})
    (broken := tmp_path / 'broken.mcap').write_bytes(
        next(RECORDING.glob('*.mcap')).read_bytes()[:999]
    )
    for path, cause in (
        (other, 'found: /chatter'),
        (broken, 'cut short'),
        (tmp_path, 'reindex'),
        (tmp_path / 'x', 'not exist'),
    ):
        with pytest.raises(SafetyFilterError, match=cause):
            read_bag(path)


UNRELATED = [
    ('/a/_service_event', 'std_srvs/srv/Empty_Event', 'ros2msg', '---', 'cdr'),
    ('/letter', 'std_msgs/msg/Char', 'ros2msg', 'char data', 'cdr'),
    ('/mystery', 'some/msg/Thing', 'unknown', '', 'cdr'),
    ('/image', 'foxglove.RawImage', 'protobuf', 'ÿ', 'protobuf'),
]


@pytest.mark.parametrize('indexed', [True, False])
def test_unrelated_topics_in_mcap_are_left_alone(tmp_path, indexed):
    path = tmp_path / 'mixed.mcap'
    with path.open('wb') as file:
        writer = Writer(file, use_statistics=indexed, use_chunking=indexed)
        writer.start('ros2')
        for topic, kind, language, text, encoding in [
            *UNRELATED,
            ('/status', STATUS, '', '', 'cdr'),
        ]:
            schema = writer.register_schema(kind, language, text.encode('latin-1'))
            channel = writer.register_channel(topic, encoding, schema)
            for time, data in statuses() if kind == STATUS else [(1, b'?')]:
                writer.add_message(channel, time, data, time)
        writer.finish()
    assert len(read_bag(path)) == 16


@pytest.mark.parametrize('mode', ['NONE', 'FILE', 'MESSAGE'])
def test_unrelated_topics_in_a_folder_are_left_alone_compressed_or_not(tmp_path, mode):
    writer = rosbag2.Writer(bag := tmp_path / 'bag', version=8)
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        for topic, kind, _, text, encoding in UNRELATED:
            about = {'msgdef': text or '?', 'rihs01': 'RIHS01_0', 'serialization_format': encoding}
            writer.write(writer.add_connection(topic, kind, **about), 1, b'?')
        connection = writer.add_connection('/status', STATUS, typestore=typestore())
        for time, data in statuses():
            writer.write(connection, time, data)
    assert len(read_bag(bag)) == 16
