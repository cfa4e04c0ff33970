"""What the filters for a loop that runs once every control period share."""

import math
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..config import NODE_NAME, Config, from_parameters, load
from ..robots import make_robot
from ..supervisor import Supervisor
from ..world.live import LiveObstacle, live_pieces

Self = TypeVar('Self', bound='PeriodicFilter')


class PeriodicFilter:
    """The node's supervisor, on a clock that counts calls of `step`."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._robot = make_robot(config)
        self._supervisor = Supervisor(self._robot)
        self._steps = 0
        for warning in filter(None, (self._robot.warning, config.ignored_notice)):
            warnings.warn(warning, stacklevel=4)

    @classmethod
    def from_yaml(cls: type[Self], path: str | Path, node: str = NODE_NAME) -> Self:
        """Read a ROS parameter file as the node of that name would. Raises ConfigError."""
        return cls(load(path, node))

    @classmethod
    def from_dict(cls: type[Self], parameters: Mapping[str, Any]) -> Self:
        """Take what would stand under `ros__parameters`. Raises ConfigError."""
        return cls(from_parameters(parameters))

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, in the form that `from_dict` takes."""
        return self._config.as_parameters()

    @property
    def row_names(self) -> list[str]:
        """A name for each element of `multipliers`."""
        layout = self._robot.layout
        return list(map(layout.name, range(len(layout.names) + len(self._robot.obstacles.live))))

    def reset(self) -> None:
        """Forget earlier commands and states. Live obstacles stay."""
        self._robot.motion.reset()
        self._supervisor.stuck.reset()
        self._supervisor.poses.restart()

    def set_live_obstacles(self, obstacles: Iterable[LiveObstacle], age: float = 0.0) -> None:
        """Replace the live obstacles by ones that were seen `age` seconds before the next step.

        Invalid ones raise ValueError; the old ones then stay, and steps brake until a good call.
        """
        if not self._config.live_obstacles:
            raise ValueError("set 'live_obstacles: true' in the configuration first")
        self._supervisor.obstacles.forget()
        now = self._steps * self._config.control_period
        seen = now - checked_age(age)
        self._supervisor.set_obstacles(now, seen, live_pieces(obstacles, self._config.dimension))


def checked_age(age: float) -> float:
    """Return the age of a measurement, or raise ValueError."""
    if not 0 <= age < math.inf:
        raise ValueError(f'age must be finite and not negative, not {age}')
    return age
