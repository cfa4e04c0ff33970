"""Measures from a recording what a user would otherwise have to guess."""

import math
from collections import defaultdict

import numpy as np

from ...basics.messages import Command, Odometry, Scan
from ...basics.vectors import Array
from ...geometry.transform import Transform
from ...supervisor import Supervisor
from ...supervisor.feed import MISMATCH

TICK = 0.01
LONGEST_DELAY = 1.0
WINDOW = 0.2
"""Accelerations are averaged over this long, in s."""
NEAR = 0.3
BEARINGS = 180
"""The robot's body is looked for within NEAR of its footprint, in m, in this many directions."""


class Survey:
    """`lines` gives the findings as YAML with comments."""

    def __init__(self, supervisor: Supervisor) -> None:
        self._config, self._body = supervisor.config, supervisor.robot.body
        self._arrivals: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._twists: list[tuple[float, ...]] = []
        self._commands: list[tuple[float, ...]] = []
        self._near: dict[str, list[Array]] = defaultdict(list)
        self._own: dict[str, list[int]] = defaultdict(list)

    def note_arrival(self, name: str, now: float, stamp: float) -> None:
        """Take any input's message."""
        self._arrivals[name].append((now, stamp or now))

    def note_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the odometry."""
        self.note_arrival('odom', now, odometry.stamp)
        self._twists.append((now, *odometry.linear[:2], odometry.angular[2]))

    def note_command(self, now: float, command: Command) -> None:
        """Take a command."""
        self.note_arrival('commands', now, command.stamp)
        self._commands.append((now, *command.linear[:2], command.angular[2]))

    def note_view(self, name: str, scan: object, mount: Transform) -> None:
        """Note a scan's nearest return just outside the footprint, in each direction."""
        padding = getattr(self._config.sources[name], 'body_padding', 0.0)
        if not isinstance(scan, Scan):
            return
        beams = np.flatnonzero(
            (scan.ranges > max(scan.range_min, 0)) & (scan.ranges < self._body.reach * 2 + NEAR)
        )
        angles = scan.angle_min + scan.angle_increment * beams
        points = mount.points(
            scan.ranges[beams, None] * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
        )
        gaps, nearest = self._body.distance(points)[0], np.full(BEARINGS, np.inf)
        outside = (gaps > padding) & (gaps < NEAR)
        bearings = np.arctan2(points[outside, 1], points[outside, 0]) * BEARINGS / (2 * np.pi)
        np.minimum.at(nearest, np.floor(bearings).astype(int) % BEARINGS, gaps[outside])
        self._near[name].append(nearest)
        self._own[name].append(int((gaps <= padding).sum()))

    def lines(self) -> list[str]:
        """Parameters where they could be measured, and comments for the rest."""
        return [*self._timing(), *self._dynamics(), *self._own_body()]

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

    def _own_body(self) -> list[str]:
        lines = []
        for name, samples in self._near.items():
            gaps = np.minimum(samples, 10 * NEAR)
            usual = np.median(gaps, axis=0)
            steady = (usual < NEAR) & ((np.abs(gaps - usual) < 0.03).mean(axis=0) > 0.5)
            if own := np.median(self._own[name]):
                lines.append(
                    f'# {name}: {own:.0f} returns a scan lie on the footprint, and are ignored.'
                )
            if steady.any():
                bearings = (np.flatnonzero(steady) * 360 // BEARINGS + 180) % 360 - 180
                listed = ', '.join(map(str, sorted(bearings.tolist())[:12]))
                more = ', ...' if len(bearings) > 12 else ''
                lines.append(f'# {name}: returns move with the robot at {listed}{more} degrees.')
                lines.append('# If they are its body, enlarge the footprint, or else:')
                lines.append(f'sources.{name}.body_padding: {usual[steady].max() + 0.03:.2f}')
        return lines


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
