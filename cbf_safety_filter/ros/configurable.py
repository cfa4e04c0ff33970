"""A lifecycle node whose parameters pass through the package's own loader."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import (
    SetParameters,
    SetParametersAtomically,
)
from rclpy.lifecycle import LifecycleNode
from rclpy.parameter import Parameter

from ..basics.errors import ConfigError
from ..config import NODE_NAME, Config
from ..config.foreign import is_foreign
from ..config.parameters import PARAMETERS
from ..config.sections import Values
from ..config.store import ParameterStore
from ..config.validation import validate
from . import parameters

_ALL_AT_ONCE = (
    ". Give all of an entry's keys in one request: with ros2 param load, or by setting "
    "obstacles.NAME to the text '{type: circle, center: [1, 2], radius: 0.5}'"
)


class ConfigurableNode(LifecycleNode):
    """The store is the truth; the ROS parameters mirror it. Subclasses decide on changes."""

    def __init__(self) -> None:
        super().__init__(NODE_NAME, allow_undeclared_parameters=True)
        self.config_error: str | None = None
        self._shown: dict[str, Any] = {}
        for service in self.services:
            own = self._on_set_parameters if service.srv_type is SetParameters else None
            service.callback = partial(self._answer, service.srv_name, own or service.callback)

    def load_parameters(self, sources: Sequence[tuple[str, str]]) -> None:
        """Read the files and overrides. An error in them is kept for `read_config`."""
        self.store = ParameterStore(sources, self.get_fully_qualified_name())
        self._load()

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

    def get_parameter_type(self, name: str) -> Any:
        """As a number even for an unknown name; Jazzy's service raises at anything else."""
        return self.get_parameter(name).type_.value

    def set_parameters(self, parameter_list: list[Any]) -> list[Any]:
        """Take the list as one change, so that `ros2 param load` can add a whole obstacle.

        Names that are plainly other nodes' are refused each by itself, as a shared file has them.
        """
        foreign = [
            is_foreign(each.name, each.value, for_every_node=True) for each in parameter_list
        ]
        ours = [each for each, other in zip(parameter_list, foreign, strict=True) if not other]
        result = self.set_parameters_atomically(ours) if ours else None
        refusal = SetParametersResult(successful=False, reason='is not a parameter of the filter')
        return [refusal if other else result for other in foreign]

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        """Apply the change whole, or refuse it with the reason."""
        changes = parameters.requested(parameter_list)
        try:
            values = self.store.propose(changes)
            self.apply(values)
        except ConfigError as error:
            reason = str(error) + _ALL_AT_ONCE * (': is missing' in str(error))
            self.get_logger().warning(f'refused {reason}')
            return SetParametersResult(successful=False, reason=reason)
        self.store.accept(changes, values)
        self._mirror()
        return SetParametersResult(successful=True)

    def _on_set_parameters(self, request: Any, response: Any) -> Any:
        changes = [Parameter.from_parameter_msg(message) for message in request.parameters]
        response.results = self.set_parameters(changes)
        return response

    def _answer(self, name: str, callback: Callable[..., Any], request: Any, response: Any) -> Any:
        """rclpy raises at some requests, such as an invalid transition on Jazzy. Refuse those."""
        try:
            return callback(request, response)
        except Exception as error:
            reason = f'refused a request to {name}: {error}'
        self.get_logger().error(reason)
        refusal, response = SetParametersResult(successful=False, reason=reason), type(response)()
        if isinstance(response, SetParameters.Response):
            response.results = [refusal] * len(request.parameters)
        elif isinstance(response, SetParametersAtomically.Response):
            response.result = refusal
        return response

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
