"""The margin that shrinks, and the footprint that grows."""

import math

import numpy as np
import pytest
from sensing import Bench, drive, gap, scan

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import Area
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.world import FACE, World
from cbf_safety_filter.supervisor import FOOTPRINT

NOISY = Lidar(beams=360, noise=0.005)
SLOW = {'max_speed': 0.5, 'delay': 0.1, 'crawl_margin': 0.015}
PLACE = Transform.planar(3, 4, 1.0)
LOADED = [[0.6, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.6, -0.2]]


def door(room):
    side = 0.165 + room + FACE
    return World.post_rows((1, side, 1, 1), (1, -side, 1, -1))


@pytest.mark.parametrize(('room', 'seconds'), [(0.04, 4.6), (0.025, 7)])
def test_it_creeps_through_a_door_that_the_whole_margin_would_close(room, seconds):
    base, outcome, u = drive(door(room), (0.5, 0, 0), seconds, lidar=NOISY, **SLOW)
    assert base.pose[0] > 1.8 and gap(door(room), outcome) > 0.012 and u[20:, 0].min() < 0.4
    whole = {**SLOW, 'crawl_margin': None}
    assert drive(door(room), (0.5, 0, 0), 4, lidar=NOISY, **whole)[0].pose[0] < 0.8


def test_a_turn_beside_a_wall_does_not_wobble():
    y = math.hypot(0.21, 0.165) + 0.03 + FACE
    u = drive(World.post_rows((-2, y, 2, y)), (0, 0, 1.5), 4.5, lidar=NOISY, **SLOW)[2]
    assert u[:, 2].min() >= 0 and 0.05 * u[:, 2].sum() > 5.5


@pytest.mark.parametrize('seed', range(6))
def test_the_faster_it_goes_the_more_room_it_keeps(seed):
    rng = np.random.default_rng(seed)
    centers, robot = rng.uniform(-3, 3, (70, 2)), {**JACKAL, 'max_speed': 1.0, 'crawl_margin': 0.01}
    circles = {
        f'c{i}': {'type': 'circle', 'center': c, 'radius': 0.1}
        for i, c in enumerate(centers.tolist())
        if math.hypot(*c) > 0.6
    }
    commands = rng.uniform((-0.3, 0, -1), (1.5, 0, 1), (10, 3))
    robot |= {'sources': {}, 'obstacles': circles}
    results = drive(World(), lambda t, _: commands[int(t)], 10, **robot)[1].results
    needed = [0.01 + 0.04 * max(abs(r.u[0]) ** 3 - 0.001, 0) / 0.999 for r in results]
    assert min(r.min_clearance / least for r, least in zip(results, needed, strict=True)) > 0.65


class Loaded(Bench):
    def __init__(self):
        super().__init__({'type': 'scan'}, footprint_topic='outline')
        self.tick((3, 4, 1.0))

    def publish(self, corners, frame='odom', place=PLACE):
        points = place.points(np.c_[corners, np.zeros(len(corners))])[:, :2]
        self.supervisor.hear(
            self.now, FOOTPRINT, Area(self.now, frame, tuple(points.ravel().tolist()))
        )
        self.give(scan({0: 1.0}))
        return self.step(0.01)


def test_a_published_footprint_is_followed_but_for_its_padding():
    bench, own = Loaded(), np.array(JACKAL['footprint'])
    assert 'no outline yet' in bench.supervisor.problems()[-1].text
    for corners, front in (own + 0.01 * np.sign(own), 0.21), (LOADED, 0.6), (own, 0.21):
        assert bench.publish(corners).result.min_clearance == pytest.approx(1 - front, abs=1e-3)
    assert bench.publish(LOADED, 'base', Transform()).result.min_clearance == pytest.approx(
        0.4, abs=1e-3
    )


def test_tf_places_it_where_that_differs_from_the_odometry():
    bench, fused = Loaded(), Transform.planar(3.1, 4, 1.2)
    bench.tf.poses['base', 'odom'] = fused.inverted(), bench.now
    assert bench.publish(LOADED, place=fused).result.min_clearance == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ('corners', 'frame'),
    [
        (LOADED[:2], 'odom'),
        (LOADED, 'elsewhere'),
        (np.array(LOADED) + 5, 'odom'),
        (np.array(LOADED) * math.nan, 'odom'),
    ],
)
def test_a_bad_footprint_brakes_the_robot_until_a_good_one_comes(corners, frame):
    bench = Loaded()
    output = bench.publish(corners, frame)
    assert output.result.status is Status.STALE_OBSTACLES and 'footprint' in output.fault.text
    assert not bench.publish(LOADED).fault
