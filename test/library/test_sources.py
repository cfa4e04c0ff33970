"""Clouds, sonars and maps; transforms and clocks; and sources on a double integrator."""

import math

import numpy as np
import pytest
from scenes import limited
from sensing import OPTICAL, Bench, cloud, scan

from cbf_safety_filter import KERNEL, SafetyFilter, Status
from cbf_safety_filter.basics.messages import Grid, Range
from cbf_safety_filter.geometry.footprint import Footprint
from cbf_safety_filter.geometry.transform import IDENTITY, Transform
from cbf_safety_filter.perception.sources import thinning
from cbf_safety_filter.perception.sources.cloud import CELL_RADIUS
from cbf_safety_filter.perception.viewpoint import Rig, Viewpoint

CLOUD = {'type': 'pointcloud'}
LAYOUTS = [
    [('x', '<f4'), ('y', '<f4'), ('z', '<f4')],
    [('ring', '<u2'), ('z', '<f4'), ('flag', 'u1'), ('y', '<f4'), ('x', '<f4'), ('time', '<f8')],
    [('x', '>f8'), ('y', '>f4'), ('z', '>f8')],
    [('x', '<i2'), ('y', 'i1'), ('z', '<u4')],
    [('x', '>u2'), ('y', '>i4'), ('z', 'u1')],
]


@pytest.mark.parametrize('layout', LAYOUTS)
@pytest.mark.parametrize('shape', [{}, {'height': 2, 'row_padding': 5}])
def test_any_layout_of_a_cloud_is_read(layout, shape):
    bench = Bench(CLOUD)
    bench.give(cloud([[3, -1, 1], [0, 0, 0], [6, -2, 2], [1, 2, 1]], layout, **shape))
    assert sorted(bench.points.tolist()) == [[1, 2, 1], [3, -1, 1]]


def test_no_return_the_floor_the_ceiling_and_the_body_are_no_obstacles():
    bench = Bench({**CLOUD, 'mount': OPTICAL, 'max_height': 1.0})
    floor, lamp, body, box = [0, 0.3, 1], [0.1, -0.9, 1], [0, 0, 0.005], [-0.5, 0.1, 2]
    bench.give(cloud([[np.nan] * 3, [0, 0, 0], [np.inf, 0, 1], floor, lamp, body, box]))
    assert bench.points == pytest.approx(np.array([[2.2, 0.5, 0.2]]), abs=1e-6)
    assert (bench.top_speed(0) > 1.5, bench.top_speed(90)) == (True, 0.1)


@pytest.mark.parametrize('m', [2, 3])
def test_thinning_keeps_the_nearest_point_in_every_direction(m, monkeypatch):
    rng = np.random.default_rng(m)
    points = (rng.normal(size=(20_000, 3)) * 3).astype(np.float32)
    at = Viewpoint(Rig(Footprint(radius=0.3), m), Transform.from_angles([0.1, 0, 0.2, 0.3, 0.2, 1]))
    kept, numbers = thinning.thinned(cloud(points), at, 0.0, 0.01)
    offsets = points.astype(float) @ at.mount.axes()
    np.testing.assert_allclose(kept, offsets[numbers], atol=1e-12)

    def cell(x, y, z):
        return math.degrees(math.atan2(y, x)) // 1, math.degrees(
            math.atan2(z, math.hypot(x, y))
        ) // 1

    nearest = {cell(*each): math.hypot(*each) for each in kept}
    outside = offsets[np.linalg.norm((offsets + at.mount.translation)[:, :m], axis=1) > 0.31]
    assert all(nearest[cell(*each)] <= math.hypot(*each) + 1e-6 for each in outside)
    if KERNEL == 'c':
        monkeypatch.setattr(thinning, 'compiled', None)
        assert thinning.thinned(cloud(points), at, 0.0, 0.01)[1].tolist() == numbers.tolist()


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'width': 5}, 'contradict its header'),
        ({'width': 1, 'row_step': 12}, 'contradict its header'),
        ({'height': 2, 'width': 2, 'row_step': 0}, 'contradict its header'),
        ({'height': 3000, 'width': 3000}, 'over the limit of 4000000'),
        ({'point_step': 10}, 'does not fit point_step'),
        ({'fields': {'x': (0, 9), 'y': (4, 7), 'z': (8, 7)}}, 'of type 9'),
        ({'fields': {'x': (0, 7), 'y': (4, 7)}}, 'no field z'),
    ],
)
def test_a_cloud_that_contradicts_itself_is_refused_by_name(changes, cause):
    bench = Bench(CLOUD)
    bench.give(cloud(np.ones((4, 3)))._replace(**changes))
    assert bench.step(1).result.status == Status.STALE_OBSTACLES
    assert cause in bench.step(1).fault.text


