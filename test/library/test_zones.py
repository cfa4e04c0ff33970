"""Zones, disabled sources and the toggle."""

import math

import numpy as np
import pytest
from sensing import LEVEL, Bench, cloud, drive, gap, room, scan

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import ConfigError, LiveObstacle, SafetyFilter, Status, VelocityFilter
from cbf_safety_filter.basics.messages import Area, Grid
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.world import World, posts
from cbf_safety_filter.supervisor import ZONE

AHEAD = [[0.8, 0.3], [0, 0.3], [0, -0.3], [0.8, -0.3]]
NEAR = [[0.7, 0.0]]
REST = 0.0, 0.0, 0.0
LIDAR = {'type': 'scan'}


def guard(changes=(), **zones):
    return VelocityFilter.from_dict({**JACKAL, 'zones': zones, **dict(changes)})


def hold(guard, points, command, steps=20):
    """The robot stays in place and reports the last output as its twist."""
    results, twist = [], REST
    for step in range(steps):
        guard.set_points('lidar', np.reshape(points(step) if callable(points) else points, (-1, 2)))
        results.append(guard.step(REST, twist, command))
        twist = results[-1].u
    return results


@pytest.mark.parametrize(
    ('keys', 'share'),
    [
        ({'action': 'stop'}, 0),
        ({'action': 'slowdown', 'ratio': 0.3}, 0.3),
        ({'action': 'limit', 'max_speed': 0.2}, 0.5),
        ({'action': 'limit', 'max_speed': 0.2, 'max_turn_rate': 0.1}, 0.25),
    ],
)
@pytest.mark.parametrize('shape', [{'points': AHEAD}, {'points': str(AHEAD)}, {'radius': 0.75}])
def test_a_zone_leaves_its_share_of_the_arc(keys, share, shape):
    held, free = guard(it={**keys, **shape}), guard(it={**keys, **shape})
    result = hold(held, NEAR, (0.4, 0, 0.4))[-1]
    assert result.u == pytest.approx((0.4 * share, 0, 0.4 * share))
    assert (result.status, held.zone) == (Status.ZONE, 'it')
    assert hold(free, [[0.9, 0]], (0.4, 0, 0.4))[-1].status is Status.NOMINAL and not free.zone


def test_the_zone_that_leaves_the_least_counts_and_its_effect_is_ramped():
    slow = {'action': 'slowdown', 'radius': 2.0}
    it = guard(
        a=slow, b={**slow, 'ratio': 0.1}, c={'action': 'stop', 'radius': 2, 'enabled': False}
    )
    speeds = [r.u[0] for r in hold(it, lambda i: [[0, 1.5]] * (i > 15), (1, 0, 0), 40)]
    assert (max(speeds), speeds[-1], it.zone) == (1, pytest.approx(0.1), 'b')
    assert np.abs(np.diff(speeds)).max() <= 0.1 + 1e-9


def test_it_takes_min_points_from_its_own_sources():
    sources = {'sources': {'lidar': LIDAR, 'other': LIDAR}}
    it = guard(sources, it={'action': 'stop', 'radius': 1, 'min_points': 3, 'sources': ['lidar']})
    for count, zone in (2, None), (3, 'it'):
        it.set_points('other', NEAR * 9)
        hold(it, NEAR * count, (0.1, 0, 0), 1)
        assert it.zone == zone


def test_every_echo_of_a_cloud_counts_and_not_only_the_nearest_in_its_direction():
    bench = Bench(
        {'type': 'pointcloud'}, zones={'z': {'action': 'stop', 'radius': 1, 'min_points': 8}}
    )
    bench.give(cloud([(0.7, 0.001, z) for z in np.arange(0.1, 0.3, 0.02)]))
    assert bench.step(0.1).zone.zone == 'z'


def test_it_sets_in_and_ends_after_its_steps():
    it = guard(it={'action': 'stop', 'radius': 1, 'trigger_steps': 3, 'release_steps': 2})
    hits = [1, 1, 0, 1, 1, 1, 0, 1, 0, 0]
    results = hold(it, lambda i: NEAR * hits[i], (0.1, 0, 0), len(hits))
    assert [int(r.status is Status.ZONE) for r in results] == [0, 0, 0, 0, 0, 1, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ('command', 'zone'),
    [((0.6, 0, 0), 'fast'), ((0.2, 0, 0), 'rest'), ((-0.2, 0, 0), None), ((0, 0.3, 0), 'left')],
)
def test_the_command_switches_zones(command, zone):
    stop, behind = {'action': 'stop', 'points': AHEAD}, (-np.array(AHEAD)).tolist()
    it = guard(
        {'model': 'omnidirectional'},
        back={'action': 'stop', 'points': behind, 'when_vx': [-9, -0.01]},
        fast={**stop, 'when_vx': [0.5, 9]},
        left={**stop, 'when_speed': [0.1, 9], 'when_direction': [1, 2]},
        rest={**stop, 'unless': ['back', 'fast', 'left']},
    )
    hold(it, NEAR, command, 2)
    assert it.zone == zone


