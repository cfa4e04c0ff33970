"""Wheeled robots through the library: the guarantee in brief, and their manners."""

import math

import numpy as np
import pytest
from sensing import REST, drive

from benchmarks.judge import gaps_to_posts
from benchmarks.wheeled import manners
from benchmarks.wheeled.episode import JACKAL, run
from benchmarks.wheeled.scenarios import free_start, random_robot, reckless
from cbf_safety_filter import ConfigError, LiveObstacle, SafetyFilter, Status, VelocityFilter
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World, posts

T = 0.05
BLIND = {**JACKAL, 'sources': {}, 'allow_no_obstacles': True}
MODELS = {
    'differential': {},
    'disc': {'footprint': None, 'robot_radius': 0.2},
    'omnidirectional': {'model': 'omnidirectional'},
    'car': {'min_turning_radius': 0.5},
}
NOTHING = World.of([[50, 50]], 0.1)
WALL = World.post_rows((1.02, -2, 1.02, 2))


@pytest.mark.parametrize('seed', range(30))
def test_a_reckless_driver_in_clutter_touches_nothing(seed):
    rng = np.random.default_rng(seed)
    (robot, lidar), world = (
        random_robot(rng),
        World.of(rng.uniform(-4, 4, (90, 2)), rng.uniform(0.02, 0.2, 90)),
    )
    start = free_start(rng, world, rng.uniform(-3, 3, (999, 2)))
    driver = reckless(rng, robot, world, start, bool(seed % 2))
    verdict = run(world, KinematicBase(robot, start), robot, driver, 6, lidar).judge(world, robot)
    assert (verdict['clearance'] > 0, verdict['infeasible']) == (True, 0)


@pytest.mark.parametrize('steer', [True, False])
@pytest.mark.parametrize('model', MODELS)
def test_in_open_space_a_command_within_the_limits_passes_unchanged(model, steer):
    def command(t, pose):
        speed = 1.4 * math.sin(t) ** 2
        return (
            0.8 * speed,
            0.6 * speed * (model == 'omnidirectional'),
            0.9 * speed * math.sin(t / 2),
        )

    _, outcome, outputs = drive(NOTHING, command, 6, steer=steer, **MODELS[model])
    assert outputs == pytest.approx(np.array([command(k * T, None) for k in range(120)]), abs=1e-12)
    assert {result.status for result in outcome.results} == {Status.NOMINAL}


@pytest.mark.parametrize('steer', [True, False])
@pytest.mark.parametrize('model', MODELS)
def test_limits_hold_and_the_robot_is_never_sped_up(model, steer):
    commands = np.random.default_rng(0).normal(size=(20, 3)) * 2
    limits = {'max_reverse_speed': 0.4, 'max_decel': 3.0, 'steer': steer}
    _, _, u = drive(
        WALL, lambda t, pose: commands[int(t * 2)].tolist(), 10, **limits, **MODELS[model]
    )
    speeds, changes = np.hypot(u[:, 0], u[:, 1]), np.abs(np.diff(u, axis=0))
    assert (speeds.max() <= 1.5 + 1e-9, u[:, 0].min() >= -0.4 - 1e-9) == (True, True)
    assert (changes.max(axis=0) <= np.array([3, 3, 4]) * T + 1e-9).all()
    assert np.diff(np.abs(u[:, 0])).max() <= 2 * T + 1e-9
    assert np.abs(u[:, 2]).max() <= 1.5 + 1e-9
    asked = np.repeat(np.hypot(commands[:, 0], commands[:, 1] * (model == 'omnidirectional')), 10)
    assert (speeds[1:] <= np.maximum(asked[1:], speeds[:-1]) + 1e-9).all()
    assert model == 'omnidirectional' or not u[:, 1].any()
    assert model != 'car' or (0.5 * np.abs(u[:, 2]) <= np.abs(u[:, 0]) + 1e-9).all()


@pytest.mark.parametrize('model', MODELS)
def test_inside_a_margin_zero_stays_zero_and_the_robot_can_back_out(model):
    start = 0.77, 0.0, 0.0
    assert not drive(WALL, REST, 3, start, **MODELS[model])[2].any()
    base, outcome, _ = drive(WALL, (0.5, 0, 0), 3, start, steer=False, **MODELS[model])
    assert (base.pose[0] < 0.772, outcome.results[-1].stuck) == (True, True)
    assert drive(WALL, (-0.3, 0, 0), 2, start, **MODELS[model])[0].pose[0] < 0.3


