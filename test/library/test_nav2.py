import pytest
import yaml

from cbf_safety_filter.config import load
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
    Slow: {action_type: slowdown}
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


def test_the_monitor_gives_the_sources_and_its_zones_are_named(init):
    path, text = init(NAV2 + MONITOR)
    config = load(path)
    assert (list(config.sources), config.sources['depth'].max_height) == (['depth'], 1.0)
    assert config.stamped and "slowdown zone 'Slow'" in text and 'delay' in text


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
