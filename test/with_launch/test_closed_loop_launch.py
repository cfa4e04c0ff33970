import unittest
from contextlib import closing

import pytest
from launching import describe, require_launch

require_launch()

import checks
import launch_testing
from rig import Rig


@pytest.mark.launch_test
def generate_test_description():
    return describe('demo.launch.py', namespace='robot')


class TestRunning(unittest.TestCase):
    def test_closed_loop(self):
        with closing(Rig('/robot', odometry=False)) as rig:
            checks.closed_loop(rig)


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
