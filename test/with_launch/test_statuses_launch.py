import unittest
from contextlib import closing

import pytest
from launching import describe, require_launch
from scenes import PAPER

require_launch()

import checks
import launch_testing
from rig import Rig


@pytest.mark.launch_test
def generate_test_description():
    return describe('safety_filter.launch.py', params_file=str(PAPER), odom='pose', cmd_accel='/in')


class TestRunning(unittest.TestCase):
    def test_three_statuses(self):
        with closing(Rig(topics=('pose', '/in', 'cmd_accel_safe'))) as rig:
            checks.three_statuses(rig)


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
