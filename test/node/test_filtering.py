import math
import subprocess
import sys
import time

import checks
import numpy as np
import pytest
from cbf_safety_filter.msg import FilterStatus, Obstacle, ObstacleArray
from geometry_msgs.msg import AccelStamped
from rig import EXECUTABLES, wait
from scenes import FAR_AWAY, PAPER, toward

from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import set_xyz, xyz
from cbf_safety_filter.ros.topic import LATCHED


def test_the_message_has_the_constants_of_status():
    assert all(getattr(FilterStatus, status.name) == status for status in Status)


def test_three_statuses_with_their_multipliers(world):
    world.filter(file=PAPER)
    checks.three_statuses(world.rig())


def test_the_demo_nodes_close_the_loop_and_exit_cleanly(world):
    rig = world.rig(odometry=False)
    nodes = [world.filter(file=PAPER)]
    nodes += [world.process(EXECUTABLES / name) for name in ('demo_robot', 'demo_planner')]
    checks.closed_loop(rig)
    assert [node.stop() for node in nodes] == [0, 0, 0]


def test_the_demo_prints_a_summary_and_saves_a_plot(world):
    pytest.importorskip('matplotlib', reason='the plot extra is not installed')
    plot = world.folder / 'demo.png'
    command = [sys.executable, '-m', 'cbf_safety_filter.demo', '--duration', '3', '--plot', plot]
    run = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert run.returncode == 0, run.stdout + run.stderr
    assert 'c kernel' in run.stdout + run.stderr
    assert 'Least clearance' in run.stdout
    assert plot.stat().st_size > 10_000


def test_no_command_before_odometry(world):
    world.filter()
    rig = world.rig(odometry=False)
    rig.command = (1, 0)
    blind = rig.next_status(Status.STALE_ODOMETRY)
    assert rig.is_silent()
    assert not rig.safe
    rig.odometry = True
    seeing = rig.next_status(Status.NOMINAL)
    assert (len(blind.multipliers), len(blind.barriers)) == (len(seeing.multipliers), 1)


def test_one_command_is_filtered_again_as_the_robot_nears_an_obstacle(world):
    world.filter(command_timeout=60.0)
    rig = world.rig()
    rig.command = (0, 0)
    rig.next_status(Status.NOMINAL)
    rig.command = (2, 0)
    wait(lambda: rig.speed > 0.1)
    rig.command = None
    rig.next_status(lambda m: m.stuck)
    assert 1.7 < max(p[0] for p in rig.path) < 1.8
    level, values = rig.next_diagnostic('stuck')
    assert (level, values['stuck']) == (1, 'true')


def test_namespace_remapping_best_effort_and_unstamped_commands(world):
    remaps = ['__ns:=/a', 'odom:=pose', 'cmd_accel:=/in', 'cmd_accel_safe:=out']
    world.filter(*(word for rule in remaps for word in ('-r', rule)), stamped=False)
    rig = world.rig('/a', stamped=False, best_effort=True, topics=('pose', '/in', 'out'))
    rig.frozen, rig.command = True, (0.5, 0.25)
    rig.next_status(Status.NOMINAL)
    wait(lambda: rig.u.tolist() == [0.5, 0.25, 0])


def test_body_frames_and_the_parts_that_pass_through(world):
    def turn(message):
        message.pose.pose.orientation.z = message.pose.pose.orientation.w = math.sqrt(0.5)
        message.twist.twist.linear.x = 1.0

    def in_body(message):
        message.header.frame_id, message.accel.angular.z = 'base_link', 0.3

    world.filter(obstacles=FAR_AWAY)
    rig = world.rig()
    rig.frozen, rig.spoil_odometry, rig.spoil_command = True, turn, in_body
    rig.command = (0, 9, 4)
    status = rig.next_status(lambda m: m.nominal.x < 0)
    assert xyz(status.velocity) == pytest.approx((0, 1, 0), abs=0.3)
    safe = wait(lambda: rig.safe and rig.safe[-1].accel.angular.z == 0.3 and rig.safe[-1])
    assert safe.header.frame_id == 'base_link'
    assert xyz(safe.accel.linear) == pytest.approx((0, 2, 4), abs=1e-6)


@pytest.mark.usefixtures('each_executor')
def test_a_burst_does_not_queue_or_starve_the_odometry(world):
    world.filter(obstacles=FAR_AWAY, command_timeout=60.0, odom_timeout=1.0)
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    rig.command, message = None, AccelStamped()
    time.sleep(0.1)
    start = len(rig.statuses)
    for i in range(1, 20_001):
        message.accel.linear.y = i / 20_000
        rig.commands.publish(message)
    # A best-effort input may lose any one message of a burst, so the last is repeated.
    rig.command = 0, 1
    rig.next_status(lambda m: m.nominal.y == 1)
    answered = rig.statuses[start:]
    assert {m.status for m in answered} == {Status.NOMINAL}
    assert (np.diff([m.nominal.y for m in answered]) >= 0).all()


