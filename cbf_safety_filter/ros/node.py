"""The lifecycle node."""

import traceback
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, TypeVar

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import TransitionCallbackReturn

from cbf_safety_filter.msg import FilterInfo, FilterStatus

from ..basics.errors import ConfigError
from ..basics.kernel import KERNEL
from ..config.sections import Values
from ..config.store import fixed_parameter
from ..config.validation import validate
from ..robots import Robot, make_robot
from .configurable import ConfigurableNode
from .diagnostics import Diagnostics
from .log import ThrottledLog
from .loop import ControlLoop
from .markers import LATCHED, Markers
from .messages import info_message

T = TypeVar('T')


def _transition(action: Callable[[Any], None]) -> Callable[[Any, Any], Any]:
    """Log why a transition fails; rclpy swallows exceptions without a word."""

    @wraps(action)
    def callback(node: Any, state: Any) -> Any:
        name = action.__name__.removeprefix('on_')
        try:
            action(node)
        except ConfigError as error:
            node.get_logger().error(f'cannot {name}: {error}')
            return TransitionCallbackReturn.FAILURE
        except Exception:
            node.get_logger().error(f'cannot {name}:\n{traceback.format_exc()}')
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    return callback


class SafetyFilterNode(ConfigurableNode):
    """Has a control loop while configured, which publishes while active."""

    def __init__(self, sources: Sequence[tuple[str, str]]) -> None:
        super().__init__(sources)
        self._loop: ControlLoop | None = None
        self._log = ThrottledLog(self.get_logger())
        self._status = self.create_publisher(FilterStatus, '~/status', 50)
        self._info = self.create_publisher(FilterInfo, '~/info', LATCHED)
        self._markers = Markers(self)
        self._diagnostics = Diagnostics(self, self._log)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0, self._diagnose, clock=steady)
        self.create_timer(0.2, self._draw, clock=steady)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(self._change_state, service.callback)

    def autostart(self) -> bool:
        """Configure and activate if the parameter asks for it. Returns False if that fails."""
        if not self.get_parameter('autostart').value:
            if self.config_error:
                self.get_logger().error(self.config_error)
            return True
        success = TransitionCallbackReturn.SUCCESS
        return bool(self.trigger_configure() == success and self.trigger_activate() == success)

    def close(self) -> None:
        """Brake to rest, and end the node."""
        if self._state() in ('unconfigured', 'inactive', 'active'):
            self.trigger_shutdown()
        self._release()
        self.destroy_node()

    @_transition
    def on_configure(self) -> None:
        self._loop = ControlLoop(self, self.read_config(), self._status, self._log)
        robot = self._loop.supervisor.robot
        self._announce(robot, info_message(robot))

    @_transition
    def on_activate(self) -> None:
        assert self._loop
        self._loop.start()
        self.get_logger().info('active')

    @_transition
    def on_deactivate(self) -> None:
        assert self._loop
        self._loop.stop()

    @_transition
    def on_cleanup(self) -> None:
        self._release()

    @_transition
    def on_shutdown(self) -> None:
        self._release()

    @_transition
    def on_error(self) -> None:
        self._release()

    def slowly(self, work: Callable[[], T]) -> T:
        return self._loop.during(work) if self._loop else work()

    def apply(self, values: Values) -> None:
        if not self._loop:
            return  # values may be gathered one by one; configure judges the whole
        supervisor = self._loop.supervisor
        robot = self.slowly(lambda: make_robot(validate(values, 'the change')))
        name = fixed_parameter(supervisor.config, robot.config)
        sim_time = 'use_sim_time' in values and values['use_sim_time'].value
        if sim_time != self.get_parameter('use_sim_time').value:
            name = 'use_sim_time'
        if name:
            raise ConfigError(
                f'the change: {name}: is fixed while the node is configured. '
                'Deactivate and clean up first'
            )
        info = self.slowly(partial(info_message, robot))
        supervisor.reconfigure(robot)
        self._announce(robot, info)

    def _announce(self, robot: Robot, info: Any) -> None:
        config = robot.config
        info.header.stamp = self.get_clock().now().to_msg()
        self._info.publish(info)
        self.get_logger().info(
            f'{len(config.obstacles)} obstacles in {config.frame_id}, {len(info.row_names)} rows, '
            f'barrier {config.barrier_in_use}, {KERNEL} kernel'
        )
        if warning := robot.warning:
            self.get_logger().warning(warning)

    def _release(self) -> None:
        loop, self._loop = self._loop, None
        if loop:
            loop.stop()
            loop.destroy()

    def _state(self) -> str:
        return str(self._state_machine.current_state[1])

    def _change_state(self, callback: Callable[..., Any], request: Any, response: Any) -> Any:
        """On Jazzy an invalid request raises, which would end the node."""
        try:
            return callback(request, response)
        except Exception as error:
            self.get_logger().error(f'refused a lifecycle request while {self._state()}: {error}')
            response.success = False
            return response

    def _diagnose(self) -> None:
        self._diagnostics.update(self._state(), self._loop, self.config_error)

    def _draw(self) -> None:
        loop = self._loop
        self._markers.update(loop.supervisor if loop else None, loop.last if loop else None)
