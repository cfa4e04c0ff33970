"""The `ros2` commands that the manual gives."""

import subprocess

import pytest
from launching import require_launch
from rig import NAME
from scenes import limited, write

from cbf_safety_filter import SafetyFilter, Status

require_launch()


def ros2(*words):
    command = ['ros2', *map(str, words)]
    if words[0] != 'launch':  # the daemon would outlive the test
        command += ['--no-daemon', '--spin-time', '4']
    run = subprocess.run(command, capture_output=True, text=True, timeout=90)
    return run.returncode, run.stdout + run.stderr


@pytest.mark.parametrize('launch_file', ['safety_filter.launch.py', 'demo.launch.py'])
def test_a_launch_with_a_bad_file_fails_visibly(world, launch_file):
    code, text = ros2('launch', NAME, launch_file, f'params_file:={world.folder}/absent.yaml')
    assert code != 0
    assert 'absent.yaml: cannot be read' in text


def test_an_obstacle_is_added_moved_and_removed_with_ros2_param(world):
    world.filter()
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    bin_ = {'bin': {'type': 'circle', 'center': [0.0, -1.0], 'radius': 0.5}}
    more = write(world.folder / 'more.yaml', {'obstacles': bin_})
    for verb, words, clearance in [
        ('set', ['obstacles.crate', '"{type: box, center: [0, 2], size: [1, 1]}"'], 1.3),
        ('set', ['obstacles.crate.center', '[0.0, 1.5]'], 0.8),
        ('delete', ['obstacles.crate'], 1.8),
        ('load', [more], 0.3),
    ]:
        _, text = ros2('param', verb, f'/{NAME}', *words)
        assert rig.next_status(lambda m: True).min_clearance == pytest.approx(clearance), text

    (dump := world.folder / 'dump.yaml').write_text(ros2('param', 'dump', f'/{NAME}')[1])
    expected = limited(autostart=True, obstacles={**limited()['obstacles'], **bin_})
    assert SafetyFilter.from_yaml(dump).parameters == SafetyFilter.from_dict(expected).parameters


def test_a_dump_loads_again_with_a_limit_unset(world):
    world.filter(max_speed=None, alpha0=1e-6)
    rig = world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    (dump := world.folder / 'dump.yaml').write_text(ros2('param', 'dump', f'/{NAME}')[1])
    assert rig.set({'max_speed': 1.0, 'robot_radius': 1.0}).successful
    # Some pairs of ros2cli and rclpy load wildcard sections alone.
    (wild := world.folder / 'wild.yaml').write_text(dump.read_text().replace(f'/{NAME}:', '/**:'))
    assert 'max_speed successful' in ros2('param', 'load', f'/{NAME}', wild)[1]
    assert ros2('param', 'dump', f'/{NAME}')[1] == dump.read_text()


def test_a_parent_launch_file_may_set_parameters_for_every_node(world):
    others = world.folder / 'others.yaml'
    others.write_text('planner: {ros__parameters: {gain: 1.0}}')
    (parent := world.folder / 'parent.launch.xml').write_text(
        f"""<launch>
          <set_parameter name="robot_name" value="r2"/>
          <set_parameters_from_file filename="{others}"/>
          <include file="$(find-pkg-share {NAME})/launch/safety_filter.launch.py">
            <arg name="params_file" value="{write(world.folder / 'world.yaml', limited())}"/>
          </include>
        </launch>"""
    )
    launch, rig = world.process('ros2', 'launch', '--noninteractive', parent), world.rig()
    rig.frozen, rig.command = True, (0, 0)
    rig.next_status(Status.NOMINAL)
    launch.wait_for_log("not the filter's parameters: robot_name")
    assert launch.stop() == 0
