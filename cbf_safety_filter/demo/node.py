"""What the demo's nodes share."""

import math
import shutil
import time
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..ros.rqt_layout import MULTIPLIERS

DRAWING = 2.0
"""Plots that listen are on the screen within this time, in s."""


class DemoNode(Node):
    """A node with a few settings."""

    def setting(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter, and return its value."""
        about = ParameterDescriptor(description=description, dynamic_typing=True)
        return self.declare_parameter(name, default, about).value


class DemoPlanner(DemoNode):
    """One that sends commands, unless it is held."""

    def __init__(self) -> None:
        super().__init__('demo_planner')
        self.setting('hold', False, 'Send no commands while this is true.')
        waits = self.setting(
            'rqt', False, "Send none before rqt's plots listen, if it is installed."
        )
        self._start = math.inf if waits and shutil.which('rqt') else -math.inf

    def is_held(self) -> bool:
        """Whether to send nothing now."""
        if self._start == math.inf and self.count_subscribers(self.resolve_topic_name(MULTIPLIERS)):
            self._start = time.monotonic() + DRAWING
        return bool(self.get_parameter('hold').value) or time.monotonic() < self._start