def test_a_stop_zone_lets_the_robot_back_out_only_if_told_to():
    for speed in 0.0, 0.15:
        zones = {'it': {'action': 'stop', 'radius': 0.7, 'back_out_speed': speed}}
        world = room(size=1.5)
        base, _, u = drive(world, lambda t, _: (0.4 if t < 4 else -0.4, 0, 0), 7, zones=zones)
        assert u[70, 0] == 0 and u[85, 0] == pytest.approx(-speed)
        assert (base.pose[0] < 0.5) == bool(speed)


@pytest.mark.parametrize('seed', range(4))
def test_zones_take_nothing_from_the_guarantee(seed):
    rng = np.random.default_rng(seed)
    centers = rng.uniform(-3, 3, (60, 2))
    world = World.of(centers[np.hypot(*centers.T) > 0.6], 0.08)
    zones = {
        'a': {'action': 'stop', 'points': AHEAD, 'min_points': 9, 'back_out_speed': 1.0},
        'b': {'action': 'limit', 'radius': 0.5, 'max_turn_rate': 0.3, 'when_vx': [0, 1]},
    }
    commands = rng.uniform(-2, 2, (8, 3))
    outcome = drive(world, lambda t, _: commands[int(t)], 8, zones=zones)[1]
    assert gap(world, outcome) > 0.015


def test_one_live_obstacle_is_enough():
    it = guard({'live_obstacles': True}, it={'action': 'stop', 'radius': 1, 'min_points': 9})
    it.set_live_obstacles([LiveObstacle((0, 1.2), 0.3)])
    hold(it, [], (0.1, 0, 0), 1)
    assert it.zone == 'it'


def test_an_ignore_zone_on_a_frame_hides_only_the_dock_and_only_while_that_is_known():
    bench = Bench(LIDAR, zones={'dock': {'action': 'ignore', 'radius': 0.3, 'frame': 'dock'}})
    both = scan({0: 1.0, 1: 1.0, 90: 1.0, 91: 1.0})
    bench.give(both)
    assert len(bench.points) == 4
    bench.tf.poses['odom', 'dock'] = Transform.planar(1, 0, 0), bench.now
    bench.tick(), bench.give(both)
    assert len(bench.points) == 2 and (bench.scene.points[:, 1] > 0.9).all()
    bench.tick(seconds=2), bench.give(both)
    assert len(bench.points) == 4


def test_a_part_that_rides_on_the_robot_leaves_neither_a_trail_nor_a_shadow():
    def world(now):
        return room(posts([base_x[0] + 0.05, 0.2], 0.015), size=5)

    def command(now, pose):
        base_x[0] = pose[0]
        return 0.3, 0, 0

    base_x, mast = [0.0], {'action': 'ignore', 'points': [-0.1, 0.1, 0.2, 0.1, 0.2, 0.3, -0.1, 0.3]}
    outcome = drive(world, command, 3, zones={'mast': mast})[1]
    assert all(
        result.status is Status.NOMINAL and result.min_clearance > 1
        for result in outcome.results[10:]
    )


def test_what_a_camera_sees_behind_ignored_heights_still_counts():
    cable = {'action': 'ignore', 'radius': 2, 'max_height': 0.15}
    bench = Bench({'type': 'pointcloud'}, zones={'cable': cable})
    sides = np.arange(-0.1, 0.1, 0.01)
    bench.give(
        cloud([(0.6, y, 0.1) for y in sides] + [(1.0, y, z) for y in sides for z in (0.3, 0.32)])
    )
    assert bench.points[:, 0] == pytest.approx(1.0, abs=0.01) and len(bench.points) > 5


def test_a_costmap_is_a_source_that_zones_act_on_and_that_goes_stale():
    cells = np.zeros((40, 40), np.int8)
    cells[18:22, 32], cells[18:22, 28:32] = 100, 99
    for zones, clearance, zone in (
        ({}, 0.38, None),
        ({'z': {'action': 'stop', 'radius': 0.7}}, 0.38, 'z'),
        ({'z': {'action': 'ignore', 'radius': 0.7}}, 1000, None),
    ):
        bench = Bench({'it': {'type': 'costmap'}}, zones=zones)
        bench.give(Grid(0, 'odom', 0.05, 40, 40, (-1, -1, 0), (0, 0, 0, 1), cells.ravel()))
        output = bench.step(0.1)
        assert output.result.min_clearance == pytest.approx(clearance, abs=0.01)
        assert (output.zone and output.zone.zone) == zone
    bench.tick(seconds=2.1)
    assert bench.step(0.1).result.status is Status.STALE_OBSTACLES


