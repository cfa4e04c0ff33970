"""The worst case: whatever is sensed or hidden may come straight at the robot, at walker_speed."""

import math

from ...basics.vectors import Vector
from ...config import Config
from .limits import Limits, largest_share


class Walkers:
    """docs/people.md has the proof. `arm` is the longest lever of a turn."""

    def __init__(self, config: Config, limits: Limits, arm: float) -> None:
        self._config, self._limits, self._arm = config, limits, arm

    def room_for(self, twist: Vector, last: Vector, oldest: float) -> float:
        """The clearance that a twist needs after `last`, on measurements of that age."""
        config, limits = self._config, self._limits
        late = oldest + config.delay
        change = max(limits.accel, limits.decel) + self._arm * limits.turn_accel
        fastest = max(limits.speed, limits.reverse_speed) + self._arm * limits.turn_rate
        meanwhile = late * min(self._pace(last) + change * late / 2, fastest)
        approach = config.walker_speed * (late + limits.hold + limits.stopping_time(twist))
        return (
            config.safety_margin
            + 2 * meanwhile
            + self._pace(twist) * limits.sweep_time(twist)
            + approach
        )

    def share(self, twist: Vector, last: Vector, oldest: float, clearance: float) -> float:
        """The largest share of a twist for which there is room."""
        return largest_share(
            lambda s: self.room_for([s * x for x in twist], last, oldest) <= clearance
        )

    def _pace(self, twist: Vector) -> float:
        return math.hypot(twist[0], twist[1]) + self._arm * abs(twist[2])
