"""Predicts a velocity loop through the setpoints that were sent to it."""

import math

from ...basics.vectors import ZERO, Vector
from ..double_integrator.prediction import Predictor


class LoopPredictor(Predictor):
    """On each axis, v' = (setpoint - v) / T + push. Before the first setpoint, it coasts."""

    response_times: Vector = 1.0, 1.0, 1.0

    def predict(
        self,
        position: Vector,
        velocity: Vector,
        since: float,
        until: float,
        push: Vector | None = None,
    ) -> tuple[list[float], list[float]]:
        spans, end = [], until
        for start, setpoint in reversed(self._commands):
            if (begin := max(start, since)) < end:
                spans.append((end - begin, setpoint))
                end = begin
            if start <= since:
                break
        p, v = [x + (end - since) * w for x, w in zip(position, velocity, strict=True)], [*velocity]
        for i, (T, drift) in enumerate(zip(self.response_times, push or ZERO, strict=True)):
            for held, setpoint in reversed(spans):
                steady = setpoint[i] + T * drift
                change = (v[i] - steady) * math.expm1(-held / T)
                p[i], v[i] = p[i] + held * steady - T * change, v[i] + change
        return p, v
