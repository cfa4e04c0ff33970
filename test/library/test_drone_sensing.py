"""Depth cameras and 3-D lidars on a body that tilts."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import make

from benchmarks.drones.flight import Flight
from benchmarks.drones.scenes import SENSORS, START, drone
from benchmarks.drones.verdict import verdict
from cbf_safety_filter import Status
from cbf_safety_filter.geometry.footprint import Footprint
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.perception.directions import cells_of
from cbf_safety_filter.perception.field import Field
from cbf_safety_filter.perception.view import View
from cbf_safety_filter.perception.viewpoint import Rig, Viewpoint
from cbf_safety_filter.simulation.drone import LEGS, Autopilot, Quadrotor, VelocityLoop
from cbf_safety_filter.simulation.forest import Forest
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.world import World

CAMERA = replace(SENSORS['camera'], pixels=(60, 40), period=0.2)
LIDAR = replace(SENSORS['lidar'], points=5000, strays=0)
DOWNWARD = replace(CAMERA, mount=(0, 0, -0.05, math.pi, 0, 0))


def flown(sensor, pilot, seconds, start=START, kind='velocity', forest=None, **changes):
    robot = {**drone('own', kind, 2, Autopilot()), 'sources': {'sensor': {'max_range': 6}}}
    robot |= changes
    steer = pilot if callable(pilot) else lambda *_: (pilot, 0)
    flight = Flight(robot, Quadrotor(start), steer, sensor=sensor, forest=forest or Forest())
    return flight.run(seconds)


@pytest.mark.parametrize(
    ('sensor', 'way', 'is_seen'),
    [
        (CAMERA, (2, 0, 0), True),
        (CAMERA, (0, 2, 0), False),
        (CAMERA, (0, 0, 2), False),
        (LIDAR, (-2, 0, 0), True),
        (LIDAR, (0, 0, -2), False),
    ],
)
def test_over_an_empty_field_it_is_slow_just_where_it_does_not_look(sensor, way, is_seen):
    velocities = np.array(flown(sensor, way, 2.5, (0, 0, 2)).velocities)
    along = velocities @ way / 2
    assert 1.6 < along[-1] < 2.1 if is_seen else 0.15 < along[-1] <= along.max() < 0.36
    assert np.linalg.norm(velocities - np.outer(along, way) / 2, axis=1).max() < 0.2


def test_a_descent_a_little_too_steep_for_the_lidar_is_flattened_and_not_crawled():
    velocity = flown(LIDAR, (1.8, 0, -0.62), 5, (0, 0, 5), blind_speed=0.1).velocities[-1]
    assert velocity[0] > 1.4 and -0.5 < velocity[2] < 0


def test_it_does_not_sink_below_the_lidar_onto_a_branch_that_it_cannot_see():
    branch = Forest(branches=np.array([[4, 3, 3.55, 4, -3, 3.55, 0.03]]))
    flight = flown(LIDAR, (1, 0, -0.36), 6, (0, 0, 5), forest=branch)
    assert verdict(flight)['clearance'] > 0.2 and flight.positions[-1][0] > 4


def test_a_way_that_has_left_the_view_is_given_up_while_the_rays_were_still_sharp():
    def after(view, x, pitch):
        robot = Transform.from_angles((x, 0, 0, 0, pitch, 0))
        at = Viewpoint(Rig(Footprint(radius=0.1), 3, horizon=12), robot=robot, time=x / 3)
        return view.after(np.array([[1.0, 0, 0]]), 0.01, 20, at)

    view = after(View(Field(False, False), (math.tau, (-0.2, 0.9))), 0, 0)
    ahead = cells_of(np.array([[1.0, 0, 0]]))[0]
    reaches = [after(view, x, -0.5).reach[ahead] for x in (1.4, 1.6)]
    assert view.sharp == pytest.approx(3) and reaches[0] > 10 and reaches[1] == 0


def test_a_thin_branch_is_not_touched_and_a_coarse_sensor_is_named():
    branch = Forest(World.of([4, 3], 0.2, high=8), np.array([[4, 3, 2.5, 4, -3, 2.5, 0.015]]))
    flight = flown(replace(CAMERA, pixels=(120, 80)), (2, 0, 0), 4, forest=branch)
    assert 0.15 < verdict(flight)['clearance'] < 0.7
    assert 'a 3 cm branch can slip between' in flight.problems['sensor coarse']


@pytest.mark.parametrize(('sensor', 'kind'), [(DOWNWARD, 'velocity'), (CAMERA, 'thrust')])
def test_it_takes_off_from_a_sensed_floor_and_lands_on_it_gently(sensor, kind):
    def pilot(time, *_):
        return ((0, 0, 1 if time < 3.5 else -1.5), 0) if time < 8.5 else None

    flight = flown(sensor, pilot, 10, (0, 0, LEGS), kind)
    heights, climbs = np.array(flight.positions)[:, 2], np.array(flight.velocities)[:, 2]
    assert heights.max() > 0.7 and heights[850] == LEGS
    assert heights[850:].max() < LEGS + 0.1 * (kind == 'thrust') + 1e-9
    assert climbs[heights < LEGS + 0.1].min() > -0.5


def test_it_does_not_land_on_a_branch():
    branch = Forest(branches=np.array([[0, 3, 1.5, 0, -3, 1.5, 0.04]]))
    flight = flown(DOWNWARD, (0, 0, -0.5), 4, forest=branch)
    assert 0.15 < branch.gaps(np.array(flight.positions)).min() - 0.27 < 0.5


def test_a_camera_that_is_covered_has_failed_but_one_that_looks_up_has_not():
    safety = make(dimension=3, obstacles={}, sources={'camera': CAMERA.source})
    rng, statuses = np.random.default_rng(0), []
    for pitch, is_covered in (0, False), (-0.7, False), (0, False), (0, True):
        pose = 0, 0, 1, 0, pitch, 0
        points = CAMERA.measure(World(), Trail(pose), 0.0, rng).fields['points']
        safety.set_cloud('camera', points[: 0 if is_covered else None])
        turn = Transform.from_angles(pose).rotation
        statuses.append(safety.step(pose[:3], (0, 0, 0), (0, 0, 0), turn).status)
    assert statuses == [Status.NOMINAL] * 3 + [Status.STALE_OBSTACLES]


def test_a_sweep_is_placed_by_the_tilt_at_each_moment():
    lidar, trail = replace(LIDAR, noise=0), Trail((0, 0, 0.6, 0, 0, 0))
    safety = make(dimension=3, obstacles={}, sources={'lidar': lidar.source})
    for k in range(1, 7):
        trail.add(0.02 * k, pose := (0, 0, 0.6, 0, 0.06 * k, 0))
        if k == 6:
            report = lidar.measure(World(), trail, 0.12, np.random.default_rng(0))
            lidar.tell(safety, 'lidar', report, 0.12)
        safety.step(pose[:3], (0, 0, 0), (0, 0, 0), Transform.from_angles(pose).rotation)
    points = safety._supervisor.sensing.latest('lidar')
    points = points[np.hypot(*points[:, :2].T) < 10]
    assert len(points) > 20 and np.abs(points[:, 2]).max() < 0.01


def test_the_library_knows_where_a_camera_looks_from_its_pose_alone():
    settings = {'model': 'multirotor', 'response_time': 0.3, 'obstacles': {}, 'max_speed': 1}
    safety = make(**settings, sources={'camera': {'type': 'pointcloud'}})
    plant, rng, speeds = VelocityLoop((0, 0, 1.5), (0.3, 0.3), 0.0), np.random.default_rng(0), []
    for yaw in 0, math.pi:
        for k in range(250):
            if k % 10 == 0:
                points = CAMERA.measure(World(), Trail((*plant.position, 0, 0, yaw)), 0, rng)
                pose = *plant.position, -math.pi / 2, 0, yaw - math.pi / 2
                safety.set_cloud('camera', points.fields['points'], pose)
            plant.follow(safety.step(plant.position, plant.velocity, (1, 0, 0)).u, 0.02)
        speeds.append(plant.velocity[0])
    assert speeds == pytest.approx([1, 0.1], abs=0.03)
