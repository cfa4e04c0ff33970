"""A run of the filter, from a simulation or from status messages."""

import csv
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..basics.messages import seconds, xyz
from ..basics.status import Status
from ..basics.vectors import ZERO, Array, Vector, padded
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.movers import NO_MOVERS, RADIUS
from ..geometry.points import with_radius
from ..geometry.rotation import from_yaw
from ..perception.scene import Scene
from ..robots import make_robot
from ..robots.step_result import StepResult
from ..simulation.forest import Forest
from ..world.obstacles import FAR

KEPT_ROWS = 32
"""Of a large world, only this many of the lowest barriers are kept at each step."""


class Sample(NamedTuple):
    """One step. Vectors are 3-D."""

    time: float
    status: Status
    stuck: bool
    position: Vector
    velocity: Vector
    nominal: Vector
    safe: Vector
    correction_norm: float
    min_clearance: float
    primal_violation: float
    leading_row: str
    """The obstacle row with the largest multiplier, else the limit that acts, else empty."""
    rows: tuple[str, ...]
    curves: Array
    """For each of `rows`: its barrier, residual, candidate multiplier and multiplier."""


class Trace:
    """Samples in order. Without a configuration, rows are named by number."""

    def __init__(self, config: Config | None = None) -> None:
        self.samples: list[Sample] = []
        self.goal: Vector | None = None
        self.room: Config | None = None
        """In a simulation, the obstacles that only the lidar knew."""
        self.forest: Forest | None = None
        """The same for a drone."""
        self.circles: dict[str, list[tuple[float, Array]]] = {'people': [], 'tracks': []}
        """In a demo: at each time, rows of x, y, vx, vy and a radius."""
        self.describe(config)

    def describe(self, config: Config | None) -> None:
        """Set the world that later samples belong to."""
        self.config = config
        self._layout = make_robot(config).layout if config else None
        self._last_rows: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def duration(self) -> float:
        """From the first sample to the last, in s."""
        return self.samples[-1].time - self.samples[0].time if self.samples else 0.0

    @property
    def times(self) -> Array:
        """Seconds since the first sample."""
        return self.column('time') - self.samples[0].time

    def column(self, name: str) -> Array:
        """One field of every sample."""
        return np.array([getattr(sample, name) for sample in self.samples])

    def clearances(self) -> Array:
        """The true ones from a simulated forest or room; elsewhere, those that the filter knew.

        It also knows stray points, and only as much of a room as its lidar has shown.
        """
        if self.room and self.config:
            return self._true_clearances(self.config, self.room)
        if self.forest and self.config:
            return np.asarray(self.forest.gaps(self.column('position')) - self.config.robot_radius)
        return self.column('min_clearance')

    def _true_clearances(self, config: Config, room: Config) -> Array:
        shapes = enumerate([*config.obstacles.values(), *room.obstacles.values()])
        obstacles = {f'shape{i}': shape for i, shape in shapes}
        robot, gaps = make_robot(replace(config, obstacles=obstacles, sources={}, zones={})), []
        crowds = self.circles['people'] or [(0.0, NO_MOVERS)]
        latest = np.searchsorted([time for time, _ in crowds], self.column('time')).clip(min=1) - 1
        for sample, i in zip(self.samples, latest.tolist(), strict=True):
            (x, y, third), (then, people) = sample.position, crowds[i]
            yaw, z = (third, 0.0) if config.is_wheeled else (0.0, third)
            robot.motion.observe(Measurement(0.0, (x, y, z), ZERO, from_yaw(yaw)))
            places = people[:, :2] + (sample.time - then) * people[:, 2:4]
            gaps.append(robot.idle(Scene(with_radius(places, people[:, RADIUS]))).min_clearance)
        return np.array(gaps)

    def add_step(self, time: float, nominal: Vector, result: StepResult) -> None:
        """Add a step of the library."""
        vectors = result.position.tolist(), result.velocity.tolist(), nominal, result.u.tolist()
        self._add(time, result, [padded(vector) for vector in vectors])

    def add_message(self, message: Any, time: float | None = None) -> None:
        """Add a FilterStatus, by default at its stamp."""
        if time is None:
            time = seconds(message.header.stamp)
        vectors = message.position, message.velocity, message.nominal, message.safe
        self._add(time, message, [xyz(vector) for vector in vectors])

    def _add(self, time: float, step: Any, vectors: list[Vector]) -> None:
        barriers, multipliers = np.asarray(step.barriers), np.asarray(step.multipliers)
        configured = self._layout.limit_rows.start if self._layout else len(barriers)
        kept = np.flatnonzero(barriers != FAR)
        if len(kept) > KEPT_ROWS:
            kept = np.sort(np.argpartition(barriers, KEPT_ROWS)[:KEPT_ROWS])
        rows = kept + (kept >= configured) * (len(multipliers) - len(barriers))
        names = tuple(self._name(i) for i in kept.tolist())
        names = self._last_rows = self._last_rows if names == self._last_rows else names
        per_row = step.residuals, step.candidate_multipliers, multipliers
        curves = np.array([barriers[kept], *(np.asarray(each)[rows] for each in per_row)]).T

        leading = ''
        if curves[:, 3].any():
            leading = names[curves[:, 3].argmax()]
        elif multipliers.any():
            limit = self._layout.limit(int(multipliers.argmax())) if self._layout else None
            leading = limit or 'a limit'
        position, velocity, nominal, safe = vectors
        state = time, Status(step.status), bool(step.stuck), position, velocity, nominal, safe
        figures = math.dist(nominal, safe), step.min_clearance, step.primal_violation
        self.samples.append(Sample(*state, *figures, leading, names, curves))

    def _name(self, index: int) -> str:
        return self._layout.barrier_name(index) if self._layout else f'row {index}'

    def write_csv(self, path: Path) -> None:
        """One line for each sample."""
        vectors = 'position', 'velocity', 'nominal', 'safe'
        scalars = 'correction_norm', 'min_clearance', 'primal_violation', 'leading_row', 'stuck'
        with path.open('w', newline='', encoding='utf-8') as file:
            writer = csv.writer(file)
            writer.writerow(
                ['time', 'status', *(f'{v}_{a}' for v in vectors for a in 'xyz'), *scalars]
            )
            for time, sample in zip(self.times, self.samples, strict=True):
                numbers = (x for name in vectors for x in getattr(sample, name))
                rest = (getattr(sample, name) for name in scalars)
                writer.writerow([f'{time:.6f}', sample.status.name, *numbers, *rest])
