import math

import pytest
from cbf_safety_filter.msg import ObstacleArray
from cbf_safety_filter.srv import SetAside
from rig import NAME, wait
from visualization_msgs.msg import MarkerArray

from cbf_safety_filter import Status


@pytest.mark.parametrize('stamped', [True, False])
def test_it_stops_at_a_wall_backs_away_and_falls_silent(world, stamped):
    world.wheeled_filter(stamped=stamped)
    rig = world.wheeled_rig(stamped=stamped)
    rig.spoil_command = lambda message: setattr(message.twist.linear, 'z', 1.0)
    rig.command = 0.8, 0
    rig.wait_until_held()
    rig.next_status(lambda status: status.stuck)
    assert 0.02 < rig.gap < 0.1
    rig.command = -0.3, 0
    wait(lambda: rig.gap > 0.3 and rig.v[0] == -0.3, what='the command to pass unchanged')
    assert not any(getattr(m, 'twist', m).linear.z for m in rig.safe)
    assert len({len(status.multipliers) for status in rig.statuses}) == 1
    rig.command = None
    rig.wait_for_rest()
    wait(rig.is_silent, what='silence')


def test_each_fault_ends_at_rest_and_good_input_ends_it(world):
    process = world.wheeled_filter()
    rig = world.wheeled_rig(wall=1000)
    rig.command = 0.5, 0.2
    for name, bad, status in [
        ('scanning', False, Status.STALE_OBSTACLES),
        ('odometry', False, Status.STALE_ODOMETRY),
        ('command', (math.nan, 0), Status.INVALID_INPUT),
    ]:
        wait(lambda: rig.v[0] == 0.5, what='the robot to move')
        good = getattr(rig, name)
        setattr(rig, name, bad)
        rig.next_status(status)
        rig.wait_for_rest()
        setattr(rig, name, good)
    assert 'lidar' in process.log
    wait(lambda: rig.v[0] == 0.5, what='the robot to move')
    assert process.stop() == 0
    rig.wait_for_rest()


def test_markers_and_diagnostics_show_the_footprint_the_sweep_and_the_source(world):
    world.wheeled_filter()
    rig, drawn = world.wheeled_rig(), set()

    def note(message):
        drawn.update(marker.ns for marker in message.markers if marker.points)

    rig.node.create_subscription(MarkerArray, f'{NAME}/markers', note, 10)
    rig.command = 0.8, 0
    wait(lambda: drawn >= {'footprint', 'sweep', 'active_rows'}, what='the markers')
    _, values = rig.next_diagnostic('stuck')
    assert float(values['scan rate (Hz)']) > 0


def test_a_walker_is_published_and_drawn_as_a_track(world):
    world.wheeled_filter()
    rig, tracks, markers = world.wheeled_rig(wall=5), [], []
    rig.node.create_subscription(ObstacleArray, f'{NAME}/tracks', tracks.append, 10)
    rig.node.create_subscription(MarkerArray, f'{NAME}/markers', markers.append, 10)
    rig.command = 0, 0
    wait(lambda: tracks, what='a message')
    assert tracks[0].header.frame_id == 'odom' and not tracks[0].obstacles
    rig.walker = lambda now: complex(2, 0.8 * (now % 4 - 2))

    def is_walker(it):
        return abs(it.center.x - 2) < 0.3 and abs(it.velocity.y - 0.8) < 0.2

    wait(lambda: any(map(is_walker, tracks[-1].obstacles)), what='the track')
    wait(lambda: any(m.ns == 'tracks' and m.points for m in markers[-1].markers), what='its marker')


def test_a_longer_footprint_applies_while_active(world):
    world.wheeled_filter()
    rig = world.wheeled_rig()
    rig.command = 0, 0
    rig.next_status(Status.NOMINAL)
    assert rig.set({'footprint': [0.6, 0.15, -0.2, 0.15, -0.2, -0.15, 0.6, -0.15]}).successful
    rig.command = 0.8, 0
    rig.next_status(lambda status: status.stuck)
    assert 0.42 < rig.gap < 0.5


def test_a_source_is_set_aside_slowly_visibly_and_for_a_while(world):
    world.wheeled_filter()
    rig = world.wheeled_rig(wall=0.5)
    client = rig.node.create_client(SetAside, f'{NAME}/set_aside')

    def ask(**fields):
        future = client.call_async(SetAside.Request(**fields))
        wait(future.done, what='an answer')
        return future.result()

    rig.command = 0.8, 0
    rig.wait_until_held()
    assert client.wait_for_service(30)
    assert not ask(source='sonar', duration=3.0).success
    assert not ask(source='lidar', duration=1e6).success
    start = len(rig.safe)
    assert ask(source='lidar', duration=3.0).success
    rig.next_status(Status.SET_ASIDE)
    rig.next_diagnostic('set aside')
    wait(lambda: rig.gap < 0.01, what='the robot to dock')
    rig.command = 0, 0
    assert max(message.twist.linear.x for message in rig.safe[start:]) <= 0.15 + 1e-9
    rig.next_status(lambda status: status.status != Status.SET_ASIDE)
