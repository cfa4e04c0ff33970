"""What one control step returns."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.errors import ProjectionError
from ..basics.kernel import compiled
from ..basics.status import Status
from ..basics.vectors import Array, Vector
from ..projection.algorithms import certify
from ..world.obstacles import FAR

SLOTS = 8
"""However many points there are, a result has room for the rows of this many."""

LEAST_CORRECTION = 0.02
"""A smaller correction holds nothing back."""


@dataclass(slots=True, eq=False)
class StepResult:
    """A safe command, and why it is what it is. Vectors are in the world frame.

    For a wheeled robot, `position` is (x, y, yaw) and the other vectors are twists (vx, vy, wz).
    """

    u: Array
    """The command to apply: always finite and within the limits."""
    status: Status
    multipliers: Array
    """One for each row. Unless the rows were infeasible, u = u_nom - A.T @ multipliers."""
    barriers: Array
    """One for each obstacle row, configured and then live; negative where unsafe."""
    min_clearance: float
    """From the robot's surface to the nearest obstacle, in m; the margin is not taken off."""
    residuals: Array
    """A u_nom - b; positive where the nominal command violates a row."""
    candidate_multipliers: Array
    """Those of the closed-form candidate; all zero if the violated rows were dependent."""
    primal_violation: float
    """The largest element of A u - b at that candidate, or at u_nom if there is none."""
    position: Array
    velocity: Array
    """The state at which the rows were built: predicted to when `u` takes effect."""
    u_nom: Array
    """What was projected: the nominal command, or the brake or sidestep that replaced it."""
    stuck: bool = False
    """Whether an obstacle has held the robot in one place, against its command, for a second."""


class Rows(NamedTuple):
    """A u <= b at one state."""

    A: Array
    b: Array
    barriers: Array
    min_clearance: float


def step_result(
    u: Array, status: Status, multipliers: Array, rows: Rows, *state: Vector
) -> StepResult:
    """The result for an answer on `rows`. `state` is the position, the velocity and u_nom."""
    position, velocity, u_nom = (np.array(vector, float) for vector in state)
    residuals = rows.A @ u_nom - rows.b
    certificate = np.zeros(len(residuals)), float(residuals.max(initial=0))
    with suppress(ProjectionError):
        candidate = certify(rows.A, rows.b, u_nom)
        certificate = candidate.multipliers, candidate.primal_violation
    report = rows.barriers, rows.min_clearance, residuals, *certificate
    return StepResult(u, status, multipliers, *report, position, velocity, u_nom)


def folded(result: StepResult, rows: slice, slots: int) -> Array:
    """Put a run of rows into that many slots: those that act, and then the lowest barriers.

    The run must come before the limits. Returns which of its rows are shown.
    """
    keys = result.barriers[rows] - FAR * (result.multipliers[rows] > 0)
    last = np.partition(keys, slots)[slots] if len(keys) > 32 * slots else np.inf
    few = np.flatnonzero(~(keys > last))  # sorting a whole cloud would outlast the step
    shown = few[np.argsort(keys[few], kind='stable')[:slots]]
    for name in 'multipliers', 'residuals', 'candidate_multipliers', 'barriers':
        values, kept = getattr(result, name), np.full(slots, FAR if name == 'barriers' else 0.0)
        kept[: len(shown)] = values[rows][shown]
        setattr(result, name, np.concatenate([values[: rows.start], kept, values[rows.stop :]]))
    return shown


if compiled:
    compiled.bind_step(StepResult)
