"""Markers, diagnostics, the rqt layout and recordings."""

import json
import time

import pytest
from cbf_safety_filter.msg import FilterInfo
from rclpy.serialization import serialize_message
from rig import NAME, wait
from scenes import PAPER, PILLAR, ROOT
from visualization_msgs.msg import Marker, MarkerArray

from cbf_safety_filter import Status
from cbf_safety_filter.offline.cli import main
from cbf_safety_filter.ros.rqt_layout import layout
from cbf_safety_filter.ros.topic import LATCHED


def watch(rig, qos):
    """What a viewer would show, by namespace and id."""
    shown = {}

    def on_markers(message):
        for marker in message.markers:
            if marker.action == Marker.DELETEALL:
                shown.clear()
            elif marker.action == Marker.DELETE:
                shown.pop((marker.ns, marker.id), None)
            else:
                shown[marker.ns, marker.id] = marker

    rig.node.create_subscription(MarkerArray, f'{NAME}/markers', on_markers, qos)
    return shown


def test_late_subscribers_see_obstacles_margins_rows_and_commands(world):
    boxes = {f'z{i}': {'type': 'box', 'center': [i, 9], 'size': [1, 1]} for i in range(20)}
    world.filter(obstacles={'pillar': PILLAR, **boxes})
    rig = world.rig()
    rig.frozen, rig.p[0], rig.command = True, 1.74, (1, 0)
    rig.next_status(Status.CERTIFIED)
    for qos in 10, LATCHED:
        shown = watch(rig, qos)
        wait(lambda shown=shown: len(shown) == 2 * 21 + 3, what='all markers')
    assert (shown['obstacles', 0].scale.x, shown['margins', 0].scale.x) == (2, 2.5)
    assert shown['nominal_command', 0].points[1].x > shown['safe_command', 0].points[1].x
    assert rig.set({'obstacles.z0': None}).successful
    rig.command = (-1, 0)
    wait(lambda: len(shown) == 2 * 20 + 2, what='the markers to follow')


@pytest.mark.parametrize('scene', ['drone_cage', 'room_with_shelves'])
def test_the_examples_are_drawn_while_inactive(world, scene):
    world.filter(file=ROOT / 'config' / f'{scene}.yaml', autostart=False)
    rig = world.rig()
    assert rig.transition('configure')
    shown = watch(rig, 10)
    wait(lambda: len(shown) == (8 if scene == 'drone_cage' else 12))


def test_diagnostics_of_a_healthy_filter(world):
    world.filter()
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    level, values = rig.next_diagnostic('filtering')
    assert (level, values['state'], values['barrier']) == (0, 'active', 'stopping')
    assert (values['NOMINAL share (%)'], values['least clearance (m)']) == ('100.0', '1.8000')
    assert float(values['odom rate (Hz)']) > 0
    assert float(values['worst solve time (us)']) >= float(values['mean solve time (us)']) > 0


def test_the_rqt_layout_follows_the_namespace_and_the_rows():
    text = layout('/a/status', 3, '/a/squeezed')
    assert json.loads(text)
    assert '/cbf_safety_filter/' not in text
    for field in 'status', 'min_clearance':
        assert f"'/a/status/{field}'" in text
    assert "'/a/squeezed/data[2]'" in text


def reports(world, rig, capsys):
    """What cbf-filter says of the rig's statuses so far, in each storage format."""
    rosbag2 = pytest.importorskip('rosbags.rosbag2', reason='the bag extra is not installed')
    from cbf_safety_filter.offline.bag import INFO, STATUS, typestore

    infos = []
    rig.node.create_subscription(FilterInfo, f'{NAME}/info', infos.append, LATCHED)
    topics = [(INFO, 'info', wait(lambda: infos)), (STATUS, 'status', list(rig.statuses))]
    for storage in rosbag2.StoragePlugin:
        bag = world.folder / storage.name
        with rosbag2.Writer(bag, version=8, storage_plugin=storage) as writer:
            for kind, topic, messages in topics:
                connection = writer.add_connection(f'/{NAME}/{topic}', kind, typestore=typestore())
                for message in messages:
                    writer.write(connection, time.time_ns(), serialize_message(message))
        assert main(['report', str(bag), '--plot', str(bag / 'figures')]) == 0
        assert len(list((bag / 'figures').iterdir())) == 3
        yield capsys.readouterr().out


def test_report_reads_a_recording_of_a_wheeled_robot(world, capsys):
    world.wheeled_filter()
    rig = world.wheeled_rig()
    rig.command = 0.8, 0
    rig.wait_until_held()
    for text in reports(world, rig, capsys):
        assert 'nearest' in text and 'max_accel' in text


def test_report_reads_a_recording_of_the_node(world, capsys):
    world.filter(file=PAPER)
    rig = world.rig()
    rig.frozen = True
    for rig.command, status in ((1, 0), 0), ((8, 0), 1), ((float('nan'), 0), 6), ((1, 0), 0):
        rig.next_status(Status(status))
    for text in reports(world, rig, capsys):
        assert all(part in text for part in ('obstacle_1 (', 'INVALID_INPUT: an input was'))
