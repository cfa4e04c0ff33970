"""Scans as drivers really send them, and what is remembered of them."""

import math

import numpy as np
import pytest
from scenes import limited
from sensing import LEVEL, REST, Bench, drive, scan

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import KERNEL, Status, VelocityFilter
from cbf_safety_filter.perception import evidence, records
from cbf_safety_filter.perception.records import MOST_REMEMBERED
from cbf_safety_filter.perception.sources import beams, sweep
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.world import World

SCAN = {'type': 'scan'}


def test_one_return_stops_the_robot_unless_dust_is_filtered():
    for settings, returns, stops in (
        ({}, [0], True),
        ({'min_returns': 2}, [0], False),
        ({'min_returns': 2}, [0, 1], True),
    ):
        bench = Bench({**SCAN, **settings})
        bench.give(scan(dict.fromkeys(returns, 0.26)))
        assert (bench.step(0.1).result.u[0] < 0.01) == stops


@pytest.mark.parametrize('value', [0.0, np.nan, 0.004, -1.0])
def test_zero_nan_and_error_codes_say_nothing(value):
    bench = Bench(SCAN)
    bench.give(scan({0: 1.0, 1: 1.0}))
    for _ in range(30):
        bench.tick(seconds=0.1)
        bench.give(scan(dict.fromkeys([0, 1, 90], value)))
    assert bench.points[:, 0] == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ('value', 'settings'),
    [
        (np.inf, {}),
        (81.91, {}),
        (10.0, {}),
        (0, {'zero_is_free': True}),
        (np.nan, {'zero_is_free': True}),
    ],
)
def test_a_run_of_no_returns_clears_the_way(value, settings):
    bench, counts = Bench({**SCAN, **settings}), []
    bench.give(scan({0: 1.0, 1: 1.0}, rest=value))
    for _ in range(16):
        bench.tick(seconds=0.1)
        bench.give(scan(rest=value))
        counts.append(len(bench.points))
    assert (counts[10], counts[-1], bench.top_speed() > 1.5) == (2, 0, True)


def test_minus_infinity_is_something_too_near_to_measure():
    bench = Bench(SCAN)
    bench.give(scan({0: -np.inf}, range_min=0.6))
    assert bench.step(0.1).result.u[0] == 0
    bench.tick()
    assert bench.step(-0.1).result.u[0] < 0
    bench.give(scan(range_min=0.6))
    assert not len(bench.scene.points)


@pytest.mark.parametrize(
    ('mount', 'changes', 'expected'),
    [
        ([0.1, 0, 0.2, 0, 0, 0], {}, (0.1, 1, 0.2)),
        ([0.1, 0, 0, 0, 0, math.pi], {}, (0.1, -1, 0)),
        ([0, 0.1, 0, math.pi, 0, 0], {}, (0, -0.9, 0)),
        (LEVEL, {'angle_min': math.pi, 'angle_increment': -math.pi / 180}, (0, -1, 0)),
        (LEVEL, {'angle_min': 0.0, 'range_min': 0.0}, (0, -1, 0)),
    ],
    ids=['shifted', 'backward', 'upside down', 'clockwise', 'from zero'],
)
def test_every_mount_and_direction_places_and_clears_a_return(mount, changes, expected):
    bench = Bench({**SCAN, 'mount': mount})
    bench.give(scan({90: 1.0}, **changes))
    assert bench.points == pytest.approx(np.array([expected]), abs=1e-6)
    bench.give(scan({90: 1.0}, **changes))
    bench.give(scan(rest=3.0, **changes))
    assert np.linalg.norm(bench.points - expected, axis=1).min() > 1.9


