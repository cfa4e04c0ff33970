"""A wheeled robot's step as a drawing."""

import numpy as np

from ...basics.vectors import Array, Vector
from ...geometry.arcs import pose_after
from ...geometry.footprint import Footprint
from ...geometry.points import with_radius
from ...geometry.transform import Transform
from ..base import Stroke
from ..step_result import StepResult
from .limits import Limits


def sketch(
    body: Footprint, limits: Limits, result: StepResult, nominal: Vector, holding: Array
) -> list[Stroke]:
    """The footprint and its sweep, an arc for each command, and the points that act."""
    pose, twist = result.position.tolist(), result.u.tolist()
    outline = with_radius(body.outline())

    def placed(time: float) -> Array:
        return Transform.planar(*pose_after(pose, twist, time)).points(outline)[:, :2]

    def path(command: Vector) -> Array:
        return np.array([pose_after(pose, command, t)[:2] for t in np.linspace(0, 1, 11)])

    times = np.linspace(0, limits.sweep_time(twist), 5)[1:]
    return [
        Stroke('footprint', 'lines', [placed(0.0)]),
        Stroke('sweep', 'lines', list(map(placed, times))),
        Stroke('nominal_command', 'lines', [path(nominal)]),
        Stroke('safe_command', 'lines', [path(twist)]),
        Stroke('active_rows', 'dots', [holding]),
    ]
