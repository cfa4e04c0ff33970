"""The once-a-second look at the node's health, for /diagnostics and the log."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ..basics.kernel import KERNEL
from ..supervisor import Level, Problem
from ..supervisor.health import verdict
from ..supervisor.standby import GAVE_WAY
from .log import ThrottledLog
from .loop import ControlLoop


class Diagnostics:
    """Works in every lifecycle state."""

    def __init__(self, node: Any, log: ThrottledLog) -> None:
        self._node = node
        self._log = log
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)

    def update(
        self, state: str, loop: ControlLoop | None, config_error: str | None, others: list[Problem]
    ) -> None:
        """Publish a report, and log what no step has: `others`, and what prevents steps."""
        problems = [Problem('state', f'{state}: no commands are published', Level.WARN)]
        values = {'state': state, 'kernel': KERNEL}
        unlogged = list(others)
        if config_error:
            problems = [Problem('config', f'{state}: {config_error}')]
        if loop:
            with loop.lock:
                report = loop.health.report(loop.clock.read(), time.monotonic())
            values.update(report.values)
            if loop.active:
                problems = report.problems
                if not loop.holds_a_command:
                    unlogged += [problem for problem in problems if _is_news(problem)]
        for problem in unlogged:
            self._log.warn(problem.cause, problem.text)
        if not self._publisher.get_subscription_count():
            return
        level, message = verdict(others + problems)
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


def _is_news(problem: Problem) -> bool:
    """A silent filter whose planner is silent too is not."""
    return problem.level is Level.ERROR or problem is GAVE_WAY