def test_the_beam_count_and_the_angles_may_change():
    bench = Bench(SCAN)
    for count in 258, 263, 259:
        bench.give(
            scan(rest=2.0, count=count, angle_min=count / 1e4, angle_increment=2 * math.pi / count)
        )
        assert len(bench.points) == count


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'count': 36, 'angle_max': math.pi}, '36 ranges where its angles imply 361'),
        ({'count': 0}, '0 ranges'),
        ({'angle_increment': 1.0}, 'cannot be the radians'),
        ({'angle_min': math.nan}, 'angle_min is nan'),
        ({'range_max': 0.0}, 'range_max 0'),
    ],
)
def test_a_scan_that_cannot_be_placed_is_refused_by_name(changes, cause):
    bench = Bench(SCAN)
    bench.give(scan({0: 1.0}))
    bench.give(scan(**changes))
    output = bench.step(1)
    assert (output.result.status, len(bench.points)) == (Status.STALE_OBSTACLES, 1)
    assert cause in output.fault.text
    assert "the source 'it'" in output.fault.text


def test_a_scan_is_placed_by_its_own_stamp_and_de_skewed():
    bench = Bench({**SCAN, 'stamped_at': 'start', 'beam_order': 'forward'})
    for k in range(1, 9):
        bench.tick((0, 0, 0.05 * k), (0, 0, 1.0))
    bench.give(scan({-180: 2.0, 0: 2.0}, time_increment=0.2 / 359), age=0.3)
    assert np.arctan2(bench.points[:, 1], bench.points[:, 0]) == pytest.approx(
        [0.1 - math.pi, 0.2], abs=2e-3
    )


def test_late_scans_and_stamps_that_run_backward():
    bench = Bench(SCAN)
    bench.give(scan(), age=0.9)
    assert 'arrives 0.9 s old' in bench.step().fault.text
    bench.give(scan({0: 1.0}))
    bench.give(scan(), age=0.1)
    assert (bench.step().fault, len(bench.points)) == (None, 1)


def test_the_robot_s_own_body_is_no_obstacle_and_hides_what_is_behind_it():
    bench = Bench(SCAN)
    bench.give(scan(dict.fromkeys([*range(-180, -140), *range(140, 180)], 0.2)))
    assert (len(bench.points), bench.top_speed(180), bench.top_speed(0) > 1.5) == (0, 0.1, True)


def test_most_beams_may_be_zero():
    bench = Bench(SCAN)
    ranges = np.where(np.random.default_rng(0).uniform(size=360) < 0.7, 0, 5.0)
    bench.give(scan()._replace(ranges=ranges))
    assert min(map(bench.top_speed, range(0, 360, 5))) > 1.5


def test_where_no_source_looks_the_robot_creeps():
    lidar = Lidar(field=math.pi)
    far = World.of([[50, 50]], 0.1)
    assert drive(far, (-1, 0, 0), 2, lidar=lidar)[2][-1, 0] == pytest.approx(-0.1)
    assert drive(far, (1, 0, 1), 2, lidar=lidar)[1].results[-1].status == Status.NOMINAL
    u = drive(far, (-1, 1, 0), 2, lidar=lidar, model='omnidirectional', blind_speed=0.2)[2][-1]
    assert math.hypot(*u[:2]) == pytest.approx(0.2)


def test_it_never_outruns_its_sensor():
    wall, lidar = World.post_rows((6, -2, 6, 2)), Lidar(range_max=0.9)
    _, outcome, u = drive(wall, (1.5, 0, 0), 14, lidar=lidar, max_accel=0.5)
    assert 0.4 < u[:, 0].max() < 0.8
    assert 0.03 < outcome.judge(wall, JACKAL)['clearance'] < 0.12


def test_a_post_in_the_blind_zone_is_remembered():
    post = World.of([[1.5, 0]], 0.02)
    _, outcome, _ = drive(post, (0.5, 0, 0), 10, lidar=Lidar(range_min=0.5), steer=False)
    assert 0.02 < outcome.judge(post, JACKAL)['clearance'] < 0.1


def test_a_post_that_has_left_the_view_is_remembered():
    post = World.of([[0.5, 0.23]], 0.01)

    def pass_and_swing(t, pose):
        return (0.3, 0, 0) if pose[0] < 0.6 and t < 3 else (0, 0, -1)

    _, outcome, _ = drive(post, pass_and_swing, 6, lidar=Lidar(field=2.0, noise=0.002), steer=False)
    assert outcome.judge(post, JACKAL)['clearance'] > 0.02


