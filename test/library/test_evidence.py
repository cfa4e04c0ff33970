"""What is remembered and what is cleared, in a closed loop on the catalogue's sensors."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sensing import REST, drive, gap, room, spoilt

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import Status, VelocityFilter
from cbf_safety_filter.geometry.transform import IDENTITY, Transform
from cbf_safety_filter.perception.scene import REMEMBERED
from cbf_safety_filter.simulation.catalogue import (
    CLOUDS,
    GAZEBO_CAMERA,
    HC_SR04,
    LD19,
    LDS_01,
    LIDARS,
    REALSENSE_D435,
    RPLIDAR_A1,
)
from cbf_safety_filter.simulation.clouds import Lidar3d
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.world import World, posts

SENSORS = {**LIDARS, **CLOUDS}
AHEAD = 0.5, 0, 0
STRAIGHT = {'steer': False}


def with_keys(**keys):
    return {'sources': {'lidar': keys}}


@pytest.mark.parametrize('name', SENSORS)
def test_a_3_cm_pole_stops_the_robot_and_strays_hardly_slow_it(name):
    sensor, world = (
        replace(SENSORS[name], dropouts=0.25, strays=0.001),
        room(posts([2, 0.05], 0.015)),
    )
    _, outcome, _ = drive(world, (1, 0, 0), 3.5, lidar=sensor, **STRAIGHT)
    assert 0.015 < gap(world, outcome) < 0.15
    assert drive(room(size=3.4), AHEAD, 3, lidar=sensor)[0].pose[0] > 1.25


@pytest.mark.parametrize('in_room', [True, False])
@pytest.mark.parametrize('silence', [math.inf, 0.0, math.nan])
def test_a_blind_zone_that_is_larger_than_declared_erases_nothing(silence, in_room):
    lidar = replace(RPLIDAR_A1, range_min=0.45, too_near=silence)
    world = (room() if in_room else World()).having(posts([1.2, 0], 0.04))
    assert gap(world, drive(world, AHEAD, 9, lidar=lidar, **STRAIGHT)[1]) > 0.02


def test_a_blind_zone_that_is_a_depth_erases_nothing():
    camera, world = replace(REALSENSE_D435, range_min=0.45), room(posts([1.2, 0.15], 0.03))
    assert gap(world, drive(world, AHEAD, 7, lidar=camera, **STRAIGHT)[1]) > 0.02


@pytest.mark.parametrize('in_room', [True, False])
@pytest.mark.parametrize('echo', [0.0, 0.1])
def test_a_box_that_goes_dark_is_still_there(echo, in_room):
    def world(now):
        box = World.post_rows((1.2, -0.2, 1.2, 0.2), echo=1 if now < 0.5 else echo)
        return (room() if in_room else World()).having(box.posts)

    seconds = 8 if in_room or echo else 1.9  # where all is silent, it is given up in the end
    assert gap(world(0), drive(world, (1, 0, 0), seconds, **STRAIGHT)[1]) > 0.02


@pytest.mark.parametrize('mask', [math.nan, 13.0, 0.0])
def test_a_masked_sector_erases_nothing(mask):
    def masked(now, fields):
        fields['ranges'][:90] = fields['ranges'][-90:] = mask

    def turn_and_reverse(now, pose):
        return (0, 0, min(1.5, 4 * (math.pi - pose[2]))) if now < 4 else (-0.5, 0, 0)

    world = room(posts([0.6, 0], 0.05))
    _, outcome, _ = drive(world, turn_and_reverse, 10, lidar=spoilt(Lidar(), masked), **STRAIGHT)
    assert 0.02 < gap(world, outcome) < 0.1


def test_a_sonar_s_cone_that_has_moved_on_erases_nothing():
    world, sonar = World.of([0.9, 0.15], 0.02), HC_SR04.moved(0.21, 0)
    assert gap(world, drive(world, AHEAD, 6, lidar=sonar, **STRAIGHT)[1]) > 0.02


@pytest.mark.parametrize('higher', [0.04, 0.4])
def test_a_lidar_that_looks_over_a_box_does_not_erase_it(higher):
    low = Lidar(range_min=0.5)
    lidars = {'low': low, 'high': Lidar(mount=(0, 0, 0.2 + higher, 0, 0, 0))}
    world = room(posts([1.2, 0], 0.1, high=0.22))
    assert gap(world, drive(world, AHEAD, 6, lidar=lidars, **STRAIGHT)[1]) > 0.02


@pytest.mark.parametrize(
    ('sensor', 'keys'),
    [
        *((each, {}) for each in SENSORS.values()),
        (replace(RPLIDAR_A1, range_min=0.35), {}),
        (LDS_01, {'min_returns': 3}),
        (replace(LD19, dropouts=0.25), {}),
        (HC_SR04.moved(0.21, 0), {}),
    ],
)
def test_someone_who_comes_close_and_leaves_holds_the_robot_for_under_2_s(sensor, keys):
    def world(now):
        return room(posts([max(1.1 - now, 0.34), 0], 0.07)) if now < 1.5 else room()

    def command(now, pose):
        return AHEAD if now > (1.7 if sensor.type == 'range' else 1) else REST

    _, _, u = drive(world, command, 4.5, lidar=sensor, **STRAIGHT, **with_keys(**keys))
    assert (u[28, 0] < 0.2, u[75:, 0].min()) == (True, pytest.approx(0.5))


@pytest.mark.parametrize('in_room', [True, False])
@pytest.mark.parametrize('name', ['RPLIDAR A1', 'SICK TiM561', 'RealSense D435'])
def test_a_passer_by_leaves_no_trail(name, in_room):
    def world(now):
        return (room() if in_room else World()).having(posts([1.0, min(now - 1.5, 2)], 0.07))

    keys = with_keys(zero_is_free=True) if name == 'SICK TiM561' and not in_room else {}
    base, _, _ = drive(
        world, lambda now, _: AHEAD if now > 3.5 else REST, 6.5, lidar=SENSORS[name], **keys
    )
    assert base.pose[:2] == pytest.approx((1.43, 0), abs=0.05)


def test_a_remembered_point_that_holds_the_robot_is_named_with_its_cures():
    def world(now):
        return World.of([1.3, 0], 0.1) if now < 0.5 else World()

    def later(now, pose):
        return AHEAD if now > 2 else REST

    base, outcome, _ = drive(world, later, 7, lidar=LDS_01, **STRAIGHT)
    safety = outcome.guard
    (warning,) = safety.problems
    assert all(part in warning for part in ('remembered', '~/forget', 'lidar.zero_is_free'))
    safety.forget()
    assert safety.step(base.pose, REST, AHEAD).u[0] > 0.05
    cured = drive(world, later, 5, lidar=LDS_01, **with_keys(zero_is_free=True))
    assert cured[0].pose[0] > 1.4


@pytest.mark.parametrize('backward', [False, True])
@pytest.mark.parametrize('at_end', [False, True])
@pytest.mark.parametrize('first_angle', [0.0, -math.pi])
def test_the_margin_is_kept_whatever_the_stamp_and_the_order(backward, at_end, first_angle):
    lidar = replace(LDS_01, backward=backward, stamped_at_end=at_end, first_angle=first_angle)
    for turn in -1.0, 1.0:
        world = World.of([0.9 * math.sin(1.3), turn * 0.9 * (1 - math.cos(1.3))], 0.03)
        assert gap(world, drive(world, (0.9, 0, turn), 3, lidar=lidar, **STRAIGHT)[1]) > 0.03


def test_a_driver_that_stamps_a_whole_sweep_late_keeps_the_margin():
    world, lidar = room(posts([2.0, 0.1], 0.05)), replace(LD19, polled=0.9)
    assert gap(world, drive(world, (1.5, 0, 0), 3, lidar=lidar, max_accel=3.0)[1]) > 0.02


@pytest.mark.parametrize(
    'camera',
    [REALSENSE_D435, GAZEBO_CAMERA, replace(REALSENSE_D435, mount=(0, 0, 0.3, 0, math.pi / 2, 0))],
    ids=['optical', 'x forward', 'portrait'],
)
def test_a_camera_sees_only_where_its_data_has_been(camera):
    speeds = [drive(room(), (vx, 0, 0), 1, lidar=camera)[2][-1, 0] for vx in (0.8, -0.8)]
    assert speeds == pytest.approx([0.8, -0.1])


@pytest.mark.parametrize('name', ['LDS-01', 'RPLIDAR A1', 'RealSense D435', "Gazebo's camera"])
@pytest.mark.parametrize('failure', ['blank', 'frozen'])
def test_a_sensor_that_fails_while_it_publishes_is_named_and_brakes(name, failure):
    sensor, last = SENSORS[name], {}

    def fail(now, fields):
        if now < 1:
            last.update(fields)
        elif failure == 'frozen':
            fields.update(last)
        elif 'ranges' in fields:
            fields['ranges'][:] = sensor.no_echo
        else:
            fields['points'] = fields['points'] + np.nan

    base, outcome, u = drive(room(size=2.5), AHEAD, 3, lidar=spoilt(sensor, fail))
    assert (outcome.results[-1].status, u[-1, 0]) == (Status.STALE_OBSTACLES, 0)
    assert (failure in outcome.guard.problems[0], base.pose[0] < 0.9) == (True, True)


@pytest.mark.parametrize('name', ['RPLIDAR A1', 'Hokuyo UST-10LX', 'RealSense D435'])
def test_a_healthy_sensor_drives_out_of_a_room_into_an_empty_yard(name):
    sensor = replace(SENSORS[name], range_max=3.0, period=0.1)
    world = room(size=1.0)._replace(walls=room(size=1.0).walls[1:])
    base, outcome, _ = drive(world, (1, 0, 0), 6, lidar=sensor)
    assert (base.pose[0] > 5.4, outcome.guard.problems) == (True, [])


def test_a_cloud_casts_shadows_so_a_blind_corner_is_rounded_slowly():
    post = 1.5 * math.sin(3.5), 1.5 - 1.5 * math.cos(3.5)
    world, lidar = (
        World.of([[0, 1.5], post], np.array([1.15, 0.05])),
        Lidar3d(points=8 * 720, rings=8),
    )
    base, outcome, _ = drive(world, (1.5, 0, 1), 9, lidar=lidar, max_decel=0.4, **STRAIGHT)
    assert (gap(world, outcome) > 0.02, math.dist(base.pose[:2], post) < 0.4) == (True, True)


@pytest.mark.parametrize('camera', [REALSENSE_D435, GAZEBO_CAMERA])
def test_a_cloud_in_the_world_gives_what_it_gives_in_its_sensor_s_frame(camera):
    robot = {**JACKAL, 'sources': {'it': camera.source}}
    own, placed, rng = (
        *(VelocityFilter.from_dict(robot) for _ in range(2)),
        np.random.default_rng(0),
    )
    for k in range(30):
        pose, world = (0.02 * k - 1, 2.0, -1.0), room(posts([0, 0.8 + 0.1 * k], 0.1))
        points = camera.measure(world, Trail(pose), 0, rng).fields['points']
        points = points[np.isfinite(points).all(axis=1)]
        own.set_cloud('it', points)
        frame = Transform.planar(*pose).after(Transform.from_angles(camera.mount))
        placed.set_cloud('it', frame.points(points), in_world=True)
        a, b = (each.step(pose, REST, (0.5, 0, 0)) for each in (own, placed))
        assert (a.min_clearance, *a.u) == pytest.approx((b.min_clearance, *b.u), abs=1e-3)


def test_a_tight_curve_that_leaves_a_camera_s_view_is_taken_slowly():
    def twist(lidar):
        return drive(room(), (1.0, 0, 1.5), 3, lidar=lidar, max_turn_accel=1.0)[2][-1]

    (speed, _, turn_rate), unhindered = twist(GAZEBO_CAMERA), twist(LDS_01)
    assert (
        unhindered[0] > 0.99
        and 0.3 < speed < 0.75
        and turn_rate == pytest.approx(1.5 * speed, 0.01)
    )


def test_a_sonar_that_misses_a_pole_once_has_not_shown_it_gone():
    def miss(now, fields):
        fields['range'] = 2.5 if 0.95 < now < 1.15 else fields['range']

    world = room(posts([0.32, 0], 0.02))
    outcome = drive(world, AHEAD, 2, lidar=spoilt(HC_SR04, miss), **STRAIGHT)[1]
    assert gap(world, outcome) > 0.035


def test_passers_by_do_not_renew_each_other_s_points_in_the_open():
    def world(now):
        is_there = any(start <= now < start + 0.3 for start in (0, 1.5, 5, 8.5))
        return World.of([(-2, 0), *[(1, 0)] * is_there], [0.5, *[0.06] * is_there])

    base = drive(world, lambda now, _: AHEAD if now > 13.5 else REST, 17, **STRAIGHT)[0]
    assert base.pose[0] > 1.4


def test_echoes_that_a_polling_driver_misplaces_in_a_turn_are_soon_forgotten():
    """With nothing behind them, NaN would never clear them."""
    world = World.of([(2.5 * math.cos(a), 2.5 * math.sin(a)) for a in range(6)], 0.2)
    outcome = drive(world, lambda now, _: (0, 0, 1.5 * (now < 3)), 7.5, lidar=SENSORS['LD19'])[1]
    points = outcome.guard._supervisor.sensing.memory.scene(['lidar'], (), IDENTITY)
    places = points.points[points.kinds == REMEMBERED, :2] @ (1, 1j)
    assert (np.abs(places[:, None] - world.posts['center']).min(axis=1) < 0.35).all()


def test_a_fast_lidar_s_strays_seldom_pair_up_in_the_open():
    lidar = replace(SENSORS['Hokuyo UST-10LX'], strays=0.001)
    outcome = drive(World.of([3, 2], 0.5), REST, 6, lidar=lidar)[1]
    scene = outcome.guard._supervisor.sensing.memory.scene(['lidar'], (), IDENTITY)
    assert (scene.kinds == REMEMBERED).sum() < 12  # of 260
