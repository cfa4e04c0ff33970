"""What one control step returns."""

from dataclasses import dataclass

from ..basics.kernel import compiled
from ..basics.status import Status
from ..basics.vectors import Array

LEAST_CORRECTION = 0.02
"""A smaller correction holds nothing back."""


@dataclass(slots=True, eq=False)
class StepResult:
    """A safe command, and why it is what it is. Vectors are in the world frame."""

    u: Array
    """The command to apply: always finite and within max_accel."""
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
    """Whether an obstacle has held the robot against its command for a second or more."""


if compiled:
    compiled.bind_step(StepResult)
