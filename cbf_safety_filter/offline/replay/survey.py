"""Measures from a recording what a user would otherwise have to guess."""

import math
from collections import defaultdict

import numpy as np

from ...basics.messages import Command, Odometry
from ...basics.vectors import Array
from ...perception.sources import ScanSource
from ...robots.multirotor.motion import MultirotorMotion
from ...supervisor import Supervisor
from ...supervisor.feed import MISMATCH
from .lidar_survey import LidarSurvey
from .loop_survey import LoopSurvey

TICK = 0.01
LONGEST_DELAY = 1.0
WINDOW = 0.2
"""Accelerations are averaged over this long, in s."""


class Survey:
    """`lines` gives the findings as YAML with comments."""

    def __init__(self, supervisor: Supervisor) -> None:
        self._config, self._motion = supervisor.config, supervisor.robot.motion
        self._loop = LoopSurvey()
        self._arrivals: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._twists: list[tuple[float, ...]] = []
        self._commands: list[tuple[float, ...]] = []
        self.lidars = {
            name: LidarSurvey(name, source)
            for name, source in self._config.sources.items()
            if isinstance(source, ScanSource)
        }

    def note_arrival(self, name: str, now: float, stamp: float) -> None:
        """Take any input's message."""
        self._arrivals[name].append((now, stamp or now))

    def note_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the odometry."""
        self.note_arrival('odom', now, odometry.stamp)
        self._twists.append((now, *odometry.linear[:2], odometry.angular[2]))
        if isinstance(motion := self._motion, MultirotorMotion) and motion.known:
            self._loop.velocities.append((motion.seen.time, *motion.seen.velocity))

    def note_command(self, now: float, command: Command) -> None:
        """Take a command."""
        self.note_arrival('commands', now, command.stamp)
        self._commands.append((now, *command.linear[:2], command.angular[2]))
        motion = self._motion
        if (
            isinstance(motion, MultirotorMotion)
            and motion.known
            and not motion.frame_problem(command)
        ):
            self._loop.setpoints.append((now, *motion.nominal(command)))

    def lines(self) -> list[str]:
        """Parameters where they could be measured, and comments for the rest."""
        lidars = (line for each in self.lidars.values() for line in each.lines())
        dynamics = self._loop.lines() if self._config.response_time else self._dynamics()
        return [*self._timing(), *dynamics, *lidars]

    def _timing(self) -> list[str]:
        lines, skewed = [], False
        for name, samples in self._arrivals.items():
            arrivals, stamps = np.array(samples).T
            if arrivals[-1] > arrivals[0]:
                age, gap = np.median(arrivals - stamps), np.diff(arrivals).max()
                oldest = self._config.odom_timeout if name == 'odom' else MISMATCH
                skewed |= not -0.05 <= age <= oldest
                rate, side = (
                    (len(arrivals) - 1) / np.ptp(arrivals),
                    'ahead of' if age < 0 else 'behind',
                )
                lines.append(
                    f'# {name}: {rate:.1f} Hz, the longest gap {gap:.2f} s, '
                    f'stamped {abs(age):.3f} s {side} the recorder'
                )
        if skewed:
            lines.append("judge_by_arrival: true  # the robot's clock is not the recorder's")
        return lines

    def _dynamics(self) -> list[str]:
        twists = np.array(self._twists).reshape(-1, 4)
        twists = twists[np.isfinite(twists).all(axis=1)]
        if len(twists) < 20 or np.ptp(twists[:, 0]) < 4 * WINDOW:
            return ['# There is too little odometry to measure the motion.']
        steady = np.median([twists[:-2], twists[1:-1], twists[2:]], axis=0)  # no wild samples
        times = np.arange(steady[0, 0], steady[-1, 0], TICK)
        motion = np.column_stack([np.interp(times, steady[:, 0], axis) for axis in steady.T[1:]])
        span = round(WINDOW / TICK)
        sums = np.cumsum(motion, axis=0)
        means = (sums[span:] - sums[:-span]) / span
        speeds, turns = np.hypot(means[:, 0], means[:, 1]), np.abs(means[:, 2])
        faster = (speeds[span:] - speeds[:-span]) / WINDOW
        turning = np.abs(means[span:, 2] - means[:-span, 2]) / WINDOW
        if speeds.max() < 0.02:
            return ['# The robot did not move, so its limits and its delay are unknown.']
        seen = {'max_speed': speeds.max(), 'max_accel': faster.max()}
        if self._config.is_wheeled:
            seen |= {
                'max_decel': -faster.min(),
                'max_turn_rate': turns.max(),
                'max_turn_accel': turning.max(),
            }
        return [
            _noise(twists[:, 1]),
            '# The most that was seen; the base may be able to do more:',
            *(f'{name}: {value:.2f}' for name, value in seen.items() if value >= 0.01),
            self._delay(times, motion),
        ]

    def _delay(self, times: Array, motion: Array) -> str:
        commands = np.array(self._commands).reshape(-1, 4)
        commands = commands[np.isfinite(commands).all(axis=1)]
        if len(commands) < 2 or not (varies := np.ptp(commands[:, 1:], axis=0) >= 0.05).any():
            return '# The commands do not change, so the delay is unknown.'
        latest = np.searchsorted(commands[:, 0], times, side='right') - 1
        asked = np.where(latest[:, None] >= 0, commands[latest, 1:], 0)
        if not self._config.is_wheeled:  # its turning is not the filter's concern
            motion, varies[2] = np.gradient(motion, TICK, axis=0), not varies[:2].any()
        most = min(round(LONGEST_DELAY / TICK), len(times) // 2)
        misfits = [
            np.abs(motion[most:] - asked[most - k : -k or None]).mean(axis=0) for k in range(most)
        ]
        lags = np.argmin(misfits, axis=0)
        delay = TICK * lags[varies].max()
        return f'delay: {delay:.2f}  # from a command to the odometry, on the slowest axis'


def _noise(speeds: Array) -> str:
    """The scatter of each sample about the mean of its neighbours."""
    windows = np.lib.stride_tricks.sliding_window_view(speeds, 9)
    means = windows.mean(axis=1)
    scatter, level = (windows[:, 4] - means) * math.sqrt(9 / 8), np.abs(means)
    parts = [
        f'{math.sqrt(np.mean(scatter[chosen] ** 2)):.4f} m/s {when}'
        for when, chosen in (('while moving', level > 0.02), ('at rest', level < 0.003))
        if chosen.any()
    ]
    return f'# The speed is noisy by {", and ".join(parts) or "an unknown amount"}.'