def test_it_drives_along_a_wall_that_is_inside_its_margin():
    wall = World.post_rows((-1, 0.23, 4, 0.23))
    assert drive(wall, (0.5, 0, 0), 5, lidar=Lidar(noise=0.002))[0].pose[0] > 2


def test_a_box_is_kept_from_swinging_its_corner_into_a_post_but_may_turn_the_other_way():
    post = World.of([[0.12, 0.25]], 0.02)
    base, outcome, _ = drive(post, (0, 0, 1), 3)
    assert 0 < base.pose[2] < 0.4
    assert outcome.judge(post, JACKAL)['clearance'] > 0.02
    assert drive(post, (0, 0, -1), 1.2)[0].pose[2] < -0.6


@pytest.mark.parametrize('degrees', [170, 200, 230])
def test_it_rounds_a_corner_no_faster_than_it_can_stop_for_what_is_hidden_there(degrees):
    angle = math.radians(degrees)
    post = 1.5 * math.sin(angle), 1.5 - 1.5 * math.cos(angle)
    world = World.of([[0, 1.5], post], np.array([1.15, 0.05]))
    base, outcome, _ = drive(world, (1.5, 0, 1), 9, max_decel=0.4, steer=False)
    assert outcome.judge(world, JACKAL)['clearance'] > 0.02
    assert math.dist(base.pose[:2], post) < 0.4


def test_the_wall_the_door_and_the_slide():
    assert manners.last_stretch(JACKAL) < 1.15
    assert manners.door(JACKAL, 0.5, 0.0)
    assert manners.door(JACKAL, 0.8, 0.25)
    for model in 'differential', 'disc', 'omnidirectional':
        assert manners.slide({**JACKAL, **MODELS[model]}, 45) > 2.5
    assert min(manners.slide(JACKAL, degrees) for degrees in (15, 30, 60, 75)) > 3


def test_without_steering_it_only_slows_along_the_arc():
    base, _, u = drive(WALL, (0.8, 0, 0.4), 5, steer=False)
    assert u[:, 2] == pytest.approx(u[:, 0] / 2, abs=1e-9)
    assert (base.pose[0] > 0.6, abs(u[-1]).max() < 0.01) == (True, True)


@pytest.mark.parametrize('model', ['differential', 'omnidirectional', 'car'])
def test_squarely_before_a_box_it_is_stuck_unless_it_may_sidestep(model):
    box = World.post_rows((1.5, -0.3, 1.5, 0.3))

    def homing(t, pose):
        return 0.4, 0, -0.5 * pose[2]

    base, outcome, _ = drive(box, homing, 8, steer=False, **MODELS[model])
    assert (outcome.results[-1].stuck, base.pose[0] < 1.3) == (True, True)
    base, outcome, _ = drive(box, homing, 25, sidestep=True, **MODELS[model])
    assert base.pose[0] > 2.5
    assert outcome.judge(box, JACKAL)['clearance'] > 0.02


def test_it_takes_over_a_moving_robot_without_a_jump():
    safety = VelocityFilter.from_dict(BLIND)
    assert safety.step(REST, (1.0, 0, 0.5), (1.0, 0, 0.5)).u.tolist() == [1, 0, 0.5]
    safety.reset()
    assert safety.step(REST, (1.0, 0, 0), REST).u[0] == pytest.approx(0.9)
    safety.reset()
    assert not safety.step(REST, (0.03, 0, -0.05), REST).u.any()


@pytest.mark.parametrize('delay', [0, 0.2])
def test_after_an_emergency_stop_it_resumes_with_a_ramp(delay):
    class Stoppable(KinematicBase):
        ticks = 0

        def drive(self, command):
            self.ticks += 1
            if 200 < self.ticks <= 500:
                self.twist = REST
            else:
                super().drive(command)

    robot = {**BLIND, 'delay': delay}
    results = run(NOTHING, Stoppable(robot, REST), robot, lambda *_: (1.2, 0, 0.3), 8).results
    assert max(result.u[0] for result in results[60:100]) <= 0.21
    assert results[-1].status == Status.NOMINAL


