"""What sensors see of a plain room, with the noise of a real one."""

import math

import numpy as np

from cbf_safety_filter.basics.vectors import Array

HALF_WIDTH, SENSOR_HEIGHT, CEILING = 1.5, 0.3, 2.5


def room_points(rows: int, columns: int, field: float = 2 * math.pi) -> Array:
    """Rows of x, y, z and an intensity as float32, over 45 degrees of elevation."""
    up, around = np.meshgrid(
        np.linspace(-0.4, 0.4, rows),
        np.linspace(-field / 2, field / 2, columns, endpoint=False),
        indexing='ij',
    )
    rays = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=2)
    rays = rays.reshape(-1, 3)
    room = np.full(rays.shape, HALF_WIDTH)
    room[:, 2] = np.where(rays[:, 2] < 0, SENSOR_HEIGHT, CEILING - SENSOR_HEIGHT)
    ranges = 1 / (np.abs(rays) / room).max(axis=1)
    ranges += np.random.default_rng(0).normal(0, 0.005, len(ranges))
    return np.column_stack([ranges[:, None] * rays, np.ones(len(rays))]).astype('f4')


def room_ranges(beams: int) -> Array:
    """Level ranges all round, from straight behind on."""
    return np.asarray(np.hypot(*room_points(3, beams)[beams : 2 * beams, :2].T))
