"""The once-a-second look at the node's health, for /diagnostics and the log."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ..basics.kernel import KERNEL
from ..supervisor import Level
from ..supervisor.health import Report
from .log import ThrottledLog
from .loop import ControlLoop


class Diagnostics:
    """Works in every lifecycle state."""

    def __init__(self, node: Any, log: ThrottledLog) -> None:
        self._node = node
        self._log = log
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)

    def update(self, state: str, loop: ControlLoop | None, config_error: str | None) -> None:
        """Publish a report, and log the faults that no step can: those that prevent steps."""
        level, message, values = Report(Level.WARN, f'{state}: no commands are published', {})
        if config_error:
            level, message = Level.ERROR, f'{state}: {config_error}'
        if loop:
            report = loop.health.report(loop.now(), time.monotonic())
            values = {'barrier': loop.supervisor.config.barrier_in_use, **report.values}
            if loop.active:
                level, message, _ = report
                if level == Level.ERROR and not (loop.last and loop.last.command):
                    self._log.warn('idle', message)
            if wrong := self._wrong_type(loop):
                level, message = Level.ERROR, wrong
                self._log.warn('type', wrong)
        if not self._publisher.get_subscription_count():
            return
        values = {'state': state, 'kernel': KERNEL, **values}
        array = DiagnosticArray()
        array.header.stamp = self._node.get_clock().now().to_msg()
        array.status = [
            DiagnosticStatus(
                level=bytes([level]),
                name=self._node.get_fully_qualified_name().lstrip('/'),
                message=message,
                hardware_id='none',
                values=[KeyValue(key=key, value=value) for key, value in values.items()],
            )
        ]
        self._publisher.publish(array)

    def _wrong_type(self, loop: ControlLoop) -> str | None:
        for subscription in loop.subscriptions:
            kind, topic = subscription.msg_type, subscription.topic_name
            expected = f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'
            for publisher in self._node.get_publishers_info_by_topic(topic):
                if publisher.topic_type != expected:
                    fix = 'Publish that type'
                    if 'Accel' in expected and 'Accel' in publisher.topic_type:
                        fix += ", or change the parameter 'stamped'"
                    return (
                        f'{publisher.node_name} publishes the wrong type on {topic}: '
                        f'{publisher.topic_type}, where the filter hears only {expected}. {fix}'
                    )
        return None