def test_two_million_points_are_taken_and_an_empty_cloud_clears_nothing():
    bench = Bench(CLOUD)
    bench.give(cloud(np.random.default_rng(0).uniform(1, 2, (2_000_000, 3))))
    assert bench.step().result.min_clearance == pytest.approx(math.hypot(0.79, 0.835), abs=0.01)
    bench.give(cloud([]))
    assert bench.step().result.min_clearance < 1.2


def test_a_low_box_that_sinks_below_a_camera_s_view_is_remembered():
    bench = Bench({**CLOUD, 'mount': OPTICAL})
    for k in range(20):
        bench.tick((0.05 * k, 0, 0), (1, 0, 0))
        depth = 1.1 - 0.05 * k
        bench.give(cloud([[0, 0.3, 0.75], [0, -1, 3], *[[0, 0.2, depth]] * (depth > 0.49)]))
    assert bench.step().result.min_clearance == pytest.approx(1.3 - 0.95 - 0.21, abs=1e-6)


def test_a_sonar_blocks_its_whole_cone():
    bench, reading = (
        Bench({'type': 'range', 'mount': [0.21, 0, 0.1, 0, 0, 0]}),
        Range(0, 's', 0.6, 0.05, 3.0, 1.0),
    )
    bench.give(reading)
    bench.give(reading)
    x, y, _ = (bench.points - (0.21, 0, 0)).T
    assert (np.hypot(x, y), np.arctan2(y, x)[[0, -1]]) == (
        pytest.approx(1),
        pytest.approx([-0.3, 0.3]),
    )
    assert np.abs(np.diff(y)).max() <= 0.02
    bench.give(reading._replace(range=math.nan))
    assert (len(bench.points), bench.top_speed()) == (len(x), 0.1)
    for _ in range(16):
        bench.tick(seconds=0.1)
        bench.give(reading._replace(range=math.inf))
    assert (len(bench.points), bench.top_speed() > 1.5, bench.top_speed(90)) == (0, True, 0.1)
    bench.give(reading._replace(range=-math.inf))
    assert bench.step(0.1).result.u[0] == 0


