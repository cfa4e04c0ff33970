"""Sonars."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .sensor import Report, Sensor, Surroundings
from .trail import Trail

RAYS = 15


@dataclass(frozen=True, kw_only=True)
class Sonar(Sensor):
    """It hears the nearest thing across its cone, and sends its greatest range for no echo."""

    type = 'range'
    method = 'set_range'

    field: float = 0.52

    def measure(self, world: Surroundings, trail: Trail, now: float, rng: Generator) -> Report:
        angles = np.linspace(-self.field / 2, self.field / 2, RAYS)
        ways = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        origins, ways = trail.rays(self.mount, ways, None)
        nearest = [world.cast(origins, ways)[0].argmin()]
        (reading,), shown = self._ranges(world, (origins[nearest], ways[nearest]), rng)
        fields = {
            'range': float(reading) if math.isfinite(reading) else self.range_max,
            **{
                'field_of_view': self.field,
                'min_range': self.range_min,
                'max_range': self.range_max,
            },
        }
        return Report(now, now + self.latency, fields, shown)

    def ring(self, radius: float, count: int = 12) -> list['Sonar']:
        """That many, facing outward."""
        turns = [math.tau * i / count for i in range(count)]
        return [self.moved(radius * math.cos(a), radius * math.sin(a), a) for a in turns]
