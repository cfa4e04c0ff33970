from dataclasses import replace

import pytest
import yaml

from cbf_safety_filter.config import load
from cbf_safety_filter.config.zones import SlowdownZone
from cbf_safety_filter.nav2 import stack
from cbf_safety_filter.nav2.parameters import Nav2Parameters
from cbf_safety_filter.offline.cli import main

NAV2 = """
local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      footprint: "[ [0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2] ]"
      plugins: [obstacle_layer]
      obstacle_layer:
        observation_sources: front
        front: {topic: /front/scan, data_type: LaserScan}
velocity_smoother:
  ros__parameters:
    max_velocity: [0.7, 0.0, 2.0]
    min_velocity: [-0.2, 0.0, -1.5]
    max_accel: [2.0, 0.0, 3.0]
    max_decel: [-2.5, 0.0, -3.0]
"""
MONITOR = """
collision_monitor:
  ros__parameters:
    enable_stamped_cmd_vel: true
    polygons: [Slow]
    Slow: {type: circle, radius: 0.6, action_type: slowdown, slowdown_ratio: 0.4, max_points: 5}
    observation_sources: [depth]
    depth: {type: pointcloud, topic: points, min_height: 0.1, max_height: 1.0}
"""


@pytest.fixture
def init(tmp_path, capsys):
    def run(text, *flags, code=0):
        (theirs := tmp_path / 'nav2.yaml').write_text(text)
        ours = tmp_path / 'ours.yaml'
        assert main(['init', str(theirs), '-o', str(ours), '--distro', 'humble', *flags]) == code
        return ours, ''.join(capsys.readouterr())

    return run


def test_without_a_monitor_the_costmap_gives_the_sources(init):
    config = load(init(NAV2)[0])
    assert (config.max_speed, config.max_reverse_speed, config.max_turn_rate) == (0.7, 0.2, 1.5)
    assert (config.max_decel, config.footprint[:2], config.stamped) == (2.5, (0.3, 0.2), False)
    assert config.sources['front'].topic == '/front/scan'


def test_the_monitor_gives_the_sources_and_the_zones(init):
    path, text = init(NAV2 + MONITOR)
    config = load(path)
    assert (list(config.sources), config.sources['depth'].max_height) == (['depth'], 1.0)
    assert (config.zones['Slow'].ratio, config.zones['Slow'].min_points) == (0.4, 6)
    assert (
        config.stamped and config.crawl_margin < 0.02 and 'delay' in text and '/front/scan' in text
    )


@pytest.mark.parametrize(
    ('controller', 'model'),
    [
        ('max_vel_x: 0.8, max_vel_y: 0.6, acc_lim_x: 0.7, decel_lim_x: -0.9', 'omnidirectional'),
        ('vx_max: 0.8, vy_max: 0.5, ax_max: 0.7, ax_min: -0.9, motion_model: Diff', 'differential'),
    ],
)
def test_without_a_smoother_the_controller_gives_the_limits(init, controller, model):
    server = f'controller_server:\n  ros__parameters:\n    FollowPath: {{{controller}}}'
    config = load(init(NAV2.partition('velocity_smoother')[0] + server)[0])
    assert (config.model, config.max_speed) == (model, 0.8)
    assert (config.max_accel, config.max_decel) == (0.7, 0.9)


def test_a_file_is_overwritten_only_on_request(init):
    path, _ = init(NAV2)
    assert '--force' in init(NAV2 + MONITOR, code=1)[1] and not load(path).stamped
    assert load(init(NAV2 + MONITOR, '--force')[0]).stamped


def test_among_several_robots_one_must_be_chosen(init):
    fleet = yaml.safe_dump({'a': yaml.safe_load(NAV2), 'b': yaml.safe_load(NAV2 + MONITOR)})
    assert 'namespace' in init(fleet, code=1)[1]
    assert load(init(fleet, '--namespace', 'b')[0]).stamped


def test_a_file_that_is_not_nav2s_is_refused(init):
    path, text = init('talker: {ros__parameters: {rate: 1}}', code=1)
    assert 'no costmap' in text and not path.exists()


def with_sections(text=NAV2, **sections):
    more = {name: {'ros__parameters': values} for name, values in sections.items()}
    return yaml.safe_dump({**yaml.safe_load(text), **more})


def monitor(sources=None, **polygons):
    sources = sources or {'scan': {'type': 'scan'}}
    keys = {'observation_sources': list(sources), 'polygons': list(polygons)}
    return {**keys, **sources, **polygons}


def test_the_controller_decides_whether_the_robot_drives_sideways(init):
    smoother = {
        'max_velocity': [0.8, 0.5, 2],
        'min_velocity': [-0.2, -0.5, -2],
        'max_accel': [2, 2, 3],
    }
    for model, expected in ('DiffDrive', None), ('Omni', 0.5):
        server = {'FollowPath': {'motion_model': model}}
        config = load(
            init(with_sections(velocity_smoother=smoother, controller_server=server), '--force')[0]
        )
        assert (config.max_speed, config.max_reverse_speed) == (0.8, 0.2)
        assert (config.max_sideways_speed, config.model == 'differential') == (
            expected,
            not expected,
        )


