"""The paper's high-order barrier: h'' + alpha1 h' + alpha0 h >= 0."""

import numpy as np

from ....basics.vectors import Array
from ....geometry.contacts import Contacts, dots
from ....geometry.pieces import Kind
from .base import Barrier, Recovery


class Hocbf(Barrier):
    """For round pieces h = |p - c|^2 - R^2 as in the paper, negated for a fence.

    For the others h is the distance. The curvature term of its h'' is never negative, and is left
    out on the safe side.
    """

    def rows(self, near: Contacts, recovery: Recovery) -> tuple[Array, Array, Array]:
        kind, alpha0, alpha1 = near.pieces['kind'], self.config.alpha0, self.config.alpha1
        reach = near.pieces['radius'] + self.config.inflation
        h = near.distance - reach
        A, b = -near.normal, alpha1 * dots(near.normal, near.velocity) + alpha0 * h

        balls = (kind == Kind.BALL) | (kind == Kind.HOLLOW)
        sign = np.where(kind[balls] == Kind.BALL, 1, -1)
        measured = near.pieces['half'][balls] == 0
        offset, v = near.offset[balls] * measured, near.velocity[balls] * measured
        h[balls] = sign * (dots(offset, offset) - reach[balls] ** 2)
        A[balls] = -2 * sign[:, None] * offset
        b[balls] = 2 * sign * (dots(v, v) + alpha1 * dots(offset, v)) + alpha0 * h[balls]
        return A, b, h

    def caveat(self) -> str:
        if self.config.max_accel or self.config.max_speed:
            problem = 'cannot guarantee safety under limits: its rows can become infeasible'
        else:
            problem = 'assumes unlimited acceleration and continuous time'
        return (
            f'hocbf {problem}. For a guarantee, use barrier: stopping with max_accel and max_speed'
        )

    def kernel_settings(self) -> dict[str, float]:
        return {name: getattr(self.config, name) for name in ('inflation', 'alpha0', 'alpha1')}