def feed(rig, obstacles):
    """Make the rig publish `obstacles()`, a list of (centre, velocity, radius), at every tick."""
    publisher = rig.node.create_publisher(ObstacleArray, 'obstacles', 1)

    def publish(rig):
        message = ObstacleArray()
        rig.stamp(message.header, rig.clock())
        for center, velocity, radius in obstacles():
            message.obstacles.append(obstacle := Obstacle(radius=radius))
            set_xyz(obstacle.center, list(map(float, center)))
            set_xyz(obstacle.velocity, list(map(float, velocity)))
        publisher.publish(message)

    rig.on_tick = publish


def test_a_failing_obstacle_feed_brakes_and_never_clears_the_world(world):
    world.filter(live_obstacles=True, obstacles=FAR_AWAY)
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.STALE_OBSTACLES)
    seen = [((0, 2), (0, 0), 0.8), ((0, 9), (0, 0), 1.0)]
    feed(rig, lambda: seen)
    both = rig.next_status(Status.NOMINAL)
    seen[1] = (0, 9), (0, 0), math.nan
    assert rig.next_status(Status.STALE_OBSTACLES).min_clearance == pytest.approx(1)
    del seen[1]
    assert len(rig.next_status(Status.NOMINAL).multipliers) == len(both.multipliers)
    rig.on_tick = lambda rig: None
    assert rig.next_status(Status.STALE_OBSTACLES).min_clearance == pytest.approx(1)


def test_two_robots_swap_places(world):
    rigs = [world.rig(name) for name in ('/one', '/two')]
    goals = [(2.0, 0.0), (-2.0, 0.0)]
    for rig, other, goal in zip(rigs, rigs[::-1], goals, strict=True):
        namespace = f'__ns:={rig.node.get_namespace()}'
        world.filter('-r', namespace, live_obstacles=True, obstacles={}, sidestep=True)
        rig.p, rig.command = np.array([-goal[0], 0, 0]), (0, 0)
        feed(rig, lambda other=other: [(other.p, other.v, 0.2)])
    for rig in rigs:
        rig.next_status(Status.NOMINAL)
    gaps = []

    def arrived():
        gaps.append(np.linalg.norm(rigs[0].p - rigs[1].p))
        return all(math.dist(r.p[:2], goal) < 0.1 for r, goal in zip(rigs, goals, strict=True))

    for rig, goal in zip(rigs, goals, strict=True):
        rig.command = toward(goal)
    wait(arrived, 90, what='the swap')
    assert min(gaps) > 0.4


def test_a_list_that_was_latched_before_the_start_is_heard(world):
    rig = world.rig()
    post = Obstacle(radius=0.5)
    post.center.x = 3.0
    rig.node.create_publisher(ObstacleArray, 'obstacles', LATCHED).publish(
        ObstacleArray(obstacles=[post])
    )
    world.filter(live_obstacles=True, obstacles={}, obstacle_timeout=60.0)
    rig.frozen, rig.command = True, (0, 0)
    assert rig.next_status(Status.NOMINAL).min_clearance == pytest.approx(2.3)


def test_two_publishers_are_named_and_neither_hides_the_other_s_obstacles(world):
    node, rig = world.filter(live_obstacles=True, obstacles={}), world.rig()
    rig.frozen, rig.command = True, (0, 0)
    feed(rig, lambda: [((0, 2), (0, 0), 0.8)])
    near = rig.on_tick
    feed(rig, list)
    empty = rig.on_tick
    rig.on_tick = lambda rig: (near if len(rig.path) % 2 else empty)(rig)
    rig.node.create_publisher(AccelStamped, 'cmd_accel', 1)
    node.wait_for_log('/cmd_accel has 2 publishers (rig, rig)')
    assert rig.next_diagnostic('/obstacles has 2 publishers')[0] >= 1
    start = len(rig.statuses)
    wait(lambda: len(rig.statuses) > start + 30)
    assert {round(m.min_clearance, 6) for m in rig.statuses[start:]} == {1}


def test_a_twist_that_is_left_at_zero_is_named_and_the_robot_still_stops(world):
    node, rig = world.filter(), world.rig()
    rig.spoil_odometry = lambda message: set_xyz(message.twist.twist.linear, (0.0, 0.0))
    rig.command = lambda p, v: 2 * (np.array([1.0, 0]) - v)
    rig.next_status(lambda m: m.stuck)
    assert 1.7 < max(p[0] for p in rig.path) < 1.8
    assert rig.next_diagnostic('twist is zero while the pose moves')[0] == 2
    node.wait_for_log('Make the driver fill it in')