@pytest.mark.parametrize('accel', [0.1, 0.5, 3.0])
def test_a_base_with_a_deadband_gets_moving(accel):
    base = KinematicBase({**JACKAL, 'max_accel': 3.0}, REST, deadband=0.25)
    assert drive(NOTHING, (0.4, 0, 0), 6, base=base, max_accel=accel)[0].twist[0] == pytest.approx(
        0.4
    )


def test_a_twist_left_at_zero_is_no_emergency_stop():
    safety, x = VelocityFilter.from_dict(BLIND), 0.0
    for _ in range(60):
        result = safety.step((x, 0, 0), REST, (1.0, 0, 0))
        x += T * result.u[0]
    assert result.status == Status.NOMINAL


@pytest.mark.parametrize('bad', ['pose', 'twist', 'command', 'silence'])
def test_every_fault_ends_at_rest_along_the_arc(bad):
    safety, twist = VelocityFilter.from_dict(JACKAL), (1.2, 0.0, 0.9)
    outputs = []
    for k in range(40):
        if bad != 'silence' or not k:
            safety.set_points('lidar', [])
        inputs = {'pose': REST, 'twist': outputs[-1] if k else twist, 'command': twist}
        result = safety.step(
            **{**inputs, **({bad: (np.nan, 0, np.inf)} if k and bad in inputs else {})}
        )
        outputs.append(result.u)
    u = np.array(outputs)
    assert result.status == (Status.STALE_OBSTACLES if bad == 'silence' else Status.INVALID_INPUT)
    assert u[:, 2] == pytest.approx(0.75 * u[:, 0])
    assert (np.diff(u[:, 0]).min(), u[-1, 0]) == pytest.approx((-2 * T, 0))


SHAPES = {
    'circle': {'type': 'circle', 'center': [3, 0], 'radius': 1},
    'box': {'type': 'box', 'center': [3, 0], 'size': [2, 2]},
    'wall': {'type': 'wall', 'start': [2.05, -500], 'end': [2.05, 500], 'thickness': 0.1},
    'round fence': {'type': 'circle', 'center': [-3, 0], 'radius': 5, 'keep_in': True},
    'box fence': {'type': 'box', 'center': [0, 0], 'size': [4, 1e6], 'keep_in': True},
    'polygon fence': {'type': 'polygon', 'points': [2, -9, 2, 9, -9, 0], 'keep_in': True},
}


@pytest.mark.parametrize('shape', SHAPES)
def test_configured_shapes_need_no_sensor(shape):
    world = {'sources': {}, 'obstacles': {'it': SHAPES[shape]}, 'steer': False}
    base, outcome, _ = drive(NOTHING, (1.5, 0, 0), 8, (-3, 0, 0), **world)
    assert 1.72 < base.pose[0] < 1.745
    assert outcome.results[-1].min_clearance == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize('shape', [name for name in SHAPES if name != 'wall'])
@pytest.mark.parametrize('x', [1.9, 2.4])
def test_on_the_forbidden_side_it_goes_no_deeper_and_can_drive_out(shape, x):
    world = {'sources': {}, 'obstacles': {'it': SHAPES[shape]}, 'steer': False}
    base, outcome, _ = drive(NOTHING, (0.5, 0, 0), 2, (x, 0, 0.1), **world)
    assert (base.pose[0] < x + 1e-3, outcome.results[-1].min_clearance < 0) == (True, True)
    assert drive(NOTHING, (-0.5, 0, 0), 3, (x, 0, 0.1), **world)[0].pose[0] < 1.3


def test_live_obstacles_count_where_they_are_and_where_they_are_going():
    safety = VelocityFilter.from_dict({**BLIND, 'live_obstacles': True})
    assert safety.step(REST, REST, (1, 0, 0)).status == Status.STALE_OBSTACLES
    for velocity, slowed in ((0, 0), False), ((0, -2), True):
        safety.reset()
        safety.set_live_obstacles([LiveObstacle([0.7, 0.9], 0.2, velocity)])
        assert (safety.step(REST, (1.2, 0, 0), (1.2, 0, 0)).u[0] < 1.2) == slowed


