"""Drones that take velocities or thrust."""

import math

import numpy as np
import pytest
import yaml
from loops import WALL, ZERO, changed, commands, supervisor_of
from scenes import FAR_AWAY, ROOT, limited, make

from benchmarks.drones.flight import Flight
from benchmarks.drones.scenes import START, drone, ramming
from benchmarks.drones.verdict import verdict
from benchmarks.judge import clearance
from benchmarks.worlds import lopsided_scenario
from cbf_safety_filter import ConfigError, SafetyFilter, Status
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.rotation import from_yaw, inverse, rotated
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.offline.cli import main
from cbf_safety_filter.offline.replay.shadow import Shadow
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.robots.double_integrator.limits import Headroom
from cbf_safety_filter.simulation.drone import Autopilot, Quadrotor, VelocityLoop
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY, Command, Odometry

MULTIROTOR = {'model': 'multirotor', 'response_time': 0.5}
THRUST = {'dimension': 3, 'command_includes_gravity': True}


def fly(safety, plant, pilot, seconds):
    settings, results = safety.parameters, []
    for _ in range(round(seconds / settings['control_period'])):
        results.append(safety.step(plant.position, plant.velocity, pilot(plant)))
        plant.follow(results[-1].u, settings['control_period'])
    return results


def answer(command, orientation=(0, 0, 0, 1), **changes):
    supervisor = supervisor_of(obstacles=FAR_AWAY, **changes)
    supervisor.hear(5, ODOMETRY, Odometry(5, ZERO, ZERO, ZERO, orientation, 'odom', 'base'))
    supervisor.hear(5, COMMANDS, command)
    return supervisor.step(5)


def test_a_safe_setpoint_passes_to_the_last_digit():
    result = make(**MULTIROTOR).step([0, 3, 1], [0.3, 0.1, 0], [0.7, 0.3, -0.1])
    assert result.status is Status.NOMINAL
    assert result.u.tolist() == result.u_nom.tolist() == [0.7, 0.3, -0.1]


@pytest.mark.parametrize('seed', range(8))
def test_a_first_order_loop_keeps_the_margin_and_the_limits(seed):
    world, start, planner = lopsided_scenario(seed)
    times = np.random.default_rng(seed).uniform(4 * world['control_period'], 1, 2)
    world |= {**MULTIROTOR, 'response_time': times[0], 'vertical_response_time': times[1]}
    plant = VelocityLoop(start, times, world['delay'])
    results = fly(
        SafetyFilter.from_dict(world), plant, lambda x: planner(x.time, x.position, x.velocity), 8
    )
    assert clearance(world, np.array([r.position for r in results])) > 0.009
    assert {r.status for r in results} <= {Status.NOMINAL, Status.CERTIFIED, Status.ACTIVE_SET}
    climbs = np.array([r.velocity[2] for r in results])
    assert -world['max_descent_speed'] <= climbs.min() <= climbs.max() <= world['max_climb_speed']


@pytest.mark.parametrize('factor', [0.5, 2])
def test_a_response_time_that_is_off_by_two_costs_little_margin(factor):
    safety = make(**MULTIROTOR, obstacles=WALL, safety_margin=0.2, delay=0.1, max_push=0.5)
    results = fly(safety, VelocityLoop(ZERO, [0.5 * factor] * 2, 0.1), lambda _: [3.0, 0, 0], 8)
    assert 0.1 < min(r.min_clearance for r in results) < 0.21


def test_a_body_frame_is_level_and_the_yaw_rate_is_limited():
    pitched_and_turned = -0.1, 0.1, 0.7, 0.7
    command = Command(5, (0.5, 0, 0), (1, 1, -3), 'base')
    output = answer(command, pitched_and_turned, **MULTIROTOR, max_turn_rate=1)
    assert output.result.u == pytest.approx([0, 0.5, 0])
    assert output.command.linear == pytest.approx((0.5, 0, 0))
    assert output.command[2:] == ((0, 0, -1), 'base')


