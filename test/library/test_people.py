"""Passive safety, manners among people, and the worst case."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sensing import REST, drive, room

from benchmarks.judge import gaps_to_posts
from benchmarks.people import runs, scenes
from benchmarks.wheeled.episode import IDEAL, JACKAL
from benchmarks.wheeled.scenarios import random_robot
from cbf_safety_filter import KERNEL, LiveObstacle, Status, VelocityFilter
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.arcs import pose_after
from cbf_safety_filter.offline.check import explain
from cbf_safety_filter.perception.scene import REMEMBERED
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.robots.wheeled import encounters, ways
from cbf_safety_filter.robots.wheeled.surroundings import Near
from cbf_safety_filter.simulation.drivers import careless
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.walkers import Crowd, straight
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World, posts

ROBOT = {'max_speed': 1.0, 'max_accel': 1.5, 'delay': 0.1}


def meet(path, seconds, command=None, **changes):
    """The robot's places, the walker's and the outputs, at each step."""
    crowd = Crowd([path])
    driver = command or (lambda _, pose: careless(pose, (20, 0), 1.0))
    _, outcome, u = drive(
        partial(crowd.within, room(size=9)), driver, seconds, **{**ROBOT, **changes}
    )
    return np.array(outcome.poses)[::5, :2] @ (1, 1j), crowd.places(0.05 * np.arange(len(u)))[0], u


@pytest.mark.parametrize('seed', range(12))
def test_it_never_moves_toward_what_touches_it_and_keeps_within_its_bounds(seed):
    """The base is exact, and the obstacles use all of their freedom to hit it."""
    rng = np.random.default_rng(seed)
    robot = {
        **random_robot(rng)[0],
        'sources': {},
        'live_obstacles': True,
        'delay': 0,
        'control_period': 0.05,
    }
    safety, pose, twist = VelocityFilter.from_dict(robot), REST, REST
    places = 3 * rng.uniform(0.7, 1.5, 8) * np.exp(1j * rng.uniform(0, math.tau, 8))
    velocities = (
        -places / np.abs(places) * rng.uniform(0.4, 1.6, 8) * np.exp(1j * rng.normal(0, 0.3, 8))
    )
    commands, moved = rng.uniform(-2, 2, (6, 3)), 0.0
    for step in range(120):
        reported = zip(
            places.view(float).reshape(-1, 2), velocities.view(float).reshape(-1, 2), strict=True
        )
        safety.set_live_obstacles(
            [LiveObstacle(center, 0.25, velocity) for center, velocity in reported]
        )
        result = safety.step(pose, twist, commands[step // 20])
        assert result.status is not Status.INFEASIBLE and not result.status.is_fault
        twist, moved = result.u.tolist(), moved + np.abs(result.u).sum()
        for _ in range(5):
            pose = pose_after(pose, twist, 0.01)
            offsets = places - complex(*pose[:2])
            places = places + 0.01 * (velocities - 0.2 * offsets / np.abs(offsets))
            toward = (complex(*twist[:2]) * cmath.exp(1j * pose[2]) * offsets.conj()).real > 1e-9
            ahead = posts(places[toward].view(float), 0.25)
            assert gaps_to_posts(robot, ahead, np.array([pose]))[0] > 0
    assert moved


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
def test_the_kernel_and_python_give_the_same_clearances(monkeypatch):
    rng = np.random.default_rng(0)
    for _ in range(20):
        check = make_robot(from_parameters(random_robot(rng)[0])).encounters
        twists = rng.uniform(-1, 1, (6, 3)) * rng.integers(2, size=(6, 3))
        movers = rng.uniform((-3, -3, -1, -1, 0.1, 0), (3, 3, 1, 1, 0.4, 0.3), (4, 6))
        ours = check.clearances(twists, movers)
        with monkeypatch.context() as patch:
            patch.setattr(encounters, 'compiled', None)
            assert ours == pytest.approx(check.clearances(twists, movers), abs=1e-9)


@pytest.mark.skipif(KERNEL != 'c', reason='there is no compiled kernel')
def test_the_kernel_and_python_give_way_alike(monkeypatch):
    rng, choices = np.random.default_rng(0), set()
    for _ in range(300):
        robot = make_robot(from_parameters(random_robot(rng)[0]))
        low, high = (-3, -3, -1, -1, 0.1, 0), (3, 3, 1, 1, 0.4, 0.3)
        movers, still = (rng.uniform(low, high, (rng.choice([0, 2, 20]), 6)) for _ in range(2))
        points = rng.uniform((-2, -2, 0, 0), (2, 2, 0, 0.1), (8, 4))
        near = Near((points,), movers, bystanders=still[:3] * (1, 1, 0, 0, 1, 0))
        given = *rng.uniform(-1, 1, 6).view(complex).tolist(), near, rng.normal(size=3).tolist()
        best = ways.Ways(robot.config, robot.body, robot.limits).best
        choices.add(ours := best(*given))
        with monkeypatch.context() as patch:
            patch.setattr(ways, 'compiled', None)
            assert ours == pytest.approx(best(*given), abs=1e-9)
    assert len(choices) > 30


@pytest.mark.parametrize('seed', range(6))
def test_it_drives_into_nobody_whom_it_would_have_met(seed):
    scene = scenes.encounter(seed, 'RPLIDAR A1')
    unguarded, guarded = (
        runs.judged(scene, runs.drive(scene, g)) for g in (None, VelocityFilter.from_dict)
    )
    assert unguarded.contacts and guarded.time < 1.8 * unguarded.time
    assert all(contact.speed < 0.1 for contact in guarded.contacts)


@pytest.mark.parametrize('steer', [True, False])
def test_it_slows_early_and_passes_behind_someone_who_crosses(steer):
    robot, walker, u = meet(straight(4, 4.4, 1.2j), 7, steer=steer)
    crossing = np.argmax(robot.real > 4)
    assert walker[crossing].imag - robot[crossing].imag > 0.6 and u[20:, 0].min() > 0.25
    assert steer or not u[:, 2].any()


def test_it_moves_aside_for_someone_head_on_or_else_stops():
    robot, walker, u = meet(straight(4, 4.4, -1.2), 7)
    assert np.abs(robot - walker).min() > 0.7 and u[20:, 0].min() > 0.3
    robot, walker, u = meet(straight(4, 4.4, -1.2), 7, steer=False)
    assert not u[np.flatnonzero(np.abs(robot - walker) < 0.21 + 0.25)[0]].any()


def test_it_follows_a_slower_walker_at_a_steady_distance():
    robot, walker, u = meet(straight(2, 0, 0.5), 11)
    gaps = np.abs(robot - walker)[130:]
    assert 0.8 < gaps.min() < gaps.max() < gaps.min() + 0.25 and u[130:, 0].std() < 0.12


@pytest.mark.parametrize(
    ('start', 'velocity'), [(-0.3 + 1.1j, 1.0), (0.3 - 1.1j, 1.0), (1.5, 1.3), (1.5, 1 + 0.7j)]
)
def test_it_does_not_brake_for_someone_who_walks_alongside_or_away(start, velocity):
    u = meet(straight(start, 0, velocity), 5)[2]
    assert u[20:, 0].min() > 0.95


def past_two_legs(company, **changes):
    """The gaps to the middle of someone who has always stood there, and the speeds toward them."""
    paths = [np.array([(-1, 4, 0.4), (99, 4, 0.4)]), *[straight(2 - 3j, 1, -1)] * company]
    world = partial(Crowd(paths).within, room(size=9))
    _, outcome, u = drive(world, lambda _, at: careless(at, (20, 0), 1.0), 9, **ROBOT, **changes)
    return 4 + 0.4j - np.array(outcome.poses)[::5, :2] @ (1, 1j), u[:, 0]


def test_among_walkers_it_leaves_room_for_the_body_of_someone_who_never_moved():
    assert np.abs(past_two_legs(company=False)[0]).min() < 0.165 + 0.25 + 0.05
    offsets, speeds = past_two_legs(company=True)
    assert np.abs(offsets).min() > 0.165 + 0.25 + 0.05 and speeds[20:].min() > 0.3


def test_without_steering_it_creeps_past_what_may_be_a_person_and_is_not_held():
    offsets, speeds = past_two_legs(company=True, steer=False)
    beside = np.abs(offsets - 0.35) < 0.45
    assert beside.any() and speeds[beside] == pytest.approx(0.08, abs=0.02)


@pytest.mark.parametrize('seed', [4, 6, 9, 14, 18, 36])
def test_a_walker_in_an_empty_yard_leaves_no_points_that_hold_the_robot(seed):
    scene = scenes.encounter(seed, 'LDS-01', fastest=0.5)
    assert runs.drive(scene).arrival < 20


def test_a_walker_does_not_take_away_the_memory_of_a_post_beside_their_way():
    def world(now):
        post = posts([1.5, 0.3] * (now < 1), 0.05)
        return Crowd([straight(1.2, 2.0, 1.2j)]).within(World(post), now)

    dark = replace(IDEAL, no_echo=0.0)
    scene = drive(world, REST, 5, lidar=dark)[1].guard._supervisor.sensing.scene
    gaps = np.hypot(*(scene.points[scene.kinds == REMEMBERED, :2] - (1.5, 0.3)).T)
    assert gaps.min() < 0.08


def test_a_zero_command_means_rest_even_in_someone_s_way():
    assert not meet(straight(0, 3, -1), 4, REST)[2].any()


@pytest.mark.parametrize('offset', [0.0, 0.2, -0.3])
def test_two_filtered_robots_pass_or_stop_short(offset):
    robot = {
        **JACKAL,
        **ROBOT,
        'footprint': None,
        'robot_radius': 0.25,
        'delay': 0,
        'sources': {'lidar': IDEAL.source},
    }
    bases = [KinematicBase(robot, start) for start in (REST, (7.0, offset, math.pi))]
    guards, rng, least = (
        [VelocityFilter.from_dict(robot) for _ in bases],
        np.random.default_rng(0),
        math.inf,
    )
    for step in range(200):
        for base, other, guard, goal in zip(
            bases, bases[::-1], guards, ((7, 0), (0, offset)), strict=True
        ):
            if step % 2 == 0:
                world = room(posts(other.pose[:2], 0.25), size=9)
                IDEAL.tell(guard, 'lidar', IDEAL.measure(world, Trail(base.pose), 0, rng), 0)
            base.drive(guard.step(base.pose, base.twist, careless(base.pose, goal, 1.0)).u, 0.05)
        least = min(least, math.dist(*(base.pose[:2] for base in bases)))
    assert least > 0.55 and bases[0].pose[0] > 6


@pytest.mark.parametrize('start', [2.0, 2.6, 3.2, 3.8, 4.4])
def test_with_walker_speed_it_is_at_rest_before_someone_from_a_shadow_reaches_it(start):
    screen = World.post_rows((3, 1.6, 3, 5))
    changes = {**ROBOT, 'walker_speed': 1.6, 'track_motion': False}
    place, gaps_seen = [3.3 + 1.9j], []

    def command(now, pose):
        way = complex(*pose[:2]) - place[0]
        place[0] += 0.08 * way / abs(way) * (now > start and abs(way) > 0.3)
        gaps_seen.append(abs(way))
        return 1.0, 0, 0

    def world(now):
        return room(screen.posts, posts([place[0].real, place[0].imag], 0.1), size=9)

    u = drive(world, command, start + 2.5, **changes)[2]
    assert u[:, 0].max() > 0.5 and not u[np.argmax(np.array(gaps_seen) < 0.4) - 2 :][:4].any()


def test_walker_speed_says_how_much_room_it_needs():
    changes = {**ROBOT, 'walker_speed': 1.6}
    assert 'm for 1 m/s' in explain(from_parameters({**JACKAL, **changes}))
    base, outcome, _ = drive(room(size=0.6), (1, 0, 0), 1, **changes)
    assert base.pose[0] == 0 and 'walker_speed holds' in outcome.guard.problems[0]
