"""Assisted driving: the filter after the real twist_mux, as docs/nav2.md shows it."""

from pathlib import Path

import pytest
from ament_index_python import get_packages_with_prefixes
from launching import require_launch

require_launch()
if not (PREFIX := get_packages_with_prefixes().get('twist_mux')):
    pytest.skip('twist_mux is not installed', allow_module_level=True)

from rig import NAME, wait
from scenes import write
from wheeled_rig import ROBOT


def test_a_joystick_behind_the_mux_cannot_drive_into_a_wall(world):
    joystick = {'topic': 'joy_vel', 'timeout': 0.5, 'priority': 100}
    mux = write(world.folder / 'mux.yaml', {'use_stamped': True, 'topics': {'joy': joystick}})
    world.process(Path(PREFIX, 'lib/twist_mux/twist_mux'), '--ros-args', '--params-file', mux)
    world.process(
        *('ros2', 'launch', NAME, 'safety_filter.launch.py'),
        f'params_file:={write(world.folder / "robot.yaml", ROBOT)}',
        *('cmd_vel:=cmd_vel_out', 'cmd_vel_safe:=/base/cmd_vel'),
    )
    rig = world.wheeled_rig(topics=('odom', 'joy_vel', '/base/cmd_vel'))
    rig.command = 0.8, 0
    rig.wait_until_held()
    assert rig.gap > 0.02
    rig.command = None
    wait(rig.is_silent, what='silence')