@pytest.mark.parametrize('kind', ['velocity', 'thrust'])
@pytest.mark.parametrize('autopilot', [(), ((3, 3), ZERO[:2], ZERO[:2])])
def test_without_commands_it_streams_and_holds_its_place_against_wind(kind, autopilot):
    autopilot = Autopilot(*autopilot)

    def pilot(time, *_):
        return ((2, 0, 0), 1) if time < 2 else None

    robot = drone('own', kind, 2, autopilot)
    flight = Flight(robot, Quadrotor(START), pilot, autopilot, lambda _: (3, -4, -1)).run(10)
    assert np.diff([each.stamp for each in flight.sent]).max() < 0.021 and len(flight.sent) > 495
    assert np.ptp(flight.positions[600:], axis=0).max() < 0.15
    assert flight.sent[-1].angular[2] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize('kind', ['velocity', 'thrust'])
def test_gusts_from_behind_do_not_take_it_over_its_top_speed(kind):
    def wind(time):
        return 3 + 2 * math.sin(2 * time), 0, 0

    robot = drone('own', kind, 1, Autopilot())
    flight = Flight(robot, Quadrotor(START), lambda *_: ((3, 0, 0), 0), wind=wind).run(9)
    speeds = np.array(flight.velocities)[400:, 0]
    assert speeds.max() < 1.1 and speeds.mean() > 0.8


@pytest.mark.parametrize('kind', ['velocity', 'thrust'])
def test_neither_wind_nor_a_lagging_loop_takes_it_over_its_acceleration(kind):
    def pilot(time, *_):
        return (9 if time < 3 else -9, 0, 0), 0

    autopilot = Autopilot((3, 3), ZERO[:2], ZERO[:2])
    robot = drone('own', kind, 6, autopilot)
    flight = Flight(robot, Quadrotor(START), pilot, autopilot, lambda _: (-4, 0, 0)).run(6)
    assert 0.75 < verdict(flight)['accel'] < 1.1


def test_an_obstacle_gets_the_whole_acceleration_whatever_the_wind():
    solver = make_robot(from_parameters(limited(**THRUST, obstacles=WALL)), False)._solver
    problem = [2.05, 0, 0], [1.2, 0, 0], ZERO, 0.0, 0.0
    whole = solver.solve(*problem)
    solver.rows.set_headroom(Headroom(0.5, (1, 0, 0)))
    assert whole.u[0] < -0.6 and solver.solve(*problem).u == pytest.approx(whole.u)


def test_the_library_holds_against_wind_too():
    safety, plant = make(**MULTIROTOR, obstacles=FAR_AWAY), VelocityLoop(ZERO, (0.5, 0.5), 0.0)
    plant.push = np.array([0.6, 0, -0.3])
    fly(safety, plant, lambda _: [math.nan] * 3, 8)
    assert np.linalg.norm(plant.position) < 0.25 and np.linalg.norm(plant.velocity) < 0.001


def test_a_drone_that_waits_on_the_ground_is_sent_nothing_but_zero():
    robot = drone('own', 'velocity', 2, Autopilot())
    flight = Flight(robot, Quadrotor((0, 0, 0)), lambda *_: None).run(3)
    assert {tuple(each.linear) for each in flight.sent} == {ZERO} and len(flight.sent) > 140


@pytest.mark.parametrize(('changes', 'streams'), [(MULTIROTOR, True), (THRUST, False)])
def test_without_odometry_only_a_velocity_goes_on(changes, streams):
    supervisor = supervisor_of(obstacles=FAR_AWAY, keep_streaming=True, **changes)
    supervisor.hear(5, ODOMETRY, Odometry(5, ZERO, (1, 0, 0)))
    sent = commands(filter(None, (supervisor.step(5 + 0.02 * k) for k in range(300))))
    assert sent[-1].linear == pytest.approx(supervisor.robot.zero, abs=1e-9)
    assert (len(sent) == 300) == streams


