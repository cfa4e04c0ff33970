"""What all simulated sensors have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.random import Generator

from ..basics.vectors import Array, Vector
from .trail import Trail

Self = TypeVar('Self', bound='Sensor')


class Surroundings(Protocol):
    """A `World`, or a physics engine."""

    def cast(self, origins: Array, ways: Array) -> tuple[Array, Array]:
        """How far each unit vector runs from its origin, and the chance that it echoes there."""


class Report(NamedTuple):
    """One message."""

    stamp: float
    arrival: float
    fields: dict[str, Any]
    """As the library's `set_` method takes them."""
    shown: Array
    """The true x, y and z of all that echoed, which only a judge may know."""


@dataclass(frozen=True, kw_only=True)
class Sensor(ABC):
    """Its ranges are the true ones, whatever its driver declares."""

    type: ClassVar[str]
    method: ClassVar[str]
    """Its type as a source, and the method of the library that takes its messages."""

    mount: Vector = (0.0, 0.0, 0.2, 0.0, 0.0, 0.0)
    period: float = 0.1
    latency: float = 0.0
    range_min: float = 0.05
    range_max: float = 12.0
    noise: float = 0.01
    relative_noise: float = 0.0
    """The deviation is `noise`, or this share of the range if that is more."""
    dropouts: float = 0.0
    strays: float = 0.0
    """The shares of rays that lose their echo, and that echo from nowhere."""

    @property
    def source(self) -> dict[str, Any]:
        """All that its owner tells the filter."""
        return {'type': self.type, 'mount': list(map(float, self.mount))}

    def moved(self: Self, x: float, y: float, turn: float = 0.0) -> Self:
        """The same in another place on the robot, and turned about the upright."""
        return replace(self, mount=(x, y, *self.mount[2:5], self.mount[5] + turn))

    @abstractmethod
    def measure(self, world: Surroundings, trail: Trail, now: float, rng: Generator) -> Report:
        """The measurement that ends now."""

    def tell(self, safety: Any, name: str, report: Report, now: float) -> None:
        """Hand a report to a filter whose next step is now."""
        getattr(safety, self.method)(name, **report.fields, age=max(now - report.stamp, 0.0))

    def _ranges(
        self, world: Surroundings, rays: tuple[Array, Array], rng: Generator, slant: Any = 1.0
    ) -> tuple[Array, Array]:
        """What each ray measures, with infinity for no echo and minus that for one too near.

        The limits apply to the range times `slant`. Also gives the places that truly echoed.
        """
        origins, ways = rays
        true, chances = world.cast(origins, ways)
        deviation = np.maximum(self.noise, self.relative_noise * np.minimum(true, self.range_max))
        ranges, luck = true + deviation * rng.normal(size=len(true)), rng.uniform(size=len(true))
        ranges[(luck > chances * (1 - self.dropouts)) | (ranges * slant > self.range_max)] = (
            math.inf
        )
        ranges[true * slant < self.range_min] = -math.inf
        if len(strays := np.flatnonzero((luck < self.strays) & (ranges > 0))):
            nearest = self.range_min / np.broadcast_to(slant, true.shape)[strays]
            ranges[strays] = rng.uniform(nearest, np.clip(true[strays], nearest, nearest + 3))
        echoed = np.isfinite(ranges) & (luck >= self.strays)
        return ranges, origins[echoed] + true[echoed, None] * ways[echoed]
