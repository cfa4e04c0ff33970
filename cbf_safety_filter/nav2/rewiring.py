"""Starts a user's own Nav2 launch file, changed so that every command goes through the filter.

Nav2's parameter file is left alone. launch has no public way to change a node that another file
describes, so a few of its private attributes are set; a missing one fails the launch.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription, OpaqueFunction, TimerAction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import ComposableNodeContainer, LoadComposableNodes, Node
from launch_ros.utilities import normalize_parameters, normalize_remap_rules

PACKAGES = 'nav2_', 'opennav_'
"""Only these nodes are changed: a base's driver in the same file must go on hearing its topic."""
MONITORS = 'collision_monitor', 'nav2_collision_monitor::CollisionMonitor'

Rules = list[tuple[str, str]]


class Rewiring:
    """What Nav2's nodes would publish on any of `outputs` goes to `inlet` instead."""

    def __init__(
        self, namespace: str, outputs: list[str], inlet: str, monitor: dict[str, Any] | None
    ) -> None:
        """`monitor` has further parameters for the collision monitor. None leaves that node out."""
        self._namespace, self._outputs = namespace.strip('/'), outputs
        self._inlet, self._monitor = inlet, monitor
        self.monitor_rules: Rules | None = None
        """The remappings that the monitor had, once it has been met."""
        self.is_complete = True
        """False if part of the stack is yet to be started by a timer."""

    def changed(self, entities: Iterable[Any]) -> list[Any]:
        """The same launch entities, each changed when its turn comes."""
        return [OpaqueFunction(function=partial(self._visit, entity)) for entity in entities]

    def resolved(self, topic: str) -> str:
        """A topic's full name."""
        return (
            topic
            if topic.startswith('/')
            else '/'.join(['', *filter(None, (self._namespace, topic))])
        )

    def _visit(self, entity: Any, context: Any) -> list[Any]:
        if isinstance(entity, LaunchDescription):
            return self.changed(entity.entities)
        if isinstance(entity, GroupAction | IncludeLaunchDescription | OpaqueFunction):
            return self.changed(entity.visit(context) or [])
        if (condition := getattr(entity, 'condition', None)) and not condition.evaluate(context):
            return []
        if isinstance(entity, TimerAction):
            self.is_complete = False
            _put(entity, 'actions', self.changed(_get(entity, 'actions')))
        elif isinstance(entity, LoadComposableNodes | ComposableNodeContainer):
            parts = _get(entity, 'composable_node_descriptions') or ()
            kept = [part for part in parts if self._rewire(part, 'node_plugin', context)]
            _put(entity, 'composable_node_descriptions', kept)
        elif isinstance(entity, Node) and not self._rewire(entity, 'node_executable', context):
            return []
        return [entity]

    def _rewire(self, node: Any, kind: str, context: Any) -> bool:
        """Whether the node is to be started."""

        def text(value: Any) -> str:
            return str(
                perform_substitutions(context, normalize_to_list_of_substitutions(value or ''))
            )

        if not text(_get(node, 'package')).startswith(PACKAGES):
            return True
        has_namespace = text(_get(node, 'node_namespace')) + context.launch_configurations.get(
            'ros_namespace', ''
        )
        if self._namespace and not has_namespace.strip('/'):  # navigation_launch.py sets none
            _put(node, 'node_namespace', normalize_to_list_of_substitutions(self._namespace))
        own = [(text(old), text(new)) for old, new in _get(node, 'remappings') or ()]
        outputs = list(map(self.resolved, self._outputs))
        rules = [(old, self._inlet if self.resolved(new) in outputs else new) for old, new in own]
        rules += [(output, self._inlet) for output in self._outputs]  # the first match counts
        if text(_get(node, kind)) in MONITORS:
            self.monitor_rules = own
            if self._monitor is None:
                return False
            rules[:0] = [(output, self._inlet) for output in self._outputs[:1]]
            added = normalize_parameters([self._monitor]) if self._monitor else ()
            _put(node, 'parameters', [*(_get(node, 'parameters') or ()), *added])
        _put(node, 'remappings', list(normalize_remap_rules(rules)))
        return True


def _attribute(entity: Any, name: str) -> str:
    for attribute in reversed(vars(entity)):
        if attribute.endswith(f'__{name}'):
            return str(attribute)
    raise RuntimeError(f"this release of launch is not supported: {entity} has no '{name}'")


def _get(entity: Any, name: str) -> Any:
    return getattr(entity, _attribute(entity, name))


def _put(entity: Any, name: str, value: Any) -> None:
    setattr(entity, _attribute(entity, name), value)
