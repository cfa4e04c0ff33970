"""What the tests that need launch share."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

MISSING = [name for name in ('launch_ros', 'launch_testing', 'ros2launch') if not find_spec(name)]


def require_launch():
    if MISSING:
        reason = f'{", ".join(MISSING)} not installed; test/node covers the node without launch'
        if os.environ.get('CBF_REQUIRE_LAUNCH'):
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason, allow_module_level=True)


def describe(name, **arguments):
    """One of the package's launch files, in a domain of its own, for launch_testing."""
    from ament_index_python import get_package_share_directory
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch_testing.actions import ReadyToTest

    from cbf_safety_filter.ros.isolation import isolate

    isolate()
    path = Path(get_package_share_directory('cbf_safety_filter'), 'launch', name)
    included = IncludeLaunchDescription(str(path), launch_arguments=arguments.items())
    return LaunchDescription([included, ReadyToTest()])
