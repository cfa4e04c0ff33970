"""What sensors see of a round room. A robot that circles its middle always sees the same."""

import math

import numpy as np

from cbf_safety_filter.basics.vectors import Array

RADIUS, SENSOR_HEIGHT, CEILING = 2.0, 0.3, 2.5
MIDDLE = 0.6
"""How far to the sensor's left it is, in m."""


def room_points(rows: int, columns: int, field: float = 2 * math.pi, seed: int = 0) -> Array:
    """Rows of x, y, z and an intensity as float32, over 45 degrees of elevation, with noise."""
    up, around = np.meshgrid(
        np.linspace(-0.4, 0.4, rows),
        np.linspace(-field / 2, field / 2, columns, endpoint=False),
        indexing='ij',
    )
    rays = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=2)
    rays = rays.reshape(-1, 3)
    aside = MIDDLE * np.sin(around)
    to_wall = (aside + np.sqrt(aside**2 + RADIUS**2 - MIDDLE**2)) / np.cos(up)
    height = np.where(up < 0, SENSOR_HEIGHT, CEILING - SENSOR_HEIGHT)
    ranges = np.minimum(to_wall, height / np.maximum(np.abs(np.sin(up)), 1e-9)).ravel()
    ranges += np.random.default_rng(seed).normal(0, 0.005, len(ranges))
    return np.column_stack([ranges[:, None] * rays, np.ones(len(rays))]).astype('f4')


def room_ranges(beams: int, seed: int = 0) -> Array:
    """Level ranges all round, from straight behind on."""
    return np.asarray(np.hypot(*room_points(3, beams, seed=seed)[beams : 2 * beams, :2].T))
