"""Statistics and a verdict on the steps since the last report."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..basics.status import Status
from .commands import FINISHED
from .faults import Level, Problem
from .supervisor import STOPPING, Output, Supervisor

_INFEASIBLE = Problem(
    'infeasible',
    'no command meets every row, so the robot brakes. Check max_accel, max_speed and delay against '
    'the robot, and whether an obstacle is new or moving',
)
STRAY_LASTS = 0.3

_CONTACT = Problem(
    'contact',
    'the robot is inside an obstacle or outside a fence. Check the localisation and frame_id',
)
_STUCK = Problem(
    'stuck',
    "stuck: an obstacle holds the robot against its command. Replan, or set 'sidestep: true'",
    Level.WARN,
)
_NO_CLOCK = Problem(
    'no clock', 'use_sim_time is set but /clock is at zero. Start the simulator, or unset it'
)


class Report(NamedTuple):
    """One diagnostics entry."""

    problems: list[Problem]
    values: dict[str, str]


def verdict(problems: Sequence[Problem]) -> tuple[Level, str]:
    """The worst level, and a message that has every problem, the worst first."""
    ranked = sorted(problems, key=lambda problem: -problem.level)
    if not ranked:
        return Level.OK, 'filtering'
    return ranked[0].level, '. Also: '.join(problem.text for problem in ranked)


class Health:
    """`wall` is a clock that never pauses, for the rates."""

    def __init__(self, supervisor: Supervisor, wall: float) -> None:
        self._supervisor = supervisor
        self._overruns, self._touched = 0, 0
        self._begin(wall)

    def _begin(self, wall: float) -> None:
        self._start = wall
        self._counts = [feed.count for feed in self._supervisor.feeds.values()]
        self._statuses: Counter[Status] = Counter()
        self._total_time = self._worst_time = self._longest_hold = 0.0
        self._clearance = math.inf
        self._problems: dict[str, Problem] = {}

    def note(self, problem: Problem) -> None:
        """For the next report."""
        self._problems[problem.cause] = problem

    def record(self, output: Output, solve_time: float) -> list[Problem]:
        """Add a step, and return what is worth a line in the log."""
        result, problems = output.result, self._supervisor.problems()
        self._statuses[result.status] += 1
        self._total_time += solve_time
        self._worst_time = max(self._worst_time, solve_time)
        self._longest_hold = max(self._longest_hold, output.held)
        if output.held > self._supervisor.config.longest_hold + 1e-6:
            problems.append(self._overrun(output.held))
        if output.fault:
            problems += [output.fault.problem] * (output.fault is not FINISHED)
        elif self._touches(output):
            problems.append(_CONTACT)
        elif result.status is Status.INFEASIBLE:
            problems.append(_INFEASIBLE)
        elif result.stuck:
            problems.append(_STUCK)
        for problem in problems:
            self.note(problem)
        if not output.command:  # waiting a moment for the first odometry is no news
            return []
        self._clearance = min(self._clearance, result.min_clearance)
        return [each for each in problems if each.level and each.cause != STOPPING.cause]

    def report(self, now: float, wall: float) -> Report:
        """Sum up the steps since the last report, as for an active filter, and start afresh."""
        supervisor, steps = self._supervisor, self._statuses.total()
        values = {'barrier': supervisor.config.barrier_in_use}
        for feed, before in zip(supervisor.feeds.values(), self._counts, strict=True):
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
        values['longest hold (ms)'] = f'{1e3 * self._longest_hold:.1f}'
        values['overruns so far'] = str(self._overruns)
        known = self._clearance < math.inf
        values['least clearance (m)'] = f'{self._clearance:.4f}' if known else 'unknown'
        values['stuck'] = str(_STUCK.cause in self._problems).lower()

        fault = supervisor.fault(now)
        problems = {fault.cause: fault.problem} if fault and fault is not FINISHED else {}
        others = {problem.cause: problem for problem in supervisor.problems()}
        problems = {**problems, **self._problems, **others, **problems}
        self._begin(wall)
        return Report(list(problems.values()) if now else [_NO_CLOCK], values)

    def _touches(self, output: Output) -> bool:
        """A stray point may lie in the robot's way until the next reading."""
        config = self._supervisor.config
        self._touched = (self._touched + 1) * (output.result.min_clearance < 0)
        return self._touched * config.control_period > STRAY_LASTS * config.has_sensors

    def _overrun(self, held: float) -> Problem:
        self._overruns += 1
        return Problem(
            'overrun',
            f'overrun: an output was held for {1e3 * held:.0f} ms, over the two control periods '
            f'({1e3 * self._supervisor.config.longest_hold:g} ms) for which it is safe. Lighten '
            "the computer's load, publish /clock faster if simulating, or raise control_period",
            Level.WARN,
        )