def test_thrust_hovers_on_every_fault_and_at_the_end():
    supervisor = supervisor_of(obstacles=FAR_AWAY, **THRUST, max_accel_down=1)
    hover, lifts = pytest.approx((0, 0, 9.81)), []
    for k, spoil in enumerate([changed(linear=ZERO), changed(linear=(math.nan, 0, 0))]):
        supervisor.hear(5 + k, ODOMETRY, Odometry(5 + k, ZERO, (0, 0, k)))
        supervisor.hear(5 + k, COMMANDS, spoil(Command(5 + k, ZERO)))
        lifts.append(supervisor.step(5 + k).command.linear[2])
    assert lifts == pytest.approx([8.81, 8.81])
    supervisor.stop(6)
    assert supervisor.brake_without_rows(6.02).linear[2] == pytest.approx(8.81)
    assert supervisor.zero(6.04).linear == hover
    assert make(**THRUST).step([math.nan] * 3, ZERO, ZERO).u == hover


@pytest.mark.parametrize('seed', range(4))
def test_a_tilting_drone_that_rams_listed_obstacles_in_the_wind_touches_none(seed):
    found = verdict(ramming(seed, None, airframe='own').run(7))
    assert 0.15 < found['clearance'] < 1.5
    assert found['speed'] < 1.1 and not found['faults']


@pytest.mark.parametrize(
    ('changes', 'text'),
    [
        ({'model': 'multirotor'}, 'response_time: is missing'),
        ({**MULTIROTOR, 'dimension': 2}, 'dimension: is 3'),
        ({**MULTIROTOR, 'command_includes_gravity': True}, 'does not apply'),
        ({'response_time': 0.5}, 'does not apply'),
        ({'command_includes_gravity': True}, "needs 'dimension: 3'"),
        ({**THRUST, 'max_accel': 12}, 'max_accel_down: must be below 9.81'),
    ],
)
def test_what_does_not_go_together_is_refused(changes, text):
    with pytest.raises(ConfigError, match=text):
        SafetyFilter.from_dict(limited(**changes))


def test_a_replay_measures_the_velocity_loop_of_an_unfiltered_flight():
    autopilot, setpoints = Autopilot(), np.random.default_rng(0).uniform(-1, 1, (10, 3)).tolist()
    frame, settings = Quadrotor((0, 0, 9), yaw=1.0), limited(**MULTIROTOR, command_frame='body')
    shadow, events = Shadow(from_parameters(settings), True, True), []
    for k in range(1500):
        now, (x, y, z) = 100 + k / 100, setpoints[k // 150]
        world = rotated(from_yaw(1.0), (x, y, z))
        if k % 3 == 0:
            turn = Transform.from_angles((*ZERO, *frame.angles)).rotation
            state = frame.position.tolist(), rotated(inverse(turn), frame.velocity.tolist())
            events.append((now, ODOMETRY, Odometry(now, *state, ZERO, turn)))
            events.append((now, COMMANDS, Command(now, (x, y, z))))
        frame.fly(autopilot.thrust(world, frame.velocity, 0.01, False), 0, 0.01, (2, 0, 0))
    shadow.play(events)
    found = yaml.safe_load('\n'.join(shadow.survey.lines()))
    times = found['response_time'], found['vertical_response_time']
    assert times == pytest.approx(autopilot.response_times, rel=0.2)
    assert 0.07 < found['delay'] < 0.16


def test_the_example_is_explained_and_simulated(capsys):
    example = str(ROOT / 'config' / 'mavros_drone.yaml')
    assert main(['check', example]) == main(['simulate', example, '--duration', '1']) == 0
    text = capsys.readouterr().out
    assert 'velocity loop of 0.67 s' in text and "the demo's forest" in text
    assert 0.5 < 22 - float(text.partition('Distance from the goal: ')[2].split()[0]) < 3


def test_setpoints_that_were_ignored_for_long_do_not_kick_once_they_are_heeded():
    class Manual(Autopilot):
        def thrust(self, setpoint, *rest):
            own = (2, 0, 0.3) if flight.time < 2 else ZERO
            return super().thrust(setpoint if flight.time > 10 else own, *rest)

    robot = drone('own', 'velocity', 2, Autopilot())
    flight = Flight(robot, Quadrotor(START), lambda *_: None, Manual())
    assert np.abs(flight.run(12).velocities[1000:]).max() < 0.3
