"""From a state and a nominal command to a safe command. It has no memory and no clock."""

from contextlib import suppress

import numpy as np

from ...basics.errors import ProjectionError
from ...basics.kernel import compiled
from ...basics.status import Status
from ...basics.vectors import Array, Vector, shortened, usable
from ...projection import project
from ...projection.algorithms import certify
from ...projection.fallback import least_violation
from ..step_result import StepResult
from .rows import RowBuilder, Rows


class Solver:
    """Builds the rows and projects. All vectors must be `usable`."""

    def __init__(self, rows: RowBuilder) -> None:
        self.rows = rows

    def solve(
        self, position: Vector, velocity: Vector, u_nom: Vector, age: float, hold_only: bool = False
    ) -> StepResult:
        """The safe command nearest to u_nom; live obstacles are moved on by `age`."""
        if compiled and self.rows.kernel_model:
            result = compiled.step(
                self.rows.kernel_model, position, velocity, u_nom, age, hold_only
            )
            if isinstance(result, StepResult):
                return result
        u_nom = shortened(u_nom, self.rows.longest_command)
        state = position, velocity, u_nom
        # Between two margins the pushes out of each can conflict; then neither is asked for.
        for attempt in (True,) if hold_only else (False, True):
            rows = self.rows.build(*state, age, attempt)
            with suppress(ProjectionError):
                answer = project(rows.A, rows.b, u_nom)
                if answer.u is not None and usable(answer.u):
                    return _result(answer.u, answer.status, answer.multipliers, rows, *state)
        brake = self.braking(velocity)
        A, b, _, _ = self.rows.build(position, velocity, brake, age, hold_only=True)
        u, multipliers = least_violation(A, b, np.array(brake))
        return _result(u, Status.INFEASIBLE, multipliers, rows, *state)

    def corrections(self, result: StepResult, age: float) -> dict[int, Array]:
        """Each acting row's share, -multiplier A_i, of the correction in a result."""
        state = result.position.tolist(), result.velocity.tolist(), result.u_nom.tolist()
        A = self.rows.build(*state, age).A
        acting = np.flatnonzero(result.multipliers[: len(A)]).tolist()
        return {row: -result.multipliers[row] * A[row] for row in acting}

    def braking(self, velocity: Vector) -> list[float]:
        """Straight, at the acceleration limit, and fading near rest so as never to reverse."""
        brake = [-self.rows.barrier.rate * x for x in velocity]
        return shortened(brake, self.rows.limits.hardest)


def _result(u: Array, status: Status, multipliers: Array, rows: Rows, *state: Vector) -> StepResult:
    position, velocity, u_nom = (np.array(vector, float) for vector in state)
    residuals = rows.A @ u_nom - rows.b
    certificate = np.zeros(len(residuals)), float(residuals.max(initial=0))
    with suppress(ProjectionError):
        candidate = certify(rows.A, rows.b, u_nom)
        certificate = candidate.multipliers, candidate.primal_violation
    return StepResult(
        u,
        status,
        multipliers,
        rows.barriers,
        rows.min_clearance,
        residuals,
        *certificate,
        position,
        velocity,
        u_nom,
    )
