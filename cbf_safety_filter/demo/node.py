"""What the demo's nodes share."""

from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node


class DemoNode(Node):
    """A node with a few settings."""

    def setting(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter, and return its value."""
        about = ParameterDescriptor(description=description, dynamic_typing=True)
        return self.declare_parameter(name, default, about).value
