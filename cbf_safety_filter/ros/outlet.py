"""The safe command's topic, and whether the base really depends on it."""

import time
from contextlib import suppress
from typing import Any

from rclpy.duration import Duration

from ..robots import Robot
from ..supervisor import Command, Level, Problem
from . import wire
from .guardian import Guardian, name_for
from .messages import message_class

ONLOOKERS = '_ros2cli', 'rosbag2', 'rqt', 'rviz', 'foxglove', 'plotjuggler'
"""Nodes whose names start like this are no base."""

WATCHING = Problem(
    'watch only', 'watch_only is set: nothing is published, so the robot is not guarded', Level.WARN
)


class Outlet:
    """With `watch_only` it has no publisher at all."""

    def __init__(self, node: Any, robot: Robot, is_simulated: bool) -> None:
        self._node, self._input, config = node, robot.command_topic, robot.config
        self.type = f'geometry_msgs/msg/{robot.command_message}' + 'Stamped' * config.stamped
        self._name = f'{self._input}_safe'
        """The graph must be asked by this name, as rclpy remaps whatever it is given."""
        self._stamped, self._publisher = config.stamped, None
        self._is_simulated = is_simulated
        self.guardian: Guardian | None = None
        if not config.watch_only:
            self._publisher = node.create_publisher(message_class(self.type), self._name, 10)
            if config.guardian:
                self.guardian = Guardian(node, self._publisher.topic_name, self.type, is_simulated)

    def await_guardian(self) -> None:
        """Wait until no other brakes the robot."""
        if self.guardian:
            self.guardian.await_predecessor()

    def lacks_guardian(self) -> bool:
        """Whether the base has just been found, but not yet by the guardian."""
        if not (self._publisher and self.guardian):
            return False
        return self.guardian.is_behind(self._publisher.get_subscription_count())

    def publish(self, command: Command, nanoseconds: int, holder: Robot | None) -> None:
        """Send a command with that stamp. `holder` is the robot, if another command must follow."""
        if self._publisher:
            self._publisher.publish(message := wire.serialised(command, nanoseconds, self._stamped))
        if self.guardian and holder:
            way = holder.way_to_rest(command)
            period = holder.config.control_period
            since = 0 if self._is_simulated else (time.time_ns() - nanoseconds) / 1e9
            self.guardian.leave(way, message, command.stamp + min(max(since, 0), period), period)
        elif self.guardian:
            self.guardian.relieve()

    def flush(self) -> None:
        """Wait a moment for the last command to arrive."""
        with suppress(Exception):  # not every middleware supports waiting
            if self._publisher:
                self._publisher.wait_for_all_acked(Duration(seconds=0.05))

    def destroy(self) -> None:
        """Remove the topic from the node."""
        if self.guardian:
            self.guardian.destroy()
        if self._publisher:
            self._node.destroy_publisher(self._publisher)

    def problems(self) -> list[Problem]:
        """Each way in which the robot may be unguarded although the filter runs."""
        if not self._publisher:
            return [WATCHING]
        topic, count = self._publisher.topic_name, self._publisher.get_subscription_count()
        problems = self.guardian.problems(count) if self.guardian else []
        listeners = self._listeners(self._name)
        if all(each.topic_type != self.type for each in listeners):
            problems.append(Problem('unheard', self._unheard(topic, listeners)))
        others = [each.node_name for each in self._node.get_publishers_info_by_topic(self._name)]
        with suppress(ValueError):
            others.remove(self._node.get_name())
        others = [name for name in others if name != name_for(self._node.get_name())]
        if others:
            text = (
                f'{topic} is also published by {_listed(others)}, whose commands bypass the '
                f'filter. Remap them to {self._node.resolve_topic_name(self._input)}'
            )
            problems.append(Problem('bypassed', text))
        return problems

    def _listeners(self, topic: str) -> list[Any]:
        found, own = self._node.get_subscriptions_info_by_topic(topic), self._node.get_name()
        return [e for e in found if e.node_name != own and not e.node_name.startswith(ONLOOKERS)]

    def _unheard(self, topic: str, listeners: list[Any]) -> str:
        text = f'nobody listens to {topic}, so the robot is not guarded'
        if listeners:
            name, kind = listeners[0].node_name, listeners[0].topic_type
            return f"{text}: {name} expects {kind}, not {self.type}. Change the parameter 'stamped'"
        unfiltered = self._node.resolve_topic_name(self._input)
        names = _listed([each.node_name for each in self._listeners(self._input)])
        hint = f'; the unfiltered {unfiltered} goes to {names}' if names else ''
        return f'{text}. Make the base follow it{hint}'


def _listed(names: list[str]) -> str:
    return ', '.join(sorted(set(names)))
