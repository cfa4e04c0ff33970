"""The demo_planner executable: the paper's PID, answering each odometry message."""

import numpy as np
from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from ..basics.messages import Command
from ..basics.vectors import padded
from ..geometry.rotation import rotated
from ..ros import wire
from ..ros.process import run_node
from ..simulation.drivers import GOAL, Pid
from .node import DemoPlanner


class Planner(DemoPlanner):
    """Reads odom and publishes cmd_accel. It knows of no obstacles."""

    def __init__(self) -> None:
        super().__init__()
        goal = self.setting('goal', list(GOAL), 'Where to go, in m.')
        self._pid = Pid(np.array(padded(goal), float))
        self._last: float | None = None
        self._publisher = self.create_publisher(AccelStamped, 'cmd_accel', 1)
        self.create_subscription(
            Odometry, 'odom', self._on_odometry, qos_profile_sensor_data, raw=True
        )

    def _on_odometry(self, data: bytes) -> None:
        if self.is_held():
            self._last = None
            return
        stamp, position, linear, _, (x, y, z, w), frame, _ = wire.odometry(data)
        elapsed, self._last = max(stamp - (self._last or stamp), 0.0), stamp
        u = self._pid(np.array(position), np.array(rotated((x, y, z, w), linear)), elapsed)
        command = Command(stamp, u.tolist(), frame=frame)
        self._publisher.publish(wire.serialised(command, round(stamp * 1e9), stamped=True))


def main() -> int:
    """Run until a signal comes."""
    return run_node(Planner)
