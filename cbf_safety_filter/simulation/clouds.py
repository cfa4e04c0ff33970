"""Depth cameras and 3-D lidars."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .sensor import Report, Sensor, Surroundings
from .trail import Trail


@dataclass(frozen=True, kw_only=True)
class Camera(Sensor):
    """Its limits are depths along its axis. `mount` is that of the frame of its points."""

    type = 'pointcloud'
    method = 'set_cloud'

    field: tuple[float, float] = 1.2, 0.9
    pixels: tuple[int, int] = 96, 64
    """Across and down. Real cameras have more, which only makes the filter's work easier."""
    optical: bool = True
    """Whether z looks out and y down, or else x out and z up."""
    organised: bool = False
    """Whether pixels without a depth are sent as infinities, or else left out."""

    def measure(self, world: Surroundings, trail: Trail, now: float, rng: Generator) -> Report:
        right, down = np.meshgrid(
            *(
                np.linspace(-1, 1, n) * math.tan(f / 2)
                for n, f in zip(self.pixels, self.field, strict=True)
            )
        )
        out = np.ones_like(right)
        ways = np.stack([right, down, out] if self.optical else [out, -right, -down], axis=2)
        slant = 1 / np.linalg.norm(ways, axis=2).ravel()
        ways = ways.reshape(-1, 3) * slant[:, None]
        ranges, shown = self._ranges(world, trail.rays(self.mount, ways, None), rng, slant)
        valid = np.isfinite(ranges)
        points = np.repeat(ranges[:, None], 3, axis=1)
        points[valid] *= ways[valid]
        fields = {'points': points if self.organised else points[valid]}
        return Report(now, now + self.latency, fields, shown)


@dataclass(frozen=True, kw_only=True)
class Lidar3d(Sensor):
    """It turns once a period, stamps its first point, and sends (0, 0, 0) for no echo."""

    type = 'pointcloud'
    method = 'set_cloud'

    points: int = 16 * 720
    elevations: tuple[float, float] = -0.26, 0.26
    rings: int | None = 16
    """None for a pattern that never repeats."""

    def measure(self, world: Surroundings, trail: Trail, now: float, rng: Generator) -> Report:
        numbers = np.arange(self.points)
        times, bearings = self.period * numbers / self.points, math.tau * numbers / self.points
        if self.rings:
            shares = numbers % self.rings / (self.rings - 1)
        else:
            shares = (rng.uniform() + numbers * (math.sqrt(5) - 1) / 2) % 1
        up = self.elevations[0] + shares * (self.elevations[1] - self.elevations[0])
        ways = np.column_stack(
            [np.cos(up) * np.cos(bearings), np.cos(up) * np.sin(bearings), np.sin(up)]
        )
        stamp = now - self.period
        ranges, shown = self._ranges(world, trail.rays(self.mount, ways, stamp + times), rng)
        points = np.where(np.isfinite(ranges), ranges, 0)[:, None] * ways
        return Report(stamp, now + self.latency, {'points': points, 'times': times}, shown)
