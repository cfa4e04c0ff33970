import unittest
from contextlib import closing

import numpy as np
import pytest
import yaml
from launching import describe, require_launch

require_launch()

import launch_testing
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rig import wait
from wheeled_rig import WheeledRig

from benchmarks.judge import signed_distance
from cbf_safety_filter import Status
from cbf_safety_filter.basics.messages import xyz
from cbf_safety_filter.basics.shipped import ROOM, shipped_file

CORNERS = np.array([0.21 + 0.165j, -0.21 + 0.165j, -0.21 - 0.165j, 0.21 - 0.165j])
OUTLINE = np.linspace(CORNERS, np.roll(CORNERS, 1), 20).ravel()


@pytest.mark.launch_test
def generate_test_description():
    return describe('wheeled_demo.launch.py', namespace='robot', hold='true')


class TestRunning(unittest.TestCase):
    def test_the_careless_driver_crosses_the_room(self):
        with closing(WheeledRig('/robot', odometry=False)) as rig:
            driver = rig.node.create_client(SetParameters, 'demo_planner/set_parameters')
            wait(lambda: rig.diagnostics and driver.service_is_ready(), 60, 'the nodes')
            release = Parameter('hold', value=False).to_parameter_msg()
            driver.call_async(SetParameters.Request(parameters=[release]))
            wait(lambda: rig.statuses and rig.statuses[-1].position.x > 9.5, 120, 'the goal')
            room = yaml.safe_load(shipped_file(ROOM).read_text())['/**']['ros__parameters']
            x, y, yaw = np.array([xyz(status.position) for status in rig.statuses]).T[:, :, None]
            outline = (x + 1j * y + np.exp(1j * yaw) * OUTLINE).reshape(-1, 1).view(float)
            gap = min(signed_distance(each, outline).min() for each in room['obstacles'].values())
            assert 0.02 < gap < 0.15  # the status counts stray points too
            assert {Status.NOMINAL, Status.ACTIVE_SET} <= {s.status for s in rig.statuses}


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
