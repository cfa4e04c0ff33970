"""Notices a clock that is steadily coarser than the control period, as Gazebo Classic's is."""

import math
from collections import deque
from dataclasses import replace

from ..robots import Robot, make_robot
from .faults import Level, Problem

STEADY = 5
"""This many gaps between steps must agree."""


class Cadence:
    """`period` is the configured one, or else the clock's."""

    def __init__(self, period: float) -> None:
        self._configured = self.period = period
        self._gaps, self._last = deque([0.0], STEADY), math.inf

    def changes(self, now: float) -> bool:
        """Take the time of a step. Returns whether the period has changed."""
        gap, self._last, before = now - self._last, now, self.period
        if gap <= 0:
            return False
        self._gaps.append(gap if gap > 2 * self._configured + 1e-6 else 0.0)
        if min(self._gaps) > 1.5 * before:
            self.period = min(self._gaps)
        elif not any(self._gaps):
            self.period = self._configured
        return self.period != before

    def fitted(self, robot: Robot) -> Robot:
        """A robot as configured, with this period."""
        if self.period == self._configured:
            return robot
        return make_robot(replace(robot.config, control_period=self.period), robot.motion.in_shadow)

    def problems(self) -> list[Problem]:
        """A warning while the clock's period is used."""
        if self.period == self._configured:
            return []
        text = (
            f'steps come only every {1e3 * self.period:.0f} ms, so the robot keeps the room for '
            'that control_period. Publish /clock faster if simulating, or lighten the load'
        )
        return [Problem('coarse clock', text, Level.WARN)]
