"""Planar lidars."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .sensor import Report, Sensor, Surroundings
from .trail import Trail

DRIFT = 0.01


@dataclass(frozen=True, kw_only=True)
class Lidar(Sensor):
    """By default it is ideal but for noise: it measures all beams at once, and tells no lie."""

    type = 'scan'
    method = 'set_scan'

    beams: int = 540
    beams_vary: int = 0
    field: float = math.tau
    first_angle: float | None = None
    """By default the field is centred straight ahead."""
    declared: tuple[float, float] | None = None
    """The least and the greatest range in its messages."""
    no_echo: float = math.inf
    too_near: float = 0.0
    """What it sends for those."""
    lost_packets: float = 0.0
    """The share of runs of six beams that come as `no_echo`."""
    sweeps: bool = False
    """Whether it turns once a period."""
    backward: bool = False
    stamped_at_end: bool = False
    polled: float | None = None
    """If its driver fetches scans on a timer of its own, the share of a period that the first one
    waits. The wait drifts, and a stamp at the end is that of the fetching."""

    def measure(self, world: Surroundings, trail: Trail, now: float, rng: Generator) -> Report:
        count = self.beams + int(rng.integers(-self.beams_vary, self.beams_vary + 1))
        step, numbers = self.field / count, np.arange(count)
        first = -self.field / 2 if self.first_angle is None else self.first_angle
        angles, pace = first + step * numbers, self.sweeps * self.period * step / math.tau
        times = now - pace * (numbers if self.backward else numbers[::-1]) if pace else None
        ways = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        ranges, shown = self._ranges(world, trail.rays(self.mount, ways, times), rng)
        if self.lost_packets:
            ranges[np.repeat(rng.uniform(size=count) < self.lost_packets, 6)[:count]] = math.inf
        ranges = np.select(
            [ranges == math.inf, ranges == -math.inf], [self.no_echo, self.too_near], ranges
        )
        nearest, farthest = self.declared or (self.range_min, self.range_max)
        fields = {
            **{'ranges': ranges, 'angle_min': first, 'angle_increment': step},
            **{'range_min': nearest, 'range_max': farthest, 'time_increment': pace},
        }
        sent = now
        if self.polled is not None:
            sent += (self.polled * self.period + DRIFT * now) % self.period
        stamp = sent if self.stamped_at_end else sent - pace * (count - 1)
        return Report(stamp, sent + self.latency, fields, shown)