def grid(size=40, frame='odom', value=100):
    """Cells of 0.1 m around the origin, with a wall from x = 1 on."""
    cells = np.zeros((size, size), np.int8)
    cells[:, size // 2 + 10 :] = value
    return Grid(0, frame, 0.1, size, size, (-size / 20, -size / 20, 0), (0, 0, 0, 1), cells.ravel())


@pytest.mark.parametrize(
    ('value', 'settings', 'blocks'),
    [(100, {}, True), (50, {}, False), (-1, {}, False), (-1, {'unknown_is_free': False}, True)],
)
def test_a_map_never_goes_stale_and_sets_no_blind_speed(value, settings, blocks):
    bench = Bench({'type': 'map', **settings})
    assert bench.step().result.status == Status.STALE_OBSTACLES
    bench.give(grid(value=value), age=90)
    bench.tick(seconds=1000)
    output = bench.step()
    assert (output.fault, bench.top_speed()) == (None, math.inf)
    assert (output.result.min_clearance == pytest.approx(0.78, abs=0.012)) == blocks


@pytest.mark.parametrize(
    ('value', 'settings', 'warns'),
    [(100, {}, False), (-1, {}, True), (-1, {'unknown_is_free': False}, False)],
)
def test_a_map_whose_walls_are_unknown_cells_is_warned_of(value, settings, warns):
    bench = Bench({'type': 'map', **settings})
    bench.give(grid(value=value))
    assert ['it.unknown_is_free' in each.text for each in bench.supervisor.problems()] == [
        True
    ] * warns


def test_only_the_near_part_of_a_large_map_is_looked_at():
    counts = []
    for size in 400, 4000:
        bench = Bench({'type': 'map'})
        bench.give(grid(size))
        counts.append(len(bench.scene.maps['it'][0].points_near((0, 0), 3)))
    assert max(counts) < 200


def test_a_map_in_another_frame_follows_tf_and_brakes_without_it():
    bench = Bench({'type': 'map'})
    bench.give(grid(frame='map'))
    assert "from 'map' to 'odom'" in bench.step().fault.text
    for shift in 0.0, 0.5:
        bench.tick(seconds=0.1)
        bench.tf.poses['odom', 'map'] = Transform.planar(shift, 0, 0), bench.now
        assert bench.step().result.min_clearance == pytest.approx(0.78 + shift, abs=0.012)
    bench.tick(seconds=2)
    assert "from 'map' to 'odom' is 2 s old" in bench.step().fault.text


def test_a_source_without_a_mount_asks_tf():
    bench = Bench({'type': 'scan', 'mount': None})
    bench.give(scan({0: 1.0}))
    assert all(
        part in bench.step().fault.text for part in ("from 'laser' to 'base'", 'sources.it.mount')
    )
    bench.tf.poses['base', 'laser'] = Transform.planar(0.1, 0, math.pi / 2), None
    bench.give(scan({0: 1.0}))
    assert bench.points == pytest.approx(np.array([[0.1, 1, 0]]), abs=1e-6)


@pytest.mark.parametrize('wheeled', [True, False])
def test_a_relocalisation_moves_the_obstacles_but_not_what_was_sensed(wheeled):
    pillar = {'it': {'type': 'circle', 'center': [3, 0], 'radius': 1}}
    base = {} if wheeled else {'base': limited(robot_radius=0.21)}
    bench = Bench({'type': 'scan'}, frame_id='map', obstacles=pillar, **base)
    assert "is in the frame 'odom' but frame_id is 'map'" in bench.step().fault.text
    clearances = []
    for place in IDENTITY, Transform.planar(1.5, 0, 0), Transform.planar(0, 7, 2):
        bench.tf.poses['map', 'odom'] = place, bench.now
        bench.tick()
        if place is IDENTITY:
            bench.give(scan({-180: 1.0}))
        output = bench.step()
        clearances.append(output.result.min_clearance)
        assert not output.result.u.any()
    assert clearances == pytest.approx([0.79, 0.29, 0.79])
    assert not bench.supervisor.problems()


def test_sensed_points_jump_with_the_pose():
    bench = Bench({'type': 'scan'})
    bench.give(scan({0: 1.0}))
    bench.tick((2, 1, 1))
    assert bench.step().result.min_clearance == pytest.approx(0.79)


@pytest.mark.parametrize('skew', [0.78, -0.78, 5000])
def test_another_computer_s_clock_is_refused_unless_judged_by_arrival(skew):
    for by_arrival in False, True:
        bench = Bench({'type': 'scan'}, judge_by_arrival=by_arrival)
        bench.skew = skew
        for k in range(1, 12):
            bench.tick((0.05 * k, 0, 0), (1, 0, 0))
        bench.give(scan({0: 1.0}), age=0.2)
        fault = bench.step().fault
        assert fault is None if by_arrival else 'judge_by_arrival: true' in fault.text
    assert bench.points[0, 0] == pytest.approx(1.35, abs=1e-3)


@pytest.mark.parametrize(
    ('m', 'kind'), [(2, 'scan'), (3, 'scan'), (2, 'pointcloud'), (3, 'pointcloud')]
)
def test_a_double_integrator_needs_no_list_of_obstacles(m, kind):
    safety = SafetyFilter.from_dict(
        limited(dimension=m, obstacles={}, sources={'it': {'type': kind}})
    )
    p, v, angles, sizes = np.zeros(m), np.zeros(m), np.linspace(-1.5, 1.5, 301), set()
    assert safety.step(p, v, p).status == Status.STALE_OBSTACLES
    wall = np.array([(3, y, z)[:m] for y in np.linspace(-1, 1, 21) for z in np.linspace(-1, 1, 21)])
    for k in range(300):
        if k % 5 == 0 and kind == 'scan':
            safety.set_scan('it', (3 - p[0]) / np.cos(angles), -1.5, 0.01, 0.05, 9, (*p[:2], 0))
        elif k % 5 == 0:
            safety.set_points('it', wall)
        result = safety.step(p, v, 2 * (np.eye(m)[0] - v))
        p, v = p + 0.02 * (v + 0.01 * result.u), v + 0.02 * result.u
        sizes.add(len(result.multipliers))
    assert p[0] == pytest.approx(2.75, abs=0.01)
    assert sizes == {len(safety.row_names)}


def test_a_drone_creeps_where_its_lidar_does_not_look_and_sees_a_ceiling_in_a_cloud():
    safety, v = (
        SafetyFilter.from_dict(limited(obstacles={}, sources={'it': {'type': 'scan'}})),
        np.zeros(2),
    )
    for _ in range(200):
        safety.set_scan('it', np.full(100, np.inf), -1.5, 0.03, 0.05, 9, (0, 0, 0))
        v = v + 0.02 * safety.step([0, 0], v, [-2, 0]).u
    assert v[0] == pytest.approx(-0.1, abs=0.01)
    bench = Bench(CLOUD, limited(obstacles={}), dimension=3)
    bench.give(cloud([[0, 0, 1]]))
    assert bench.step().result.min_clearance == pytest.approx(0.8 - CELL_RADIUS)


@pytest.mark.parametrize('source', ['it', ''])
def test_what_is_set_aside_is_passed_slowly_and_for_a_while(source):
    bench = Bench({'type': 'scan'})
    bench.give(scan({0: 0.25}))
    with pytest.raises(ValueError, match='from 0 to 120'):
        bench.supervisor.aside.request(bench.now, source, math.inf)
    bench.supervisor.aside.request(bench.now, source, 2.0)
    for _ in range(30):
        bench.tick(twist=(0.15, 0, 0))
        result = bench.step(1.0).result
    assert (result.status, result.u[0]) == (Status.SET_ASIDE, pytest.approx(0.15))
    assert 'set aside' in bench.supervisor.problems()[0].text
    bench.tick(seconds=0.6)
    assert bench.step(1.0).result.status == Status.STALE_OBSTACLES


@pytest.mark.parametrize('steer', [True, False])
@pytest.mark.parametrize(
    ('footprint', 'turn_rate'),
    [([[1.2, 0.5], [-0.4, 0.5], [-0.4, -0.5], [1.2, -0.5]], 0.15 / 1.3), ([], 1.0)],
)
def test_while_anything_is_set_aside_no_corner_swings_fast(steer, footprint, turn_rate):
    bench = Bench({'type': 'scan'}, footprint=footprint, robot_radius=0.3, steer=steer)
    bench.supervisor.aside.request(bench.now, '', 5.0)
    wz = 0.0
    for _ in range(30):
        bench.tick(twist=(0, 0, wz))
        wz = bench.step(wz=1.0).result.u[2]
    assert wz == pytest.approx(turn_rate)
