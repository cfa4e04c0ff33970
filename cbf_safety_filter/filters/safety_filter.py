"""The filter for a loop that runs once every control period."""

import math
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..basics.kernel import compiled
from ..basics.status import Status
from ..basics.vectors import Vector, as_vector, usable
from ..config import NODE_NAME, Config, from_parameters, load
from ..robots.double_integrator.engine import Engine
from ..robots.double_integrator.prediction import Predictor
from ..robots.step_result import StepResult
from ..supervisor.deadlock import Deadlock
from ..world.live import LiveObstacle, live_pieces


class SafetyFilter:
    """Filters one robot's accelerations. Make it with `from_yaml` or `from_dict`."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._engine = Engine(config)
        self._deadlock = Deadlock(self._engine)
        self._plain = not (config.delay or config.live_obstacles or config.sidestep)
        self._steps = 0
        self._feed_time = -math.inf
        self._feed_valid = False
        self.reset()
        if warning := self._engine.rows.barrier.warning():
            warnings.warn(warning, stacklevel=3)

    @classmethod
    def from_yaml(cls, path: str | Path, node: str = NODE_NAME) -> 'SafetyFilter':
        """Read a ROS parameter file as the node of that name would. Raises ConfigError."""
        return cls(load(path, node))

    @classmethod
    def from_dict(cls, parameters: Mapping[str, Any]) -> 'SafetyFilter':
        """Take what would stand under `ros__parameters`. Raises ConfigError."""
        return cls(from_parameters(parameters))

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, in the form that `from_dict` takes."""
        return self._config.as_parameters()

    @property
    def row_names(self) -> list[str]:
        """A name for each element of `multipliers`."""
        return self._engine.rows.row_names

    def reset(self) -> None:
        """Forget earlier commands and states. Live obstacles stay."""
        self._predictor = Predictor()
        self._last: StepResult | None = None
        self._deadlock.reset()

    def set_live_obstacles(self, obstacles: Iterable[LiveObstacle], age: float = 0.0) -> None:
        """Replace the live obstacles by ones that were seen `age` seconds before the next step.

        Invalid ones raise ValueError; the old ones then stay, and steps brake until a good call.
        """
        if not self._config.live_obstacles:
            raise ValueError("set 'live_obstacles: true' in the configuration first")
        self._feed_valid = False
        if not 0 <= age < math.inf:
            raise ValueError(f'age must be finite and not negative, not {age}')
        self._engine.rows.set_live(live_pieces(obstacles, self._config.dimension))
        self._feed_time = self._steps * self._config.control_period - age
        self._feed_valid = True

    def step(self, position: ArrayLike, velocity: ArrayLike, u_nom: ArrayLike) -> StepResult:
        """Return the safe command nearest to u_nom. All vectors are in the world frame.

        Non-finite values give INVALID_INPUT and a brake; only a wrong shape raises ValueError.
        """
        now = self._steps * self._config.control_period
        result: StepResult | None = None
        if compiled and self._plain and (model := self._engine.rows.model):
            result = compiled.step(model, position, velocity, u_nom, 0.0, False)
        if result is None:
            m = self._config.dimension
            result = self._checked_step(
                now,
                as_vector('position', position, m),
                as_vector('velocity', velocity, m),
                as_vector('u_nom', u_nom, m),
            )
        else:
            self._last = result
            if result.status:
                self._deadlock.watch(now, result, 0.0)
        self._steps += 1
        return result

    def _checked_step(
        self, now: float, position: Vector, velocity: Vector, u_nom: Vector
    ) -> StepResult:
        config, engine = self._config, self._engine
        feed_age = now - self._feed_time
        age = engine.carry(feed_age)
        status = None
        if config.live_obstacles and not (self._feed_valid and feed_age <= config.obstacle_timeout):
            status = Status.STALE_OBSTACLES
        if not usable(u_nom):
            status = Status.INVALID_INPUT
        if usable(position) and usable(velocity):
            position, velocity = self._predictor.predict(
                position, velocity, now, now + config.delay
            )
        elif self._last:
            status, T = Status.INVALID_INPUT, config.control_period
            p, v, u = self._last.position, self._last.velocity, self._last.u
            position, velocity = (p + T * v + T * T / 2 * u).tolist(), (v + T * u).tolist()
        else:
            return engine.idle([0.0] * config.dimension, age, Status.INVALID_INPUT)

        if status is None:
            result = engine.filter(position, velocity, self._deadlock.steer(velocity, u_nom), age)
            self._deadlock.watch(now, result, age)
        else:
            result = engine.brake(position, velocity, age, status)
        self._predictor.record(now + config.delay, result.u.tolist(), needed_from=now)
        self._last = result
        return result
