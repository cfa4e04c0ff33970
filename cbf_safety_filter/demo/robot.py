"""The demo_robot executable: a double integrator that holds each command until the next."""

from typing import Any

from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry

from ..basics.messages import set_xyz, xyz
from ..basics.vectors import padded
from ..robots.double_integrator.prediction import Predictor
from ..ros.process import run_node
from .node import DemoNode


class Robot(DemoNode):
    """Reads cmd_accel_safe and publishes odom. It never turns, so its frame stays the world's."""

    def __init__(self) -> None:
        super().__init__('demo_robot')
        start = self.setting('start', [0.0, 0.0], 'Where it stands at first, in m.')
        period = self.setting('odom_period', 0.005, 'Time between odometry messages, in s.')
        self._timeout = self.setting('command_timeout', 0.5, 'It halts after this silence, in s.')
        self._odometry = Odometry(child_frame_id='base_link')
        self._odometry.header.frame_id = self.setting('frame_id', 'odom', 'The world frame.')
        self._delay = self.setting('delay', 0.0, 'From hearing a command to applying it, in s.')
        self._motion = Predictor()
        self._p, self._v = list(map(float, padded(start))), [0.0] * 3
        self._time = self._commanded = self.get_clock().now().nanoseconds / 1e9
        self._publisher = self.create_publisher(Odometry, 'odom', 1)
        self.create_subscription(AccelStamped, 'cmd_accel_safe', self._on_command, 1)
        self.create_timer(period, self._on_timer)

    def _on_command(self, message: Any) -> None:
        self._commanded = self.get_clock().now().nanoseconds / 1e9
        self._motion.record(self._commanded + self._delay, xyz(message.accel.linear), self._time)

    def _on_timer(self) -> None:
        stamp = self.get_clock().now()
        now = stamp.nanoseconds / 1e9
        self._p, self._v = self._motion.predict(self._p, self._v, self._time, now)
        self._time = now
        if now - self._commanded > self._timeout + self._delay:
            self._motion, self._v = Predictor(), [0.0] * 3
        self._odometry.header.stamp = stamp.to_msg()
        set_xyz(self._odometry.pose.pose.position, self._p)
        set_xyz(self._odometry.twist.twist.linear, self._v)
        self._publisher.publish(self._odometry)


def main() -> int:
    """Run until a signal comes."""
    return run_node(Robot)
