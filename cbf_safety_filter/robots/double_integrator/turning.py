"""An accelerating robot's rotation, which is not filtered, but is braked on a fault."""

import math

from ...basics.vectors import ZERO, Vector, shortened
from ...config import Config
from .prediction import Predictor

BRAKE_RATE = 5.0
DEFAULT_ACCEL = 2.0
SLOWEST = 0.02
"""A turn that is measured slower than this, in rad/s, is not braked."""


def hardest_turn(config: Config) -> float:
    """The angular acceleration with which a turn is braked."""
    return config.max_turn_accel or DEFAULT_ACCEL


def about_own_axes(vector: Vector, config: Config) -> Vector:
    """A robot in the plane turns only about z."""
    return vector if config.dimension == 3 else (0.0, 0.0, vector[2])


class Turning:
    """Vectors are in the world frame."""

    def __init__(self) -> None:
        self.commands = Predictor()
        self.predicted: Vector = ZERO
        self.is_turning = False
        """Many bases ignore the angular part, so a turn that is only predicted does not count."""

    @property
    def rate(self) -> Vector:
        """What there is to brake."""
        return self.predicted if self.is_turning else ZERO

    def note(self, measured: Vector, config: Config) -> None:
        """Take any measurement. The attitude behind a velocity loop is the autopilot's concern."""
        is_fast = math.hypot(*about_own_axes(measured, config)) > SLOWEST
        self.is_turning = is_fast and not config.takes_velocities

    def advance(self, since: float, until: float) -> None:
        """Carry the rate through the commands."""
        self.predicted = self.commands.predict(ZERO, self.predicted, since, until)[1]

    def braking_time(self, config: Config) -> float:
        """How long it takes to stop the turn, in s."""
        return math.hypot(*self.rate) / hardest_turn(config)

    def brake(self, config: Config, is_blind: bool) -> Vector:
        """A predicted rate has no noise, so a blind brake can end sooner."""
        gain = min(1 / config.longest_hold, math.inf if is_blind else BRAKE_RATE)
        return shortened([-gain * part for part in self.rate], hardest_turn(config))
