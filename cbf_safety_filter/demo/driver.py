"""The demo_driver executable: heads straight for a goal, answering each odometry message."""

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from ..basics.messages import Command
from ..basics.messages import Odometry as Seen
from ..geometry.rotation import normalised, yaw_of
from ..ros import wire
from ..ros.process import run_node
from ..simulation.drivers import GOAL, careless, careless_pilot
from .node import DemoPlanner

TAKE_OFF = 0.9
"""A pilot first climbs to this height, in m."""


class Driver(DemoPlanner):
    """Reads odom and publishes cmd_vel. It knows of no obstacles."""

    def __init__(self) -> None:
        super().__init__()
        self._goal = self.setting('goal', list(GOAL), 'Where to go, in m; with a height, it flies.')
        self._speed = self.setting('speed', 1.0, 'How fast, in m/s.')
        self._is_up = False
        self._publisher = self.create_publisher(TwistStamped, 'cmd_vel', 1)
        self.create_subscription(
            Odometry, 'odom', self._on_odometry, qos_profile_sensor_data, raw=True
        )

    def _on_odometry(self, data: bytes) -> None:
        seen = wire.odometry(data)
        orientation = normalised(seen.orientation)
        if orientation and not self.is_held():
            command = (self._fly if len(self._goal) == 3 else self._drive)(
                seen, yaw_of(orientation)
            )
            self._publisher.publish(wire.serialised(command, round(seen.stamp * 1e9), stamped=True))

    def _drive(self, seen: Seen, yaw: float) -> Command:
        vx, _, wz = careless((*seen.position[:2], yaw), self._goal, self._speed)
        return Command(seen.stamp, (vx, 0.0, 0.0), (0.0, 0.0, wz), seen.child_frame)

    def _fly(self, seen: Seen, yaw: float) -> Command:
        self._is_up |= seen.position[2] > TAKE_OFF
        velocity, wz = careless_pilot(seen.position, yaw, self._goal, self._speed)
        velocity = velocity if self._is_up else [0.0, 0.0, 1.0]
        return Command(seen.stamp, velocity, (0.0, 0.0, wz), seen.frame)


def main() -> int:
    """Run until a signal comes."""
    return run_node(Driver)
