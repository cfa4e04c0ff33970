"""What the filters for a loop that runs once every control period share."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from ..basics.messages import Obstacles
from ..basics.vectors import Vector
from ..config import NODE_NAME, Config, from_parameters, load
from ..geometry.measurement import Measurement
from ..robots import make_robot
from ..robots.step_result import StepResult
from ..supervisor import COMMANDS, OBSTACLES, ODOMETRY, SOURCE, Command, Supervisor
from ..world.live import LiveObstacle, live_pieces
from . import messages

MOST_WAITING = 1000

Self = TypeVar('Self', bound='PeriodicFilter')


class PeriodicFilter:
    """The node's supervisor, on a clock that counts calls of `step`."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._robot = make_robot(config)
        self._supervisor = Supervisor(self._robot, embedded=True)
        self._steps = 0
        self._readings: deque[tuple[str, Any]] = deque(maxlen=MOST_WAITING)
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
        live = self._supervisor.live_rows
        return list(map(layout.name, range(len(layout.names) + live)))

    @property
    def problems(self) -> list[str]:
        """What the node would log of the last step: the cause and the cure of each thing."""
        fault = self._supervisor.fault(max(self._steps - 1, 0) * self._config.control_period)
        return [each.text for each in filter(None, (fault, *self._supervisor.problems()))]

    @property
    def zone(self) -> str | None:
        """The name of the zone that held back the last command, if one did."""
        return self._supervisor.zone.zone if self._supervisor.zone else None

    @property
    def tracks(self) -> list[LiveObstacle]:
        """What the sensors have seen to move, where it was at their last reading."""
        movers = self._supervisor.sensing.scene.movers.tolist()
        return [LiveObstacle((x, y), radius, (vx, vy)) for x, y, vx, vy, radius, _ in movers]

    def forget(self) -> None:
        """Drop all remembered points, as the node's ~/forget does."""
        self._supervisor.sensing.forget()

    def reset(self) -> None:
        """Forget earlier commands and states. What has been seen stays."""
        self._robot.motion.reset()
        self._supervisor.stuck.reset()
        self._supervisor.locator.poses.restart()

    def set_live_obstacles(self, obstacles: Iterable[LiveObstacle], age: float = 0.0) -> None:
        """Replace the live obstacles by ones that were seen `age` seconds before the next step.

        Invalid ones raise ValueError; the old ones then stay, and steps brake until a good call.
        """
        if not self._config.live_obstacles:
            raise ValueError("set 'live_obstacles: true' in the configuration first")
        self._supervisor.obstacles.forget()
        now = self._steps * self._config.control_period
        seen = now - checked_age(age)
        pieces = live_pieces(obstacles, self._config.dimension)
        self._supervisor.hear(now, OBSTACLES, Obstacles(seen, '', pieces))

    def set_scan(
        self,
        name: str,
        ranges: ArrayLike,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        pose: ArrayLike | None = None,
        age: float = 0.0,
        time_increment: float = 0.0,
    ) -> None:
        """Give a source's latest scan, stamped `age` seconds before the next step.

        `pose` is the sensor's (x, y, yaw) in the world at that time, or its (x, y, z, roll, pitch,
        yaw). By default it follows from the robot's poses and the source's `mount`. A bad scan
        raises ValueError; what was seen before then stays, and steps brake until a good call.
        """
        layout = angle_min, angle_increment, range_min, range_max, time_increment
        self._take(name, 'scan', age, messages.scan, ranges, layout, pose)

    def set_cloud(
        self,
        name: str,
        points: ArrayLike,
        pose: ArrayLike | None = None,
        age: float = 0.0,
        *,
        in_world: bool = False,
        times: ArrayLike | None = None,
    ) -> None:
        """Give a source's latest cloud: (n, 3) points in the sensor's frame, or else `in_world`.

        `times` are the seconds after the stamp at which each was measured. The rest is as for
        `set_scan`, and a yaw is that of the direction in which the sensor looks.
        """
        self._take(name, 'pointcloud', age, messages.cloud, points, times, pose, in_world)

    def set_range(
        self,
        name: str,
        range: float,
        field_of_view: float,
        min_range: float,
        max_range: float,
        pose: ArrayLike | None = None,
        age: float = 0.0,
    ) -> None:
        """Give a sonar's latest reading. The rest is as for `set_scan`."""
        values = field_of_view, min_range, max_range, range
        self._take(name, 'range', age, messages.sonar_range, values, pose)

    def set_points(self, name: str, points: ArrayLike, age: float = 0.0) -> None:
        """Replace a source's points by these, which are (n, 2) in the world, or (n, 3) in 3-D.

        They were seen `age` seconds before the next step. Bad ones raise ValueError, as above.
        """
        self._take(name, None, age, messages.points, points, self._config.dimension)

    def _take(
        self, name: str, kind: str | None, age: float, make: Callable[..., Any], *data: Any
    ) -> None:
        """Queue a message for the next step. If it is bad, the source has failed."""
        if name not in self._config.sources:
            known = ', '.join(self._config.sources) or 'none'
            raise ValueError(
                f"there is no source '{name}' in the configuration; there are: {known}"
            )
        role = SOURCE + name
        try:
            if kind not in (None, actual := self._config.sources[name].type):
                raise ValueError(f"the source '{name}' is not of type {kind}, but {actual}")
            stamp = self._steps * self._config.control_period - checked_age(age)
            self._readings.append((role, make(stamp, *data)))
        except (ValueError, TypeError):
            others = (each for each in self._readings if each[0] != role)
            self._readings = deque(others, MOST_WAITING)
            self._supervisor.feeds[role].forget()
            raise

    def _answer(self, now: float, state: Measurement, nominal: Vector) -> StepResult:
        supervisor = self._supervisor
        supervisor.hear(now, ODOMETRY, state)
        while self._readings and not supervisor.odom.fault(now):
            supervisor.hear(now, *self._readings.popleft())
        supervisor.hear(now, COMMANDS, Command(now, nominal))
        output = supervisor.step(now)
        assert output
        return output.result


def checked_age(age: float) -> float:
    """Return the age of a measurement, or raise ValueError."""
    if not 0 <= age < math.inf:
        raise ValueError(f'age must be finite and not negative, not {age}')
    return age
