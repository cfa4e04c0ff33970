"""Measures an autopilot's velocity loop from a flight."""

import numpy as np

from ...basics.vectors import Array, Vector

TICK, WINDOW, LONGEST_DELAY = 0.01, 0.2, 0.5
LEAST_CHANGE = 0.3
"""An axis shows its loop once its speed has ranged over this much, in m/s."""
LEAST_FIT = 0.8
"""The share of the accelerations' variance that the loop must explain."""


class LoopSurvey:
    """Times and vectors in the world frame go in, and parameters come out."""

    def __init__(self) -> None:
        self.velocities: list[Vector] = []
        self.setpoints: list[Vector] = []

    def lines(self) -> list[str]:
        """As YAML with comments."""
        flown, asked = (np.reshape(each, (-1, 4)) for each in (self.velocities, self.setpoints))
        asked = asked[np.isfinite(asked).all(axis=1)]
        first, last = (0.0, 0.0)
        if len(flown) and len(asked):
            first, last = (
                max(flown[0, 0], asked[0, 0] + LONGEST_DELAY),
                min(flown[-1, 0], asked[-1, 0]),
            )
        if last - first < 10 * WINDOW:
            return [
                '# There are too few setpoints or too little odometry to measure response_time.'
            ]
        times = np.arange(first, last, TICK)
        velocities = np.column_stack([np.interp(times, flown[:, 0], axis) for axis in flown.T[1:]])
        seen = {
            'max_speed': np.linalg.norm(velocities, axis=1).max(),
            'max_climb_speed': velocities[:, 2].max(),
            'max_descent_speed': -velocities[:, 2].min(),
        }
        return [
            '# The most that was seen; the drone may be able to do more:',
            *(f'{name}: {value:.2f}' for name, value in seen.items() if value >= 0.01),
            *_loop('response_time', times, velocities[:, :2], asked[:, :3], with_delay=True),
            *_loop('vertical_response_time', times, velocities[:, 2:], asked[:, ::3], False),
        ]


def _loop(name: str, times: Array, velocities: Array, asked: Array, with_delay: bool) -> list[str]:
    """The level loop gives the delay, as it includes the time to tilt."""
    if np.ptp(velocities, axis=0).max() < LEAST_CHANGE:
        return [f'# The speed hardly changes, so {name} is unknown.']
    delays = np.arange(0, LONGEST_DELAY, TICK)
    latest = np.searchsorted(asked[:, 0], times - delays[:, None], side='right') - 1
    fits = [_fit(velocities, asked[each, 1:] - velocities) for each in latest]
    best = int(np.argmax([fit for fit, _ in fits]))
    fit, gain = fits[best]
    if fit < LEAST_FIT or gain <= 0:
        return [
            f'# {name} is unknown: the drone did not follow the setpoints, or not all the time.'
        ]
    lines = [f'{name}: {1 / gain:.2f}  # this explains {fit:.0%} of the accelerations']
    return lines + [f'delay: {delays[best]:.2f}  # from a setpoint to the tilt'] * with_delay


def _fit(velocities: Array, errors: Array) -> tuple[float, float]:
    """How well a gain on the errors, an integrator and a steady wind fit; and that gain."""
    span, sums = round(WINDOW / TICK), TICK * np.cumsum(errors, axis=0)
    changes, causes, wound = (
        velocities[span:] - velocities[:-span],
        sums[span:] - sums[:-span],
        (sums[span:] + sums[:-span]),
    )
    changes, causes, wound = (
        (each - each.mean(axis=0)).ravel() for each in (changes, causes, wound)
    )
    gains = np.linalg.lstsq(terms := np.column_stack([causes, wound]), changes, rcond=None)[0]
    return 1 - float(np.var(changes - terms @ gains) / np.var(changes)), float(gains[0])
