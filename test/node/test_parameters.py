import json

import pytest
from cbf_safety_filter.msg import FilterInfo
from rcl_interfaces.msg import Parameter, ParameterValue
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rig import NAME, wait
from scenes import FAR_AWAY

from cbf_safety_filter import SafetyFilter, Status
from cbf_safety_filter.config.parameters import PARAMETERS
from cbf_safety_filter.ros.topic import LATCHED


def standing(world, **options):
    world.filter(**options)
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    return rig


def clearance_becomes(rig, value):
    rig.next_status(lambda m: m.min_clearance == pytest.approx(value, abs=0.01))


def test_yaml_that_rcl_refuses_reads_as_in_the_library(world):
    file = world.folder / 'world.yaml'
    text = f"""{NAME}:
      ros__parameters:  # größer
        safety_margin: 1e-2
        robot_radius: 1
        obstacles:
          a: &a {{type: CIRCLE, center: [3, 0.5], radius: 1}}
          b: {{<<: *a, center: [9, 9]}}
          c: {{type: polygon, points: [[5, 5], [6, 5], [5, 6]]}}
        autostart: true
    """
    file.write_text(text, encoding='utf-16')
    rig, infos = standing(world, file=file), []
    rig.node.create_subscription(FilterInfo, f'{NAME}/info', infos.append, LATCHED)
    library, (info,) = SafetyFilter.from_yaml(file), wait(lambda: infos)
    assert SafetyFilter.from_dict(json.loads(info.parameters)).parameters == library.parameters
    assert list(info.row_names) == library.row_names


def test_obstacles_and_limits_change_while_active(world):
    rig = standing(world)
    keys = {'type': 'circle', 'center': [0, 2], 'radius': 1}
    assert rig.set({f'obstacles.crate.{key}': value for key, value in keys.items()}).successful
    clearance_becomes(rig, 0.8)
    assert rig.set({'obstacles.crate.center': [0.0, 2.5]}).successful
    clearance_becomes(rig, 1.3)
    assert rig.set({'obstacles.crate': '{type: box, center: [0, 1], size: [1, 1]}'}).successful
    clearance_becomes(rig, 0.3)
    names = ['obstacles.crate.size', 'obstacles.crate.radius']
    size, radius = rig.call(GetParameters, names=names).values
    assert (list(size.double_array_value), radius.type) == ([1, 1], 0)
    assert rig.set({'obstacles.crate': None, 'max_accel': 1}).successful
    clearance_becomes(rig, 1.8)
    rig.command = (-5, 0)
    assert rig.next_status(lambda m: m.nominal.x == -5).safe.x == pytest.approx(-1)


def test_a_bad_change_is_refused_whole(world):
    rig = standing(world)
    for change, reason in [
        ({'obstacles.pillar.radius': -1.0}, 'radius: must be'),
        ({'obstacles.new.type': 'circle'}, 'center: is missing'),
        ({'obstacles.new': '{type: circle'}, 'not valid YAML'),
        ({'obstacles.pillar': None}, 'allow_no_obstacles'),
        ({'obstacles.typo': None}, 'no such obstacle'),
        ({'max_sped': 1.0}, 'max_speed'),
        ({'odom_timeout': 0.001}, 'control_period'),
        ({'frame_id': 'map'}, 'fixed while'),
        ({'use_sim_time': True}, 'fixed while'),
    ]:
        result = rig.set({'robot_radius': 1.0, **change})
        assert (result.successful, reason in result.reason) == (False, True), result.reason
    clearance_becomes(rig, 1.8)


def test_every_parameter_is_described_and_changes_outlast_a_cleanup(world):
    rig = standing(world, max_speed=None)
    names = rig.call(ListParameters).result.names
    ours = [name for name in names if name in PARAMETERS or name.startswith('obstacles.')]
    assert len(ours) == len(PARAMETERS) + 3
    for each in rig.call(DescribeParameters, names=ours).descriptors:
        assert each.description
        assert each.additional_constraints
    assert rig.set({'robot_radius': 1.0}).successful
    assert all(map(rig.transition, ['deactivate', 'cleanup']))
    assert rig.set({'control_period': 0.05}).successful
    for stamped in False, True:
        assert rig.set({'stamped': stamped}).successful
        assert all(map(rig.transition, ['configure', 'cleanup']))
    assert all(map(rig.transition, ['configure', 'activate']))
    clearance_becomes(rig, 1.0)


def test_a_large_world_is_still_filtered_during_a_change(world):
    circle = FAR_AWAY['far']
    obstacles = {f'o{i}': {**circle, 'center': [i, 50]} for i in range(3000)}
    rig = standing(world, obstacles=obstacles, control_period=0.01)
    rig.command = (0.5, 0)
    rig.next_status(lambda m: m.nominal.x == 0.5)
    before = len(rig.statuses)
    assert rig.set({'robot_radius': 1.0}).successful
    clearance_becomes(rig, 48)
    assert sum(m.min_clearance > 48.5 for m in rig.statuses[before:]) >= 3


def test_what_ros2_param_sends_as_text_is_understood(world):
    rig = standing(world)
    change = {'max_speed': 'None', 'alpha0': '1e-06', 'obstacles.pillar.center': '[4, 0.0]'}
    assert rig.set(change).successful
    assert [v.type for v in rig.call(GetParameters, names=list(change)).values] == [0, 3, 8]
    assert not rig.set({'max_accel': 'fast'}).successful


def test_no_request_ends_the_node(world):
    rig = standing(world)
    assert list(rig.call(GetParameterTypes, names=['nothing', 'max_speed', '']).types) == [0, 3, 0]
    odd = [Parameter(name='max_speed', value=ParameterValue(type=99))]
    assert not rig.call(SetParameters, parameters=odd).results[0].successful
    assert not rig.call(SetParametersAtomically, parameters=odd).result.successful
    assert not rig.set({'': 1.0}).successful
    assert not rig.set({'obstacles.pillar.center': [b'a', b'b']}).successful
    assert len(rig.call(DescribeParameters, names=['nothing']).descriptors) == 1
    assert not rig.call(ListParameters, prefixes=['?'], depth=2**63).result.names
    rig.next_status(Status.NOMINAL)
