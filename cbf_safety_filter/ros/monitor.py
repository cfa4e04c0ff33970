"""The state topic and the toggle service of Nav2's collision monitor, where their types exist."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..basics.errors import ConfigError
from ..basics.status import Status
from ..robots import Robot
from ..supervisor import Output
from .messages import message_class

NOTHING = 'DO_NOTHING', ''


def offer_toggle(node: Any, callback: Callable[[Any, Any], Any]) -> None:
    """Older releases of Nav2 have no such service."""
    with suppress(ConfigError):
        node.create_service(message_class('nav2_msgs/srv/Toggle'), '~/toggle', callback)


def state_of(output: Output, robot: Robot) -> tuple[str, str]:
    """The monitor's name for what a step did, and that of the polygon which it would blame."""
    result = output.result
    if output.fault:
        return NOTHING if result.status is Status.STALE_COMMAND else ('STOP', 'invalid source')
    if output.zone:
        return output.zone.action.upper(), output.zone.zone
    is_held = result.status is Status.CUT_BACK or robot.layout.obstacle_acts(result.multipliers)
    return ('APPROACH', 'footprint') if is_held else NOTHING


class MonitorState:
    """Like the monitor, it speaks only of changes."""

    def __init__(self, node: Any, robot: Robot) -> None:
        self._node, self._publisher, self._last = node, None, NOTHING
        with suppress(ConfigError):
            if robot.config.is_wheeled and not robot.config.watch_only:
                self._kind = message_class('nav2_msgs/msg/CollisionMonitorState')
                self._publisher = node.create_publisher(self._kind, 'collision_monitor_state', 10)

    def report(self, output: Output, robot: Robot) -> None:
        """Take a step's output."""
        if self._publisher and output.command and (state := state_of(output, robot)) != self._last:
            action, name = self._last = state
            self._publisher.publish(
                self._kind(action_type=getattr(self._kind, action), polygon_name=name)
            )

    def destroy(self) -> None:
        """Remove the topic from the node."""
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
