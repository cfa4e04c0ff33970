"""The filter for a robot that takes accelerations, and for a multirotor."""

import math

from numpy.typing import ArrayLike

from ..basics.errors import ConfigError
from ..basics.kernel import compiled
from ..basics.vectors import Vector, as_vector, usable
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.rotation import normalised, turn_between
from ..robots.double_integrator import DoubleIntegrator
from ..robots.step_result import StepResult
from ..supervisor import ODOMETRY
from .base import PeriodicFilter


class SafetyFilter(PeriodicFilter):
    """Filters accelerations, or a multirotor's velocities. See `from_yaml` and `from_dict`."""

    def __init__(self, config: Config) -> None:
        if config.is_wheeled:
            raise ConfigError(f"model: '{config.model}' is wheeled. Use VelocityFilter for it")
        super().__init__(config)
        assert isinstance(self._robot, DoubleIntegrator)
        self._motion = self._robot.motion
        needs_history = (
            config.delay
            or config.live_obstacles
            or config.sidestep
            or config.observer
            or config.sources
            or not (self._robot.is_direct and self._robot.rows.limits.is_round)
        )
        self._shortcut = None if needs_history else self._robot.rows.kernel_model
        """With this, an ordinary step goes straight to the kernel, at a tenth of the cost."""
        self._margin = (
            config.safety_margin if self._robot.rows.barrier.tolerates_noise else -math.inf
        )
        """A step with less clearance depends on how the robot got there."""
        self._skipped: StepResult | None = None
        """The last step, if it took the shortcut and so passed the supervisor by."""

    def reset(self) -> None:
        """Forget earlier commands and states. Live obstacles stay."""
        super().reset()
        self._skipped = None

    def step(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        u_nom: ArrayLike,
        orientation: ArrayLike | None = None,
    ) -> StepResult:
        """Return the safe command nearest to u_nom. All vectors are in the world frame.

        `orientation` is the body's, as a quaternion (x, y, z, w). It places readings that have no
        pose, and follows the tilt during a lidar's sweep.

        Non-finite values give INVALID_INPUT and a brake; only a wrong shape raises ValueError.
        """
        now = self._steps * self._config.control_period
        result: StepResult | None = None
        if compiled and self._shortcut:
            result = compiled.step(self._shortcut, position, velocity, u_nom, 0.0, 1.0, 0.0)
        if not result or result.min_clearance < self._margin:
            result = self._supervised_step(now, position, velocity, u_nom, orientation)
        else:
            self._skipped = result
            if result.status:
                self._supervisor.stuck.watch(now, result, self._supervisor.sensing.scene)
        self._steps += 1
        return result

    def _supervised_step(
        self,
        now: float,
        position: ArrayLike,
        velocity: ArrayLike,
        u_nom: ArrayLike,
        orientation: ArrayLike | None,
    ) -> StepResult:
        m, supervisor = self._config.dimension, self._supervisor
        state = as_vector('position', position, m), as_vector('velocity', velocity, m)
        nominal = as_vector('u_nom', u_nom, m)
        if last := self._skipped:
            self._skipped, then = None, now - self._config.control_period
            before = Measurement(then, last.position.tolist(), last.velocity.tolist())
            supervisor.hear(now, ODOMETRY, before)
            self._motion.record(then, last.u.tolist())
            self._motion.intrusion.note_outside(last)
        seen = Measurement(now, *state)
        if orientation is not None:
            seen = self._oriented(seen, as_vector('orientation', orientation, 4))
        return self._answer(now, seen, nominal)

    def _oriented(self, seen: Measurement, orientation: Vector) -> Measurement:
        """An unusable orientation makes the whole state so."""
        if not (unit := usable(orientation) and normalised(orientation)):
            return seen._replace(position=[math.nan] * len(seen.position))
        before = self._motion.seen
        elapsed = seen.time - before.time if self._motion.known else math.inf
        rate = [angle / elapsed for angle in turn_between(before.orientation, unit)]
        return seen._replace(orientation=unit, turn_rate=rate)
