"""The rqt_layout executable: opens rqt_plot on a filter's status, around rqt_plot's traps.

rqt_plot drops topics that it has not yet discovered, plots against wall time, and loses a curve for
good when an array gets shorter. So this node waits for the filter, and repeats its status on
~/status_plot with wall-clock stamps and arrays that are long enough. It also keeps the largest
value on the screen, so the multipliers go out on ~/multipliers_plot, squeezed to below 1.
"""

import json
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from cbf_safety_filter.msg import FilterInfo, FilterStatus

from ..config import NODE_NAME, from_parameters
from ..robots import make_robot
from .process import make_executor, ros_context, spin
from .topic import LATCHED

MOST_CURVES = 8
MULTIPLIERS = f'{NODE_NAME}/multipliers_plot'


def layout(topic: str, curves: int, multipliers: str) -> str:
    """The shipped perspective, pointed at a status topic and at that many squeezed multipliers."""
    path = Path(get_package_share_directory(NODE_NAME), 'resource', 'safety_filter.perspective')
    text = path.read_text()
    shipped = ', '.join(f"'/{NODE_NAME}/status/multipliers[{i}]'" for i in range(2))
    parts = (part.replace(f'/{NODE_NAME}/status', topic) for part in text.split(shipped))
    text = ', '.join(f"'{multipliers}/data[{i}]'" for i in range(curves)).join(parts)
    return text.replace("'Multipliers'", "'Multipliers, as m / (1 + m)'")


class Relay(Node):
    """Runs in the filter's namespace."""

    def __init__(self) -> None:
        super().__init__('rqt_layout')
        self.curves = 0
        self.publisher = self.create_publisher(FilterStatus, f'{NODE_NAME}/status_plot', 50)
        self.squeezed = self.create_publisher(Float64MultiArray, MULTIPLIERS, 50)
        self.create_subscription(FilterInfo, f'{NODE_NAME}/info', self._on_info, LATCHED)
        self.create_subscription(FilterStatus, f'{NODE_NAME}/status', self._on_status, 50)

    def _on_info(self, info: Any) -> None:
        obstacles = make_robot(from_parameters(json.loads(info.parameters))).layout.limit_rows.start
        self.curves = self.curves or min(max(obstacles, 1), MOST_CURVES)

    def _on_status(self, status: Any) -> None:
        status.header.stamp.sec, status.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
        status.multipliers.extend([0.0] * (MOST_CURVES - len(status.multipliers)))
        self.publisher.publish(status)
        squeezed = [each / (1 + each) for each in status.multipliers[:MOST_CURVES]]
        self.squeezed.publish(Float64MultiArray(data=squeezed))


def main() -> int:
    """Run until rqt is closed, or a signal comes."""
    with ros_context() as interrupted, tempfile.TemporaryDirectory() as folder:
        relay, executor = Relay(), make_executor()
        if not shutil.which('rqt'):
            relay.get_logger().error('rqt was not found. Install rqt_gui and rqt_plot')
            return 1
        relay.get_logger().info('waiting for the filter to be configured')
        spin(relay, executor, lambda: interrupted() or relay.curves > 0)
        if interrupted():
            return 0
        path = Path(folder, 'safety_filter.perspective')
        path.write_text(layout(relay.publisher.topic_name, relay.curves, relay.squeezed.topic_name))
        return _show(path, relay, executor, interrupted)


def _show(path: Path, relay: Relay, executor: Any, interrupted: Callable[[], bool]) -> int:
    """Open rqt, and again if it lost the race with discovery and subscribed to nothing."""
    deadline = math.inf

    def over() -> bool:
        nonlocal deadline
        if relay.publisher.get_subscription_count() and relay.squeezed.get_subscription_count():
            deadline = math.inf
        return interrupted() or rqt.poll() is not None or time.monotonic() > deadline

    for patience in 30, 60, math.inf:
        deadline = time.monotonic() + patience
        with subprocess.Popen(['rqt', '--force-discover', '--perspective-file', path]) as rqt:
            try:
                spin(relay, executor, over)
                code = rqt.poll()
            finally:
                rqt.kill()
        if interrupted() or code is not None:
            break
    return 0 if interrupted() else code or 0
