"""Notices a robot that is held against an obstacle, and optionally steers it around."""

import math

import numpy as np

from ..basics.vectors import Array, Vector, shortened
from ..robots.double_integrator.engine import Engine
from ..robots.step_result import StepResult

STUCK_SPEED = 0.05
STUCK_TIME = 1.0
LEAST_PUSH = 0.02
"""A smaller correction, in m/s^2, holds nothing back."""

SIDESTEP_SPEED = 0.5
SIDESTEP_GAIN = 2.0
FREE_TIME = 1.0
"""A sidestep ends when no obstacle has acted for this long."""


class Deadlock:
    """The sidestep only rewrites the nominal command, which is then filtered like any other."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._slow = min(STUCK_SPEED, (engine.config.max_speed or math.inf) / 10)
        self._gap = max(STUCK_TIME / 4, engine.rows.limits.hold)  # shorter releases are noise
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._held_since = self._last_held = -math.inf
        self._side = 0.0
        self._normal: Array | None = None
        """While sidestepping, the direction away from the obstacle."""

    def watch(self, now: float, result: StepResult, age: float) -> None:
        """Follow the result of a step on a good command, and set its `stuck`."""
        slow = math.hypot(*result.velocity.tolist()) <= self._slow
        if not slow and self._normal is None:
            return
        if not self._held(result):
            if self._normal is not None and now - self._last_held > FREE_TIME:
                self.reset()
            return
        if now - self._last_held > self._gap:
            self._held_since = now
        self._last_held = now
        result.stuck = slow and now - self._held_since >= STUCK_TIME
        if self._normal is not None or (result.stuck and self._engine.config.sidestep):
            pushes, limits = self._engine.pushes(result, age), self._engine.rows.limit_rows
            push = np.sum([push for row, push in pushes.items() if row not in limits], axis=0)
            if strength := np.linalg.norm(push):
                self._normal = push / strength

    def _held(self, result: StepResult) -> bool:
        """Whether an obstacle's row acts, and the output falls short of the command."""
        limits = self._engine.rows.limit_rows
        if all(row in limits for row in result.multipliers.nonzero()[0].tolist()):
            return False
        wanted, given = result.u_nom.tolist(), result.u.tolist()
        shortfall = sum(w * (w - g) for w, g in zip(wanted, given, strict=True))
        return bool(shortfall > LEAST_PUSH * math.hypot(*wanted))

    def steer(self, velocity: Vector, u_nom: Vector) -> Vector:
        """While the command presses on the obstacle, follow the obstacle's outline instead."""
        if self._normal is None:
            return u_nom
        pressing = float(self._normal @ u_nom)
        if pressing > -LEAST_PUSH:
            self.reset()
            return u_nom
        x, y = self._normal[:2]
        along = np.zeros(len(u_nom))
        along[:2] = np.array([-y, x]) / math.hypot(x, y) if math.hypot(x, y) > 0.1 else (1, 0)
        if not self._side:  # the side that the command leans to, else the robot's right
            self._side = -1.0 if along @ u_nom < 0.1 * pressing else 1.0
        config = self._engine.config
        speed = min(SIDESTEP_SPEED, (config.max_speed or math.inf) / 2)
        share = (config.max_accel or math.inf) / 2
        slide = SIDESTEP_GAIN * (self._side * speed * along - np.array(velocity))
        press = max(pressing, -share, -SIDESTEP_GAIN * speed) * self._normal
        return list((press + shortened(slide.tolist(), share)).tolist())
