"""The demo_driver executable: heads straight for a goal, answering each odometry message."""

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from ..basics.messages import Command
from ..geometry.rotation import normalised, yaw_of
from ..ros import wire
from ..ros.process import run_node
from ..simulation.drivers import GOAL, careless
from .node import DemoNode


class Driver(DemoNode):
    """Reads odom and publishes cmd_vel. It knows of no obstacles."""

    def __init__(self) -> None:
        super().__init__('demo_planner')
        self._goal = self.setting('goal', list(GOAL), 'Where to go, in m.')
        self._speed = self.setting('speed', 1.0, 'How fast, in m/s.')
        self.setting('hold', False, 'Send no commands while this is true.')
        self._publisher = self.create_publisher(TwistStamped, 'cmd_vel', 1)
        self.create_subscription(
            Odometry, 'odom', self._on_odometry, qos_profile_sensor_data, raw=True
        )

    def _on_odometry(self, data: bytes) -> None:
        seen = wire.odometry(data)
        orientation = normalised(seen.orientation)
        if orientation and not self.get_parameter('hold').value:
            vx, _, wz = careless((*seen.position[:2], yaw_of(orientation)), self._goal, self._speed)
            command = Command(seen.stamp, (vx, 0.0, 0.0), (0.0, 0.0, wz), seen.child_frame)
            self._publisher.publish(wire.serialised(command, round(seen.stamp * 1e9), stamped=True))


def main() -> int:
    """Run until a signal comes."""
    return run_node(Driver)
