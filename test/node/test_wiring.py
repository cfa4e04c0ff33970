"""What the node says of its own wiring, and the parts that stand in for Nav2's monitor."""

import time

import numpy as np
import pytest
from geometry_msgs.msg import Point32, PolygonStamped, Twist, TwistStamped
from rig import NAME, wait
from visualization_msgs.msg import MarkerArray

from cbf_safety_filter import Status

NEAR = {'action': 'slowdown', 'radius': 2.0, 'ratio': 0.2}


def test_an_output_that_nobody_hears_or_that_another_node_drives_is_named(world):
    rig = world.wheeled_rig()
    world.wheeled_filter('-r', 'cmd_vel_safe:=wheels')
    assert rig.next_diagnostic('nobody listens to /wheels')[0] == 2
    world.rig('/other').node.create_subscription(Twist, '/wheels', print, 1)
    rig.next_diagnostic("Change the parameter 'stamped'")
    rig.node.create_publisher(TwistStamped, 'wheels', 1)
    assert rig.next_diagnostic('/wheels is also published by rig')[0] == 2


def test_taking_over_the_base_s_own_topic_is_good_wiring(world):
    rig = world.wheeled_rig(wall=9, topics=('odom', 'planned', 'cmd_vel'))
    process = world.wheeled_filter('-r', 'cmd_vel:=planned', '-r', 'cmd_vel_safe:=cmd_vel')
    rig.command = 0.1, 0
    rig.next_status(Status.NOMINAL)
    time.sleep(2.5)
    assert rig.next_diagnostic('')[0] < 2 and 'cmd_vel is also' not in process.log


def test_a_planner_that_ends_at_rest_is_not_called_stale_but_one_that_dies_is(world):
    rig, process = world.wheeled_rig(wall=9), world.wheeled_filter()
    for last in (0.0, 0.0), (0.3, 0.0):
        assert 'is stale' not in process.log
        rig.command = last
        rig.next_status(Status.NOMINAL)
        rig.command = None
        assert (rig.next_diagnostic('cmd_vel is stale' if any(last) else 'filtering')[0]) == any(
            last
        )
        time.sleep(1)
    assert 'cmd_vel is stale' in process.log


def test_watch_only_publishes_the_status_and_no_command(world):
    rig = world.wheeled_rig(wall=0.26)
    world.wheeled_filter(watch_only=True)
    rig.command = 0.5, 0
    rig.next_status(lambda status: status.nominal.x == 0.5 and status.stuck)
    assert rig.next_diagnostic('watch_only')[0] == 1
    assert not rig.safe and not rig.node.count_publishers('cmd_vel_safe')


def test_zones_and_sources_change_while_it_is_active_and_zones_are_drawn(world):
    rig, drawn = world.wheeled_rig(), set()
    world.wheeled_filter()
    rig.node.create_subscription(
        MarkerArray, f'{NAME}/markers', lambda m: drawn.update(each.ns for each in m.markers), 1
    )
    assert rig.set({'zones.near': str(NEAR)}).successful
    rig.command = 0.2, 0
    rig.next_status(
        lambda status: status.status == Status.ZONE and abs(status.safe.x - 0.04) < 1e-6
    )
    wait(lambda: 'triggered_zones' in drawn)
    assert rig.set({'zones.near.radius': 0.3}).successful
    wait(lambda: 'slowdown_zones' in drawn)
    assert not rig.set({'zones.near.topic': 'shape'}).successful
    assert rig.set({'sources.lidar.enabled': False}).successful
    rig.scanning = False
    time.sleep(0.7)
    assert rig.next_status(lambda status: True).safe.x == pytest.approx(0.1)


def test_a_published_footprint_keeps_a_load_off_the_wall(world):
    rig, message = world.wheeled_rig(), PolygonStamped()
    world.wheeled_filter(footprint_topic='outline')
    corners = (0.6, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.6, -0.2)
    message.header.frame_id = 'base_link'
    message.polygon.points = [Point32(x=x, y=y) for x, y in corners]
    publisher = rig.node.create_publisher(PolygonStamped, 'outline', 1)
    rig.node.create_timer(0.1, lambda: publisher.publish(message))
    wait(publisher.get_subscription_count)
    time.sleep(0.5)
    rig.command = 0.5, 0
    rig.next_status(lambda status: status.stuck)
    assert 0.43 < rig.gap < 0.5


def test_the_monitor_s_state_and_toggle(world):
    services = pytest.importorskip('nav2_msgs.srv', reason='Nav2 is not installed')
    if not hasattr(services, 'Toggle'):
        pytest.skip('this release of Nav2 has no Toggle service')
    from nav2_msgs.msg import CollisionMonitorState as State

    rig, states = world.wheeled_rig(wall=0.6), []
    rig.node.create_subscription(State, 'collision_monitor_state', states.append, 10)
    world.wheeled_filter(zones={'near': {**NEAR, 'radius': 0.5, 'ratio': 0.5}})
    client = rig.node.create_client(services.Toggle, f'{NAME}/toggle')
    wait(lambda: rig.state == 'active' and rig.node.count_publishers('collision_monitor_state'))
    rig.command = 0.3, 0
    wait(lambda: (State.SLOWDOWN, 'near') in [(s.action_type, s.polygon_name) for s in states])
    client.call_async(services.Toggle.Request(enable=False))
    rig.next_status(
        lambda status: status.status == Status.SET_ASIDE and abs(status.safe.x - 0.15) < 1e-6
    )
    wait(lambda: states[-1].action_type == State.DO_NOTHING)
    client.call_async(services.Toggle.Request(enable=True))
    rig.scanning = False
    wait(
        lambda: (states[-1].action_type, states[-1].polygon_name) == (State.STOP, 'invalid source')
    )


def test_a_costmap_stops_the_robot_at_its_lethal_cells(world):
    messages = pytest.importorskip('nav2_msgs.msg', reason='Nav2 is not installed')
    rig, costmap, costs = (
        world.wheeled_rig(wall=1.0),
        messages.Costmap(),
        np.zeros((40, 40), np.uint8),
    )
    costs[:, 15:20], costs[:, 20] = 253, 254
    about, costmap.header.frame_id, costmap.data = costmap.metadata, 'odom', costs.ravel().tolist()
    about.layer, about.resolution, about.size_x, about.size_y = 'master', 0.05, 40, 40
    about.origin.position.y = -1.0
    publisher = rig.node.create_publisher(messages.Costmap, 'costs', 1)
    rig.node.create_timer(0.5, lambda: publisher.publish(costmap))
    world.wheeled_filter(sources={'costs': {'type': 'costmap'}})
    rig.command = 0.5, 0
    rig.wait_until_held()
    assert rig.gap > 0.04