def test_a_zone_that_cannot_be_placed_or_read_brakes_the_robot():
    bench = Bench(LIDAR, zones={'z': {'action': 'stop', 'topic': 'shape'}})
    bench.give(scan({0: 0.7}))
    assert not bench.step(0.1).fault and 'no shape' in bench.supervisor.problems()[0].text
    square = tuple(np.ravel(AHEAD).tolist())
    for area, text in (
        (Area(0, 'gate', square), 'cannot be placed'),
        (Area(0, 'base', (0, 0, 1, 1, math.nan, 0)), 'is invalid'),
    ):
        bench.supervisor.hear(bench.now, ZONE + 'z', area)
        assert text in bench.step(0.1).fault.text
    bench.supervisor.hear(bench.now, ZONE + 'z', Area(0, 'base', square))
    assert bench.step(0.1).zone.action == 'stop'


def test_a_disabled_source_is_neither_heeded_nor_missed():
    sources = {name: {'type': 'scan', 'mount': LEVEL} for name in ('it', 'rear')}
    bench = Bench(sources)
    bench.give(scan())
    bench.give(scan({0: 0.5, 1: 0.5}), 'rear')
    sources['rear']['enabled'] = False
    bench.supervisor.reconfigure(make_robot(from_parameters({**JACKAL, 'sources': sources})))
    bench.tick(seconds=1), bench.give(scan())
    output = bench.step(0.05)
    assert not output.fault and not len(bench.points)


def test_toggled_off_it_is_slow_and_heeds_nothing_until_it_is_toggled_on():
    bench = Bench(LIDAR, zones={'z': {'action': 'stop', 'radius': 1}})
    bench.supervisor.aside.toggle(False)
    for seconds in 1000, 0.05, 0.05:
        bench.tick(seconds=seconds), bench.give(scan({0: 0.24, 1: 0.24}))
        result = bench.step(1.0).result
    assert (result.status, result.u[0]) == (Status.SET_ASIDE, pytest.approx(0.15))
    bench.supervisor.aside.toggle(True)
    assert bench.step(1.0).result.status is Status.ZONE


@pytest.mark.parametrize(
    ('keys', 'text'),
    [
        ({'radius': 1}, 'zones.it.action: is missing'),
        ({'action': 'halt', 'radius': 1}, 'one of stop'),
        ({'action': 'stop'}, 'needs points, or a radius'),
        ({'action': 'stop', 'radius': 0}, 'a radius above zero'),
        ({'action': 'stop', 'radius': 1, 'unless': ['other']}, "there is no 'other'.$"),
        ({'action': 'stop', 'radius': 1, 'points': AHEAD}, 'Remove one'),
        ({'action': 'stop', 'radius': 1, 'ratio': 0.5}, 'not a key of this stop zone'),
        ({'action': 'limit', 'radius': 1}, 'max_speed: is missing'),
        ({'action': 'stop', 'radius': 1, 'sources': ['lidr']}, "Did you mean 'lidar'"),
        ({'action': 'stop', 'radius': 1, 'when_vx': [1, 0]}, 'lesser number first'),
    ],
)
def test_a_slip_is_named(keys, text):
    with pytest.raises(ConfigError, match=text):
        guard(it=keys)


def test_zones_that_would_switch_each_other_off_are_refused():
    stop = {'action': 'stop', 'radius': 1}
    with pytest.raises(ConfigError, match='would switch each other off'):
        guard(a={**stop, 'unless': ['b']}, b={**stop, 'unless': ['a']})


def test_a_robot_that_takes_accelerations_can_only_ignore():
    robot = {'max_speed': 1, 'max_accel': 1, 'sources': {'lidar': LIDAR}}
    it = SafetyFilter.from_dict({**robot, 'zones': {'z': {'action': 'ignore', 'radius': 1}}})
    it.set_points('lidar', [[0.5, 0], [2, 0]])
    assert it.step((0, 0), (0, 0), (0, 0)).min_clearance == pytest.approx(2, abs=0.05)
    with pytest.raises(ConfigError, match='only for a wheeled robot'):
        SafetyFilter.from_dict({**robot, 'zones': {'z': {'action': 'stop', 'radius': 1}}})
