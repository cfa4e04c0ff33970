"""From a state and a nominal command to a safe command. It has no memory and no clock."""

import math
from contextlib import suppress

import numpy as np

from ...basics.errors import ProjectionError
from ...basics.kernel import compiled
from ...basics.status import Status
from ...basics.vectors import Array, Vector, shortened, usable
from ...projection import project
from ..step_result import StepResult, step_result
from .barriers import Recovery
from .fallback import relaxed_toward_brake
from .limits import WHOLE
from .rows import RowBuilder

HALVINGS = 7

State = tuple[Vector, Vector, Vector]
"""The position, the velocity and the nominal command."""


class Solver:
    """Builds the rows and projects. All vectors must be `usable`."""

    def __init__(self, rows: RowBuilder) -> None:
        self.rows = rows

    def solve(
        self, position: Vector, velocity: Vector, u_nom: Vector, age: float, allowance: float
    ) -> StepResult:
        """The safe command nearest to u_nom; live obstacles are moved on by `age`."""
        rows, limits = self.rows, self.rows.limits
        state = position, velocity, shortened(u_nom, rows.longest_command)
        result = self._eased(state, age, allowance)
        if limits.is_round:
            return result
        height, (x, y, z) = rows.barrier.accel_height(velocity, result.barriers), result.u.tolist()
        if height >= limits.tallest or math.hypot(x, y, z / height) <= limits.hardest:
            return result
        rows.set_accel_height(height)
        try:
            return self._eased(state, age, allowance)
        finally:
            rows.set_accel_height(limits.tallest)

    def _eased(self, state: State, age: float, allowance: float) -> StepResult:
        """Between two margins the pushes out of each can conflict, or need more than max_accel.

        The rows then ask for as much of them as can be had.
        """
        result = self._project(state, age, 1.0, allowance)
        if result is None and self.rows.limits.headroom is not WHOLE:
            self.rows.set_headroom(WHOLE)
            result = self._project(state, age, 1.0, allowance)
        if result is None and self.rows.barrier.tolerates_noise:
            result, low, high = self._project(state, age, 0.0, allowance), 0.0, 1.0
            for _ in range(HALVINGS if result else 0):
                effort = (low + high) / 2
                if firmer := self._project(state, age, effort, allowance):
                    result, low = firmer, effort
                else:
                    high = effort
        return result or self._fall_back(state, age, Recovery(0.0, allowance))

    def _project(
        self, state: State, age: float, effort: float, allowance: float
    ) -> StepResult | None:
        """The projection on the rows, or None if they are infeasible."""
        position, velocity, u_nom = state
        if compiled and (model := self.rows.kernel_model):
            result = compiled.step(model, position, velocity, u_nom, age, effort, allowance)
            if result is not None:
                return result or None
        rows = self.rows.build(position, velocity, u_nom, age, Recovery(effort, allowance))
        with suppress(ProjectionError):
            answer = project(rows.A, rows.b, u_nom)
            if answer.u is not None and usable(answer.u):
                report = answer.u, answer.status, answer.multipliers
                return step_result(*report, rows, position, velocity, u_nom)
        return None

    def _fall_back(self, state: State, age: float, recovery: Recovery) -> StepResult:
        position, velocity, _ = state
        brake = self.braking(velocity, self.rows.barrier.firmest_rate(velocity))
        A, b, _, _ = self.rows.build(position, velocity, brake, age, recovery)
        u, multipliers = relaxed_toward_brake(A, b, np.array(brake))
        rows = self.rows.build(*state, age, recovery)
        return step_result(u, Status.INFEASIBLE, multipliers, rows, *state)

    def corrections(
        self, result: StepResult, u_nom: Vector, age: float, of_limits: bool = True
    ) -> list[Array]:
        """Each acting row's share, -multiplier A_i, of the correction at a result's state."""
        state = result.position.tolist(), result.velocity.tolist(), u_nom
        A, multipliers = self.rows.build(*state, age).A, self.solve(*state, age, 0.0).multipliers
        if not of_limits:
            first = self.rows.obstacles.fixed
            multipliers[first : first + len(self.rows.layout.limit_rows)] = 0
        return [-multipliers[row] * A[row] for row in np.flatnonzero(multipliers)]

    def braking(self, velocity: Vector, rate: float, push: Vector | None = None) -> list[float]:
        """Straight, at the acceleration limit, and fading near rest so as never to reverse."""
        brake = [-rate * x for x in velocity]
        if push is not None and any(push):
            brake = [x - y for x, y in zip(brake, push, strict=True)]
        return self.rows.limits.shortened(brake)
