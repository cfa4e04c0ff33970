"""What is found to move, and what is not."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sensing import REST, drive, room

from benchmarks.wheeled.episode import IDEAL, JACKAL, run
from cbf_safety_filter import KERNEL, SafetyFilter, Status, VelocityFilter
from cbf_safety_filter.perception import motion, tracking, tracks
from cbf_safety_filter.simulation.catalogue import CLOUDS, LIDARS
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.walkers import Crowd, straight
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World, posts


def watched(world, seconds, sensor=IDEAL, **changes):
    return drive(world, REST, seconds, lidar=sensor, **changes)[1].guard.tracks


def among(*paths, world=None):
    return partial(Crowd(paths).within, world or room(size=5))


@pytest.mark.parametrize('name', [*LIDARS, *CLOUDS])
def test_each_sensor_finds_a_walker_with_their_place_and_velocity(name):
    sensor, velocity = replace({**LIDARS, **CLOUDS}[name], dropouts=0.1), -0.5 + 0.7j
    (track,) = watched(among(straight(1.8 + 0.4j, 2.0, velocity)), 2.0, sensor)
    assert abs(complex(*track.center) - (1.8 + 0.4j)) < 0.35
    assert abs(complex(*track.velocity) - velocity) < 0.35


@pytest.mark.parametrize('velocity', [1.0, -1.0])
def test_someone_who_comes_or_goes_along_a_beam_is_found(velocity):
    (track,) = watched(among(straight(2.8, 1.8, velocity)), 1.8)
    assert track.velocity == pytest.approx((velocity, 0), abs=0.3)


def test_a_cart_is_found_too():
    def world(now):
        x = 0.6 * now - 1
        return room(
            World.post_rows((x, 2, x + 0.9, 2), (x + 0.9, 2, x + 0.9, 2.6), (x, 2, x, 2.6)).posts,
            size=5,
        )

    found = watched(world, 2.5)
    assert found and all(track.velocity == pytest.approx((0.6, 0), abs=0.35) for track in found)


def test_a_track_outlasts_a_pillar_and_a_halt_but_not_the_walker():
    hidden = among(straight(3, 2.0, 1j), world=room(posts([1.5, 0], 0.2), size=5))
    (track,) = watched(hidden, 2.1)
    assert track.center == pytest.approx((3, 0), abs=0.4) and track.velocity[1] > 0.5  # its shadow
    halting = np.array([(0, 2, -1.5), (1.5, 2, 0), (6, 2, 0)])
    (track,) = watched(among(halting), 5)
    assert track.velocity == (0, 0) and track.center == pytest.approx((2, 0), abs=0.2)
    assert not watched(among(halting), 7.5) and not watched(hidden, 2.1, track_motion=False)


@pytest.mark.parametrize('sensor', [IDEAL, LIDARS['RPLIDAR A1']], ids=['ideal', 'RPLIDAR'])
def test_clutter_that_is_driven_past_on_noisy_odometry_is_given_no_way(sensor):
    rng = np.random.default_rng(1)
    centers = rng.uniform(-5, 5, (150, 2))
    world = room(posts(centers[np.abs(np.hypot(*(centers - (0, 2)).T) - 2) > 0.5], 0.07), size=6)

    base, sensor = KinematicBase(JACKAL, REST), replace(sensor, dropouts=0.1, strays=0.001)
    errors = 0.02, 0.02, 0.004
    results = run(
        world, base, JACKAL, lambda *_: (0.8, 0, 0.4), 8, sensor, odometry_errors=errors
    ).results
    assert not any(each.status is Status.GIVING_WAY or each.multipliers[-1] for each in results)


def test_a_heading_that_is_off_by_degrees_in_every_turn_sets_no_furniture_moving():
    centers = np.random.default_rng(2).uniform(-4, 4, (60, 2))
    world, found = room(posts(centers[np.hypot(*centers.T) > 1], 0.1), size=4.5), []
    safety = VelocityFilter.from_dict({**JACKAL, 'sources': {'lidar': IDEAL.source}})
    for now in np.arange(0, 6, 0.05):
        yaw, rng = math.sin(now), np.random.default_rng(round(100 * now))
        IDEAL.tell(safety, 'lidar', IDEAL.measure(world, Trail((0, 0, yaw)), now, rng), now)
        safety.step((0, 0, 1.15 * yaw), (0, 0, 1.15 * math.cos(now)), (0, 0, math.cos(now)))
        found += safety.tracks
    assert not found


def test_a_crowd_that_overwhelms_it_takes_nothing_from_the_guarantee():
    ways = np.exp(1j * np.random.default_rng(0).uniform(0, math.tau, (2, 300)))
    paths = [straight(-6 + 3.5 * a * (i % 9) / 9, 0, 0.5 * b) for i, (a, b) in enumerate(ways.T)]
    world = room(posts([1.0, 0], 0.05), size=12)
    base, outcome, _ = drive(among(*paths, world=world), (1, 0, 0), 2.5, steer=False)
    assert 5 < len(outcome.guard.tracks) <= tracks.MOST_TRACKS and 0.5 < base.pose[0] < 0.71


def test_an_accelerating_robot_gets_tracks_as_live_obstacles_and_dodges():
    safety = SafetyFilter.from_dict(
        {
            'max_speed': 2,
            'max_accel': 3,
            'robot_radius': 0.2,
            'control_period': 0.05,
            'sources': {'lidar': IDEAL.source},
        }
    )
    crowd, rng = Crowd([straight(0.05j, 4.0, -1)]), np.random.default_rng(0)
    p, v, least = np.zeros(2), np.zeros(2), math.inf
    for now in np.arange(0, 5.5, 0.05):
        IDEAL.tell(
            safety,
            'lidar',
            IDEAL.measure(crowd.within(room(size=6), now), Trail((*p, 0)), now, rng),
            now,
        )
        result = safety.step(p, v, -2 * v - p)
        assert (
            len(result.multipliers) == len(safety.row_names)
            and result.status is not Status.INVALID_INPUT
        )
        p, v = p + 0.05 * (v + 0.025 * result.u), v + 0.05 * result.u
        least = min(least, abs(crowd.places(np.array([now]))[0, 0] - complex(*p)))
    assert least > 0.42 and safety.row_names[-1].startswith('live')


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
def test_the_kernel_and_python_find_the_same_tracks(monkeypatch):
    paths = [
        straight(2.5 * cmath.exp(1j * i), 1.0, 0.3 * (i % 5) * cmath.exp(2.5j * i))
        for i in range(9)
    ]

    def table():
        outcome = drive(among(*paths), (0.3, 0, 0.3), 2.5, lidar=replace(IDEAL, dropouts=0.1))[1]
        memory = outcome.guard._supervisor.sensing.memory
        return memory.tracks.table, memory.records, memory.sensors[0].bystanders

    ours = table()
    for module in motion, tracks, tracking:
        monkeypatch.setattr(module, 'compiled', None)
    for part, twin in zip(ours, table(), strict=True):
        assert len(part) and part == pytest.approx(twin, abs=1e-6)
