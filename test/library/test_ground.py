"""Ramps, errors of pitch, low boxes and stairs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import KERNEL, VelocityFilter
from cbf_safety_filter.config.footprint import area_of
from cbf_safety_filter.filters import messages
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.perception import ground
from cbf_safety_filter.perception.sources import rays
from cbf_safety_filter.perception.sources.cloud import CloudSource
from cbf_safety_filter.perception.viewpoint import Rig, Viewpoint
from cbf_safety_filter.simulation.catalogue import GAZEBO_CAMERA, HC_SR04, REALSENSE_D435
from cbf_safety_filter.simulation.clouds import Lidar3d
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World

SENSORS = {
    'optical': replace(REALSENSE_D435.moved(0.2, 0), dropouts=0.1, strays=0.0005),
    'x forward': GAZEBO_CAMERA.moved(0.2, 0),
    'lidar': Lidar3d(
        mount=(0, 0, 0.35, 0, 0, 0), points=32 * 360, rings=32, elevations=(-0.5, 0.2)
    ),
}
STAIRS = (
    (-9, 0),
    (2, 0),
    (2.001, -0.17),
    (2.3, -0.17),
    (2.301, -0.34),
    (2.6, -0.34),
    (2.601, -0.51),
    (9, -0.51),
)


def reached(world, sensor, seconds, pitch_error=0.0, **keys):
    """The x at which it ends, riding on the ground while its odometry stays flat."""
    robot = {**JACKAL, 'steer': False, 'sources': {'it': {**sensor.source, **keys}}}
    safety, base = VelocityFilter.from_dict(robot), KinematicBase(robot, (0, 0, 0))
    rng = np.random.default_rng(0)
    for step in range(round(seconds / 0.05)):
        if step % 2 == 0:
            back, front = (world.height(base.pose[0] + x) for x in (-0.15, 0.15))
            pitch = math.atan2(back - front, 0.3) + math.radians(pitch_error)
            trail = Trail((base.pose[0], 0, (back + front) / 2, 0, pitch, 0))
            sensor.tell(safety, 'it', sensor.measure(world, trail, 0, rng), 0)
        base.drive(safety.step(base.pose, base.twist, (0.8, 0, 0)).u.tolist(), 0.05)
    return base.pose[0]


@pytest.mark.parametrize('name', SENSORS)
@pytest.mark.parametrize('rise', [0.25, -0.25])
def test_it_takes_a_ramp_of_one_in_twelve(name, rise):
    ramp = World(ground=((-99, 0), (1, 0), (4, rise), (99, rise)))
    assert reached(ramp, SENSORS[name], 6.5, max_drop=0.08) > 4.6


@pytest.mark.parametrize('name', SENSORS)
@pytest.mark.parametrize('pitch_error', [-5, 0, 5])
def test_with_an_error_of_pitch_it_drives_and_stops_for_a_10_cm_box(name, pitch_error):
    box = World.of([2.65, 0], 0.15, high=0.1)
    assert 2.1 < reached(box, SENSORS[name], 6, pitch_error) < 2.28


@pytest.mark.parametrize('name', SENSORS)
@pytest.mark.parametrize(
    'ground', [STAIRS, ((-9, 0), (2, 0), (2.001, -30))], ids=['stairs', 'abyss']
)
def test_with_max_drop_it_stops_before_the_ground_ends(name, ground):
    assert 1.5 < reached(World(ground=ground), SENSORS[name], 6, max_drop=0.08) < 1.79


def test_a_downward_sonar_stops_it_before_stairs():
    sonar = replace(HC_SR04, mount=(0.21, 0, 0.3, 0, 0.9, 0), field=0.26)
    assert 1.5 < reached(World(ground=STAIRS), sonar, 25, max_drop=0.08) < 1.79


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
@pytest.mark.parametrize('seed', range(12))
def test_the_kernel_and_python_read_a_cloud_alike(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    count, rig = rng.choice([0, 1, 40, 3000, 12000]), Rig(area_of(None, 0.2), 2 + seed // 8)
    bearings, ups = rng.uniform(-1, rng.choice([0, 5.2]), count), rng.uniform(-0.6, 0.2, count)
    ways = np.c_[np.cos(bearings) * np.cos(ups), np.sin(bearings) * np.cos(ups), np.sin(ups)]
    to_ground = 0.3 / np.maximum(0.06 * ways[:, 0] - ways[:, 2], 1e-3)
    ranges = np.minimum(to_ground, 1.5 + np.round(np.sin(5 * bearings))) + rng.normal(
        0, 0.01, count
    )
    ranges *= np.where(rng.uniform(size=count) < 0.03, rng.uniform(0.3, 1, count), 1)
    message = messages.cloud(0.0, ways * ranges[:, None], None, None, False)
    at = Viewpoint(rig, Transform((0.0, 0.0, 0.3)), located=seed % 5 > 0)
    asked = np.c_[rng.uniform(-2, 2, (500, 2)), rng.uniform(0, 0.5, (500, 2))]

    def parts():
        reading = CloudSource(max_drop=0.05).read(message, at, None)
        own = reading.points, reading.support, reading.quiet, reading.drops, reading.guesses
        return *own, *reading.learnt[:2], *reading.outline, *reading.probe(asked)

    ours = parts()
    for module in rays, ground:
        monkeypatch.setattr(module, 'compiled', None)
    for part, twin in zip(ours, parts(), strict=True):
        np.testing.assert_allclose(part, twin, atol=1e-8)
