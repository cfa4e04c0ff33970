"""A lifecycle node whose parameters pass through the package's own loader."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.lifecycle import LifecycleNode
from rclpy.parameter import Parameter

from ..basics.errors import ConfigError
from ..config import NODE_NAME, Config
from ..config.parameters import PARAMETERS
from ..config.sections import Values
from ..config.store import ParameterStore
from ..config.validation import validate
from . import parameters

T = TypeVar('T')

_ALL_AT_ONCE = (
    ". Give all of an obstacle's keys in one request: with ros2 param load, or by setting "
    "obstacles.NAME to the text '{type: circle, center: [1, 2], radius: 0.5}'"
)


class ConfigurableNode(LifecycleNode):
    """The store is the truth; the ROS parameters mirror it. Subclasses decide on changes."""

    def __init__(self, sources: Sequence[tuple[str, str]]) -> None:
        super().__init__(NODE_NAME, allow_undeclared_parameters=True)
        self.store = ParameterStore(sources, self.get_fully_qualified_name())
        self.config_error: str | None = None
        self._shown: dict[str, Any] = {}
        for service in self.services:
            if service.srv_type is SetParameters:
                service.callback = self._on_set_parameters
            elif service.srv_type in (DescribeParameters, GetParameters, ListParameters):
                service.callback = partial(self._serve_slowly, service.callback)
        self._load()

    def slowly(self, work: Callable[[], T]) -> T:
        """Run work whose cost grows with the size of the world."""
        return work()

    def apply(self, values: Values) -> None:
        """Put changed values into force, or raise ConfigError to refuse them."""

    def read_config(self) -> Config:
        """Validate the values. After a failure the files are read again, as they may be mended."""
        if self.config_error:
            self._load()
        try:
            if not self.config_error:
                return validate(self.store.values, self.store.name)
        except ConfigError as error:
            self.config_error = str(error)
        raise ConfigError(self.config_error)

    def describe_parameter(self, name: str) -> Any:
        """Our declaration of the parameter, or else rclpy's."""
        return parameters.descriptor(name) or super().describe_parameter(name)

    def set_parameters(self, parameter_list: list[Any]) -> list[Any]:
        """Take the list as one change, so that `ros2 param load` can add a whole obstacle."""
        return [self.set_parameters_atomically(parameter_list)] * len(parameter_list)

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        """Apply the change whole, or refuse it with the reason."""
        changes = parameters.requested(parameter_list)
        try:
            values = self.slowly(partial(self.store.propose, changes))
            self.apply(values)
        except ConfigError as error:
            reason = str(error) + _ALL_AT_ONCE * (': is missing' in str(error))
            self.get_logger().warning(f'refused {reason}')
            return SetParametersResult(successful=False, reason=reason)
        self.store.accept(changes, values)
        self.slowly(self._mirror)
        return SetParametersResult(successful=True)

    def _on_set_parameters(self, request: Any, response: Any) -> Any:
        changes = [Parameter.from_parameter_msg(message) for message in request.parameters]
        response.results = self.set_parameters(changes)
        return response

    def _serve_slowly(self, callback: Callable[..., Any], request: Any, response: Any) -> Any:
        return self.slowly(partial(callback, request, response))

    def _load(self) -> None:
        self.config_error = None
        try:
            self.store.load()
        except ConfigError as error:
            self.config_error = str(error)
        self._mirror()

    def _mirror(self) -> None:
        """One atomic set: declaring each of thousands of parameters would publish an event each."""
        shown = {'use_sim_time': False, **parameters.shown(self.store.values)}
        shown.pop('start_type_description_service', None)  # read once, before the files are
        super().set_parameters_atomically(parameters.difference(self._shown, shown))
        self._shown = shown
        for name in PARAMETERS:
            if not self.has_parameter(name):
                self.declare_parameter(name, None, ParameterDescriptor(dynamic_typing=True))
