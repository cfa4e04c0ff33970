"""Statistics and a verdict on the steps since the last report."""

import math
from collections import Counter
from typing import NamedTuple

from ..basics.status import Status
from .faults import Level, Problem
from .supervisor import Output, Supervisor

_INFEASIBLE = Problem(
    'infeasible',
    'no command meets every row, so the robot brakes. Check max_accel, max_speed and delay against '
    'the robot, and whether an obstacle is new or moving',
)
_CONTACT = Problem(
    'contact',
    'the robot is inside an obstacle or outside a fence. Check the localisation and frame_id',
)
_STUCK = Problem(
    'stuck',
    "stuck: an obstacle holds the robot against its command. Replan, or set 'sidestep: true'",
    Level.WARN,
)


class Report(NamedTuple):
    """One diagnostics entry."""

    level: Level
    message: str
    values: dict[str, str]


class Health:
    """`wall` is a clock that never pauses, for the rates."""

    def __init__(self, supervisor: Supervisor, wall: float) -> None:
        self._supervisor = supervisor
        self._begin(wall)

    def _begin(self, wall: float) -> None:
        self._start = wall
        self._counts = [feed.count for feed in self._supervisor.feeds]
        self._statuses: Counter[Status] = Counter()
        self._total_time = self._worst_time = 0.0
        self._clearance = math.inf
        self._problem: Problem | None = None

    def record(self, output: Output, solve_time: float) -> Problem | None:
        """Add a step, and return what is wrong in it."""
        result, problem = output.result, output.fault.problem if output.fault else None
        self._statuses[result.status] += 1
        self._total_time += solve_time
        self._worst_time = max(self._worst_time, solve_time)
        if output.command:
            self._clearance = min(self._clearance, result.min_clearance)
        if not problem:
            if result.min_clearance < 0:
                problem = _CONTACT
            elif result.status is Status.INFEASIBLE:
                problem = _INFEASIBLE
            elif result.stuck:
                problem = _STUCK
        if problem and _level(problem) >= _level(self._problem):
            self._problem = problem
        return problem

    def report(self, now: float, wall: float) -> Report:
        """Sum up the steps since the last report, as for an active filter, and start afresh."""
        supervisor, steps = self._supervisor, self._statuses.total()
        values = {}
        for feed, before in zip(supervisor.feeds, self._counts, strict=True):
            rate = (feed.count - before) / max(wall - self._start, 1e-3)
            latest = feed.time if feed.time > -math.inf else feed.arrival
            values[f'{feed.topic} rate (Hz)'] = f'{rate:.1f}'
            values[f'{feed.topic} age (s)'] = f'{now - latest:.3f}' if feed.count else 'never'
        for status in Status:
            values[f'{status.name} share (%)'] = (
                f'{100 * self._statuses[status] / (steps or 1):.1f}'
            )
        values['mean solve time (us)'] = f'{1e6 * self._total_time / (steps or 1):.1f}'
        values['worst solve time (us)'] = f'{1e6 * self._worst_time:.1f}'
        known = self._clearance < math.inf
        values['least clearance (m)'] = f'{self._clearance:.4f}' if known else 'unknown'
        values['stuck'] = str(self._problem is _STUCK).lower()

        fault = supervisor.fault(now)
        problem = max(fault.problem if fault else None, self._problem, key=_level)
        self._begin(wall)
        if not now:
            text = 'use_sim_time is set but /clock is at zero. Start the simulator, or unset it'
            return Report(Level.ERROR, text, values)
        return Report(_level(problem), problem.text if problem else 'filtering', values)


def _level(problem: Problem | None) -> Level:
    return problem.level if problem else Level.OK
