"""From a state and a nominal command to a safe command. The engine has no memory and no clock."""

from contextlib import suppress

import numpy as np

from ...basics.errors import ProjectionError
from ...basics.kernel import compiled
from ...basics.status import Status
from ...basics.vectors import Array, Vector, shortened, usable
from ...config import Config
from ...projection import project
from ...projection.algorithms import certify
from ...projection.fallback import least_violation
from ..step_result import StepResult
from .rows import RowBuilder, Rows


class Engine:
    """Builds the rows and projects. All vectors must be `usable`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.rows = RowBuilder(config)

    def filter(
        self, position: Vector, velocity: Vector, u_nom: Vector, age: float, yielding: bool = False
    ) -> StepResult:
        """The safe command nearest to u_nom; live obstacles are carried forward by `age`."""
        if compiled and self.rows.model:
            result = compiled.step(self.rows.model, position, velocity, u_nom, age, yielding)
            if isinstance(result, StepResult):
                return result
        u_nom = shortened(u_nom, self.rows.longest_command)
        state = position, velocity, u_nom
        # Between two margins the pushes out of each can conflict; then neither is asked for.
        for attempt in (True,) if yielding else (False, True):
            rows = self.rows.build(*state, age, attempt)
            with suppress(ProjectionError):
                answer = project(rows.A, rows.b, u_nom)
                if answer.u is not None and usable(answer.u):
                    return _result(answer.u, answer.status, answer.multipliers, rows, *state)
        brake = self.braking(velocity)
        A, b, _, _ = self.rows.build(position, velocity, brake, age, yielding=True)
        u, multipliers = least_violation(A, b, np.array(brake))
        return _result(u, Status.INFEASIBLE, multipliers, rows, *state)

    def brake(self, position: Vector, velocity: Vector, age: float, status: Status) -> StepResult:
        """Brake through the filter, reporting `status` as the reason."""
        result = self.filter(position, velocity, self.braking(velocity), age, yielding=True)
        result.status = status
        return result

    def idle(self, position: Vector, age: float, status: Status) -> StepResult:
        """Zero, for a robot that is at rest or whose state is unknown."""
        result = self.brake(position, [0.0] * len(position), age, status)
        result.u[:] = result.multipliers[:] = 0
        return result

    def pushes(self, result: StepResult, age: float) -> dict[int, Array]:
        """Each acting row's share, -multiplier A_i, of the correction in a result."""
        state = result.position.tolist(), result.velocity.tolist(), result.u_nom.tolist()
        A = self.rows.build(*state, age).A
        acting = np.flatnonzero(result.multipliers[: len(A)]).tolist()
        return {row: -result.multipliers[row] * A[row] for row in acting}

    def carry(self, feed_age: float) -> float:
        """How far to carry live obstacles forward. A stale feed must not drift out of the world."""
        return min(feed_age, self.config.obstacle_timeout) + self.config.delay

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