@pytest.mark.parametrize(
    ('controller', 'radius'),
    [
        ({'motion_model': 'Ackermann', 'AckermannConstraints': {'min_turning_r': 0.7}}, 0.7),
        ({'motion_model': 'DiffDrive', 'AckermannConstraints': {'min_turning_r': 0.7}}, 0),
        ({'plugin': 'RegulatedPurePursuitController', 'use_rotate_to_heading': False}, 0.9),
    ],
)
def test_a_car_keeps_its_turning_radius(init, controller, radius):
    planner = {'GridBased': {'plugin': 'SmacPlannerHybrid', 'minimum_turning_radius': 0.9}}
    path, text = init(
        with_sections(controller_server={'FollowPath': controller}, planner_server=planner)
    )
    assert load(path).min_turning_radius == radius and 'min_turning_radius' in text


def test_sources_keep_their_keys_and_their_exclusion_zones(init):
    sources = {
        'low': {
            'type': 'pointcloud',
            'min_height': -0.25,
            'min_range': 0.2,
            'exclusion_zones': ['dock'],
        },
        'spare': {'type': 'range', 'topic': 'sonar', 'enabled': False},
        'costs': {'type': 'costmap', 'topic': 'costmap_raw'},
        'people': {'type': 'polygon', 'topic': 'people'},
    }
    dock = {'enabled': True, 'type': 'circle', 'radius': 0.4, 'frame_id': 'dock_link'}
    path, text = init(
        with_sections(collision_monitor={**monitor(sources), 'dock': dock, 'novelty': 1})
    )
    config = load(path)
    low, zone = config.sources['low'], config.zones['dock']
    assert (low.min_height, low.min_range, config.sources['spare'].enabled) == (-0.25, 0.2, False)
    assert (zone.type, zone.frame, zone.sources) == ('ignore', 'dock_link', ('low',))
    assert not config.sources['costs'].unknown_is_free and "'people'" in text and 'novelty' in text


def test_a_velocity_polygon_becomes_zones_of_which_the_first_that_fits_counts(init):
    part = {'points': '[[1, 1], [1, -1], [-1, 0]]', 'theta_min': -1.0, 'theta_max': 1.0}
    polygon = {
        **{'type': 'velocity_polygon', 'action_type': 'stop', 'velocity_polygons': ['on', 'any']},
        'on': {**part, 'linear_min': 0.1, 'linear_max': 1.0},
        'any': {**part, 'linear_min': -1.0, 'linear_max': 1.0},
    }
    zones = load(init(with_sections(collision_monitor=monitor(V=polygon)))[0]).zones
    assert zones['V_any'].unless == ('V_on',) and not zones['V_on'].suits((0, 0, 0))
    assert zones['V_on'].suits((1.5, 0, 2.0))


@pytest.mark.parametrize(
    ('front', 'length', 'zones'), [(0.3, 0.3, []), (0.35, 0.35, []), (1, 0.3, ['A'])]
)
def test_an_approach_polygon_s_points_are_kept(init, tmp_path, front, length, zones):
    points = str([[front, 0.2], [-0.3, 0.2], [-0.3, -0.2], [front, -0.2]])
    polygon = {'type': 'polygon', 'action_type': 'approach', 'points': points}
    config = load(init(with_sections(collision_monitor=monitor(A=polygon)))[0])
    assert (max(config.footprint), list(config.zones)) == (length, zones)
    assert stack.replaced(Nav2Parameters(tmp_path / 'nav2.yaml'), config) == {'A': True}


def test_only_polygons_whose_work_the_filter_does_count_as_replaced(init, tmp_path):
    polygons = {
        'A': {'action_type': 'approach', 'footprint_topic': 'outline'},
        'S': {'action_type': 'stop', 'type': 'circle', 'radius': 0.5},
    }
    config = load(init(with_sections(collision_monitor=monitor(**polygons)))[0])
    for changes, expected in (
        ({}, [True, True]),
        ({'footprint_topic': None}, [False, True]),
        ({'zones': {}}, [True, False]),
        ({'zones': {'S': replace(config.zones['S'], enabled=False)}}, [True, False]),
        ({'zones': {'S': SlowdownZone(radius=0.5)}}, [True, False]),
        ({'sources': {}}, [False, False]),
    ):
        done = stack.replaced(Nav2Parameters(tmp_path / 'nav2.yaml'), replace(config, **changes))
        assert list(done.values()) == expected


def test_the_monitor_may_have_a_file_of_its_own(tmp_path):
    for name, text in ('a', NAV2), ('b', MONITOR):
        (tmp_path / name).write_text(text)
    assert main(['init', *(str(tmp_path / name) for name in 'ab'), '-o', str(tmp_path / 'c')]) == 0
    assert list(load(tmp_path / 'c').zones) == ['Slow']
