"""The lifecycle node."""

import math
import time
import traceback
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import TransitionCallbackReturn
from rosgraph_msgs.msg import Clock as ClockMessage
from std_srvs.srv import Trigger

from cbf_safety_filter.msg import FilterInfo, FilterStatus, ObstacleArray
from cbf_safety_filter.srv import SetAside

from ..basics.errors import ConfigError
from ..basics.kernel import KERNEL
from ..config.changes import fixed_parameter
from ..config.sections import Values
from ..config.validation import validate
from ..robots import Robot, make_robot
from .bond import Bond
from .configurable import ConfigurableNode
from .diagnostics import Diagnostics
from .garbage import collect_if_due
from .inputs import Inputs
from .lanes import Lane
from .listener import LONGEST_WAIT, Listener, Listeners
from .log import ThrottledLog
from .loop import ControlLoop
from .markers import Markers
from .messages import info_message
from .monitor import offer_toggle
from .process import raise_priority
from .tf import GATHERING
from .topic import LATCHED, Topic

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

MANAGER_PATIENCE = 3.0
"""Under Nav2's lifecycle manager, a transition answers within this many s, even while braking."""
DISCOVERY = 2.0
"""Those who listen to the output are given this long to show up, in s."""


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
    """Has a control loop while configured, which publishes while active.

    Services, diagnostics and markers are served by the thread that calls `serve`, and may take as
    long as they need. Inputs have listeners of their own.
    """

    def __init__(self, sources: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self._loop: ControlLoop | None = None
        self._topics: list[Topic] = []
        self._bond: Bond | None = None
        self._configured_at = math.inf
        self._finalized = self._releasing = False
        self._log = ThrottledLog(self.get_logger())
        self._status = self.create_publisher(FilterStatus, '~/status', 50)
        self._info = self.create_publisher(FilterInfo, '~/info', LATCHED)
        self._tracks = self.create_publisher(ObstacleArray, '~/tracks', 10)
        self._markers = Markers(self)
        self._diagnostics = Diagnostics(self, self._log)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0, self._diagnose, clock=steady)
        self.create_timer(0.2, self._keep_house, clock=steady)
        self.create_service(SetAside, '~/set_aside', self._on_set_aside)
        self.create_service(Trigger, '~/forget', self._on_forget)
        offer_toggle(self, self._on_toggle)
        self._requests = Lane(self, self._log, self.default_callback_group)
        self._heartbeat = Lane(self, self._log)
        self._listeners = Listeners(*(Listener(self, self._log) for _ in Listeners._fields))
        self.load_parameters(sources)
        self._listeners.control.start('control', self._pace)
        self._listeners.sensing.start('sensing')
        self._listeners.tf.start('tf', rest=GATHERING)
        self._heartbeat.start('heartbeat')

    def create_subscription(
        self, kind: Any, topic: str, callback: Any, *rest: Any, **named: Any
    ) -> Any:
        """Give rclpy's subscription to /clock to the control listener, where it paces the steps.

        None has event handlers. On Fast DDS, an executor that waits for a subscription's events
        spins for as long as a message lies there unread.
        """
        named['event_callbacks'] = SubscriptionEventCallbacks(use_default_callbacks=False)
        if kind is not ClockMessage:
            return super().create_subscription(kind, topic, callback, *rest, **named)

        def on_clock(message: Any) -> None:
            callback(message)
            if loop := self._loop:
                loop.deliver(loop.step_if_due)

        named['callback_group'] = self._listeners.control.group
        subscription = super().create_subscription(kind, topic, on_clock, *rest, **named)
        self._listeners.control.refresh()
        return subscription

    def serve(self, interrupted: Callable[[], bool]) -> bool:
        """Answer requests until `interrupted`. Returns False if the control loop fails first."""
        self._requests.serve(lambda: interrupted() or bool(self._loop and self._loop.failure), 1.0)
        failure = self._loop and self._loop.failure
        if failure:
            self.get_logger().fatal(f'braking and exiting after an error:\n{failure}')
        return not failure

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
        if not self._finalized:
            self.trigger_shutdown()
        self._release()
        self._log.flush()
        for each in *self._listeners, self._heartbeat, self._requests:
            each.close()
        self.destroy_node()

    @_transition
    def on_configure(self) -> None:
        config = self.read_config()
        robot = make_robot(config, in_shadow=config.watch_only)
        self._release()
        if config.use_realtime_priority:
            raise_priority()
        self._bond = Bond(self, self._heartbeat) if robot.config.bond else None
        self._loop = ControlLoop(self, robot, self._status, self._log, self._listeners)
        try:
            self._topics = Inputs(self, self._loop, self._listeners).topics
        except ConfigError:
            self._release()
            raise
        self._configured_at = time.monotonic()
        self._announce(robot)

    @_transition
    def on_activate(self) -> None:
        assert self._loop
        self._loop.start()
        if self._bond:
            self._bond.begin()
        self.get_logger().info('active')

    @_transition
    def on_deactivate(self) -> None:
        assert self._loop
        self._loop.stop(self._patience())
        if self._bond:
            self._bond.end()

    @_transition
    def on_cleanup(self) -> None:
        self._release(self._patience())

    @_transition
    def on_shutdown(self) -> None:
        self._release(self._patience())
        self._finalized = True

    @_transition
    def on_error(self) -> None:
        self._release()

    def apply(self, values: Values) -> None:
        if not self._loop or self._releasing:
            return  # values may be gathered one by one; configure judges the whole
        supervisor = self._loop.supervisor
        robot = make_robot(validate(values, 'the change'))
        name = fixed_parameter(supervisor.configured.config, robot.config)
        sim_time = 'use_sim_time' in values and values['use_sim_time'].value
        if sim_time != self.get_parameter('use_sim_time').value:
            name = 'use_sim_time'
        if name:
            raise ConfigError(
                f'the change: {name}: is fixed while the node is configured. '
                'Deactivate and clean up first'
            )
        with self._loop.lock:
            supervisor.reconfigure(robot)
        self._announce(robot)

    def _on_set_aside(self, request: Any, response: Any) -> Any:
        def act(loop: ControlLoop) -> str:
            loop.supervisor.aside.request(loop.clock.read(), request.source, request.duration)
            return f'{request.source or "all obstacles"}: set aside for {request.duration:g} s'

        return self._serve(act, response)

    def _on_toggle(self, request: Any, response: Any) -> Any:
        def act(loop: ControlLoop) -> str:
            loop.supervisor.aside.toggle(request.enable)
            return 'toggled on' if request.enable else 'toggled off: all obstacles are set aside'

        return self._serve(act, response)

    def _on_forget(self, request: Any, response: Any) -> Any:
        def act(loop: ControlLoop) -> str:
            return f'forgot {loop.supervisor.sensing.forget()} remembered points'

        return self._serve(act, response, needed='configured')

    def _serve(
        self, act: Callable[[ControlLoop], str], response: Any, needed: str = 'active'
    ) -> Any:
        """Answer a request with what `act` says that it did, or with its ValueError."""
        try:
            if not self._loop or needed not in ('configured', self._state()):
                raise ValueError(f'the filter is not {needed}')
            with self._loop.lock:
                response.message, response.success = act(self._loop), True
        except ValueError as error:
            response.message = str(error)
        self.get_logger().warning(response.message)
        return response

    def _announce(self, robot: Robot) -> None:
        config, info = robot.config, info_message(robot)
        info.header.stamp = self.get_clock().now().to_msg()
        self._info.publish(info)
        self.get_logger().info(
            f'{len(config.obstacles)} obstacles in {config.frame_id}, '
            f'{len(config.sources)} sources, '
            f'{len(info.row_names)} rows, barrier {config.barrier_in_use}, {KERNEL} kernel'
        )
        self.get_logger().info(f'in force: {config.summary}')
        for warning in filter(None, (robot.warning, config.ignored_notice)):
            self.get_logger().warning(warning)

    def _pace(self) -> float:
        return loop.pace() if (loop := self._loop) else LONGEST_WAIT

    def _patience(self) -> float:
        return MANAGER_PATIENCE if self._bond else math.inf

    def _release(self, patience: float = math.inf) -> None:
        """Take the loop down once it has stopped; if that takes longer, a later call will."""
        self._releasing = bool(self._loop and not self._loop.stop(patience))
        if self._releasing:
            return
        for part in filter(None, [*self._topics, self._loop, self._bond]):
            part.destroy()
        self._requests.refresh()  # its executor holds on to the publisher's events
        self._loop, self._bond, self._topics = None, None, []

    def _state(self) -> str:
        if self._loop and not self._releasing:
            return 'active' if self._loop.active and not self._loop.stopping else 'inactive'
        return 'finalized' if self._finalized else 'unconfigured'

    def _diagnose(self) -> None:
        problems = [problem for topic in self._topics for problem in topic.inspect_publishers()]
        if self._loop and self._loop.active and time.monotonic() - self._configured_at > DISCOVERY:
            problems += self._loop.outlet.problems()
        self._diagnostics.update(self._state(), self._loop, self.config_error, problems)
        if not (self._loop and self._loop.holds_a_command):
            collect_if_due()

    def _keep_house(self) -> None:
        self._log.flush()
        if self._releasing:
            self._release(0.0)
        elif self._loop and self._loop.stopping:
            self._loop.stop(0.0)
        for topic in self._topics:
            if topic.may_be_latched:  # these cannot wait for the diagnostics
                topic.inspect_publishers()
        if self._loop:
            self._loop.transforms.keep_up()
        if self._loop and self._tracks.get_subscription_count():
            self._tracks.publish(self._loop.tracks())
        self._markers.update(self._loop)