def test_memory_is_bounded_and_left_behind():
    bench, rng = Bench(SCAN), np.random.default_rng(0)
    for near in np.linspace(3, 0.4, 60):
        bench.give(scan()._replace(ranges=rng.uniform(near - 0.03, near, 360)))
    assert MOST_REMEMBERED < len(bench.points) <= MOST_REMEMBERED + 360
    for k in range(200):
        bench.tick((0.05 * k, 0, 0), (1, 0, 0))
    bench.give(scan(rest=0.0))
    assert not len(bench.points)


@pytest.mark.parametrize(('height', 'left'), [(0.2, 0), (0.6, 1)])
def test_one_lidar_clears_for_another_only_in_the_same_plane(height, left):
    bench = Bench(
        {
            name: {**SCAN, 'mount': [0, 0, z, 0, 0, 0]}
            for name, z in (('it', 0.2), ('other', height))
        }
    )
    bench.give(scan({0: 1.0}))
    assert "the source 'other'" in bench.step().fault.text
    bench.give(scan(rest=2.0), 'other')
    assert (len(bench.points) - 360, bench.step().fault) == (left, None)


def test_a_bad_call_raises_and_the_robot_brakes_until_a_good_one():
    safety = VelocityFilter.from_dict(JACKAL)
    layout = {'angle_min': -math.pi, 'angle_increment': math.pi / 2, 'range_min': 0, 'range_max': 9}
    with pytest.raises(ValueError, match='there are: lidar'):
        safety.set_points('camera', [])
    for bad in (
        lambda: safety.set_scan('lidar', [1] * 4, pose=(0, np.nan, 0), **layout),
        lambda: safety.set_scan('lidar', [[1]], pose=REST, **layout),
        lambda: safety.set_scan('lidar', [1] * 4, pose=REST, age=-1, **layout),
        lambda: safety.set_points('lidar', [[np.inf, 0]]),
    ):
        safety.set_scan('lidar', [1, 2, 3, 4], pose=REST, **layout)
        assert safety.step(REST, REST, REST).min_clearance == pytest.approx(0.79)
        with pytest.raises(ValueError, match=r'pose|shape|age|finite'):
            bad()
        assert safety.step(REST, REST, REST).status == Status.STALE_OBSTACLES


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
@pytest.mark.parametrize('seed', range(40))
def test_the_kernel_and_python_read_and_remember_alike(seed, monkeypatch):
    def memory():
        rng = np.random.default_rng(seed)
        rules = {'min_returns': int(rng.choice([1, 1, 3])), 'zero_is_free': seed % 5 == 0}
        rules |= {'min_height': -0.08, 'masked': [0.5, 1.0] if seed % 7 == 0 else []}
        mount = [*rng.uniform(-0.1, 0.1, 3), rng.choice([0, math.pi]), seed % 3 * 0.02, seed / 7]
        robot = {} if seed % 4 else {'base': limited(obstacles={}), 'dimension': 3}
        bench = Bench({**SCAN, **rules, 'mount': list(map(float, mount))}, **robot)
        count, field = rng.choice([1, 20, 140, 700]), rng.choice([-6.283, 6.283, 4.0])
        walls, first = np.repeat(rng.uniform(0, 3, count), 9)[:count], rng.normal()
        for k in range(20):
            bench.tick((0.01 * k, 0, 0.004 * k), (0.1, 0, 0.04), 0.1)
            ranges, odd = walls + rng.normal(0, 0.01, count), rng.uniform(size=count) < 0.2
            ranges[odd] = rng.choice([np.nan, 0, np.inf, -np.inf, 50, 11, 0.5], odd.sum())
            ranges[: count // 3 * (k > 2)] = np.inf
            layout = {'angle_min': first, 'angle_increment': field / count}
            bench.give(scan(ranges=ranges, time_increment=seed % 2 * 0.09 / count, **layout))
        state = bench.supervisor.sensing.state('it')
        return (
            bench.supervisor.sensing.memory.records,
            state.reach,
            state.openings,
            *state.sight.view,
        )

    ours = memory()
    for module in beams, sweep, evidence, records:
        monkeypatch.setattr(module, 'compiled', None)
    for part, twin in zip(ours, memory(), strict=True):
        np.testing.assert_allclose(part, twin, atol=1e-9)