def test_the_result_keeps_its_size_however_many_points_there_are():
    safety, sizes = VelocityFilter.from_dict(JACKAL), set()
    for count in 0, 3, 30_000:
        safety.set_points('lidar', np.c_[np.full(count, 0.27), np.linspace(-1, 1, count)])
        result = safety.step(REST, REST, (1, 0, 0))
        sizes.add((len(result.multipliers), len(result.residuals), len(result.barriers)))
    assert sizes == {(len(safety.row_names), len(safety.row_names), 8)}
    assert safety.row_names[result.multipliers.argmax()] == 'nearest[0]'


@pytest.mark.parametrize(
    'footprint',
    [
        '[[0.2, 0.1], [-0.2, 0.1], [0, -.2]]',
        [0.2, 0.1, -0.2, 0.1, 0, -0.2],
        ' [ [2e-1,0.1],[-0.2,0.1],[0,-0.2] ]',
    ],
)
def test_a_footprint_is_flat_in_pairs_or_in_text(footprint):
    parameters = VelocityFilter.from_dict({**JACKAL, 'footprint': footprint}).parameters
    assert parameters['footprint'] == (0.2, 0.1, -0.2, 0.1, 0, -0.2)
    assert VelocityFilter.from_dict(parameters).parameters == parameters


@pytest.mark.parametrize(
    ('changes', 'message'),
    [
        ({'max_turn_rate': None}, 'max_turn_rate: is missing'),
        ({'footprint': [0, 0, 1, 1, 1, 0, 0, 1]}, 'footprint: the polygon crosses itself'),
        ({'footprint': '[[0, 0], [1'}, 'footprint: must be'),
        ({'dimension': 3}, 'dimension: does not apply'),
        ({'sources': {}}, 'none and no sources'),
        ({'sources': {'a': {'type': 'scam'}}}, "Did you mean 'scan'"),
        ({'sources': {'a': {'type': 'scan', 'mount': [0, 0, 0, 180, 0, 0]}}}, 'radians'),
        ({'sources': {'a': {'type': 'scan', 'topic': 'my scan'}}}, 'a topic name'),
        ({'sources': {'a': {'type': 'map', 'mount': [0] * 6}}}, 'is not a key of a map'),
        ({'model': 'omnidirectional', 'min_turning_radius': 1}, 'is for a car'),
        ({'model': 'double_integrator'}, 'footprint: does not apply'),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(ConfigError, match=message):
        VelocityFilter.from_dict({**JACKAL, **changes})


def test_each_class_points_to_the_other():
    with pytest.raises(ConfigError, match='Use VelocityFilter'):
        SafetyFilter.from_dict(JACKAL)
    with pytest.raises(ConfigError, match='SafetyFilter is for'):
        VelocityFilter.from_dict({'allow_no_obstacles': True})


def late_post(aside, **changes):
    """The outputs, and the least clearance, after a post appears too near to brake for."""
    robot = {**JACKAL, 'max_decel': 1.0, **changes}
    safety, base = VelocityFilter.from_dict(robot), KinematicBase(robot, REST)
    post, outputs, poses = [[50, 50]], [], []
    for k in range(70):
        if k == 30:
            post = [[base.pose[0] + 1.0, aside]]
        safety.set_points('lidar', post)
        result = safety.step(base.pose, base.twist, [1.5, 0, 0])
        base.twist = result.u.tolist()
        base.drive(base.twist, T)
        outputs.append(result.u)
        poses.append(base.pose)
    return np.array(outputs[29:]), gaps_to_posts(robot, posts(post, 0.0), np.array(poses)).min()


@pytest.mark.parametrize('model', ['differential', 'omnidirectional', 'car'])
@pytest.mark.parametrize('side', [1, -1])
def test_it_swerves_past_what_braking_would_graze(model, side):
    outputs, least = late_post(0.14 * side, **MODELS[model])
    assert least > 0
    assert (np.abs(np.diff(outputs, axis=0)) <= np.array([2, 2, 4]) * T + 1e-9).all()


def test_without_steer_it_only_brakes():
    outputs, least = late_post(0.14, steer=False)
    assert least < 0 and not outputs[:12, 1:].any()
    assert np.diff(outputs[:12, 0]) == pytest.approx(-T)
