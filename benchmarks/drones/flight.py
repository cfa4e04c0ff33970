"""One flight: a pilot, the node's supervisor, an autopilot and an airframe, with links that lag."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cbf_safety_filter import Status
from cbf_safety_filter.basics.vectors import ZERO, Array, Vector, shortened
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.filters.messages import cloud
from cbf_safety_filter.geometry.rotation import inverse, rotated, turn_between
from cbf_safety_filter.geometry.transform import Transform
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.drone import GRAVITY, Autopilot
from cbf_safety_filter.simulation.forest import Forest
from cbf_safety_filter.simulation.sensor import Sensor
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY, SOURCE, Command, Odometry, Supervisor

from ..judge import Parameters
from .airframes import Airframe

TICK, EPOCH = 0.01, 100.0
LINK, ODOMETRY_LAG, ODOMETRY_TICKS, PILOT_TICKS = 0.02, 0.02, 3, 2
POSITION_NOISE, SPEED_NOISE, ANGLE_NOISE = 0.005, 0.02, 0.003
WANDER = 0.02
"""The estimated position also strays by this deviation, in m, over a few seconds."""
TRACKING = 2.0
"""The gain with which a pilot who sends accelerations gets its velocity, in 1/s."""

Pilot = Callable[[float, Array, float], tuple[Vector, float] | None]
"""From the time, the position and the yaw to a velocity and a yaw rate, or to silence."""


@dataclass
class Flight:
    """Its settings, and then its log. `mode` is as in `episodes.run`."""

    robot: Parameters
    airframe: Airframe
    pilot: Pilot
    autopilot: Autopilot = field(default_factory=Autopilot)
    wind: Callable[[float], Vector] = lambda _: ZERO
    forest: Forest = field(default_factory=Forest)
    sensor: Sensor | None = None
    mode: str = 'filtered'
    seed: int = 0
    hover: float = 0.0
    """The pilot takes over after this long, in s."""

    def __post_init__(self) -> None:
        settings = dict(self.robot)
        if self.sensor:
            given = settings.get('sources', {}).get('sensor', {})
            settings['sources'] = {'sensor': {**self.sensor.source, **given}}
        if self.mode == 'clamped':
            settings = {k: v for k, v in settings.items() if not k.startswith(('max_', 'command_'))}
        self.supervisor = Supervisor(make_robot(from_parameters(settings)))
        self.supervisor.start(EPOCH)
        self._config, self._rng = self.supervisor.config, np.random.default_rng(self.seed)
        self._trail = Trail((*self.airframe.position, *self.airframe.angles))
        self._inbox: list[tuple[float, str, Any]] = []
        self._outbox = deque([(0.0, Command(0.0, self.supervisor.robot.zero))])
        self._wander, self._measured_at, self._yaw_rate = np.zeros(3), 0.0, 0.0
        self._turn = Transform.from_angles((*ZERO, *self.airframe.angles)).rotation
        self.positions: list[Array] = []
        self.velocities: list[Array] = []
        self.statuses: list[Status] = []
        self.sent: list[Command] = []
        self.problems: dict[str, str] = {}

    @property
    def time(self) -> float:
        """Since the start."""
        return TICK * len(self.positions)

    def run(self, duration: float, finish: float = math.inf) -> 'Flight':
        """Fly on for that long, or until x is beyond the finish."""
        for _ in range(round(duration / TICK)):
            tick, now, frame = len(self.positions), self.time, self.airframe
            self._sense(tick, now)
            if tick % PILOT_TICKS == 0:
                self._steer(now)
                if frame.position[0] > finish:
                    break
            while len(self._outbox) > 1 and self._outbox[1][0] <= now + 1e-9:
                self._outbox.popleft()
            command = self._outbox[0][1]
            thrust = np.array(command.linear) + GRAVITY * (
                not self._config.command_includes_gravity
            )
            if self._config.takes_velocities:
                thrust = self.autopilot.thrust(
                    command.linear, frame.velocity, TICK, frame.is_landed
                )
            yaw_rate = command.angular[2] if self._config.takes_velocities else self._yaw_rate
            frame.fly(thrust, yaw_rate, TICK, self.wind(now))
            self.positions.append(frame.position.copy())
            self.velocities.append(frame.velocity.copy())
            self._trail.add(self.time, (*frame.position, *frame.angles))
        return self

    def _sense(self, tick: int, now: float) -> None:
        frame, rng, sensor = self.airframe, self._rng, self.sensor
        before, self._turn = self._turn, Transform.from_angles((*ZERO, *frame.angles)).rotation
        if tick % ODOMETRY_TICKS == 0:
            noise, share = rng.normal(size=(4, 3)), ODOMETRY_TICKS * TICK / 3
            self._wander += WANDER * math.sqrt(2 * share) * noise[0] - share * self._wander
            turn = Transform.from_angles((*ZERO, *(frame.angles + ANGLE_NOISE * noise[1]))).rotation
            position = frame.position + self._wander + POSITION_NOISE * noise[2]
            rates = (
                frame.velocity + SPEED_NOISE * noise[3],
                np.divide(turn_between(before, self._turn), TICK),
            )
            twist = (rotated(inverse(turn), each.tolist()) for each in rates)
            message = Odometry(
                EPOCH + now, position.tolist(), next(twist), next(twist), turn, 'odom', 'base_link'
            )
            self._inbox.append((now + ODOMETRY_LAG, ODOMETRY, message))
        if sensor and now >= self._measured_at + sensor.period - 1e-9:
            self._measured_at += sensor.period
            stamp, arrival, fields, _ = sensor.measure(self.forest, self._trail, now, rng)
            read = cloud(EPOCH + stamp, fields['points'], fields.get('times'), None, False)
            self._inbox.append((arrival, SOURCE + 'sensor', read._replace(frame='sensor')))
        for _, role, content in (each for each in self._inbox if each[0] <= now + 1e-9):
            self.supervisor.hear(EPOCH + now, role, content)
        self._inbox = [each for each in self._inbox if each[0] > now + 1e-9]

    def _steer(self, now: float) -> None:
        frame, supervisor, zero = self.airframe, self.supervisor, self.supervisor.robot.zero
        command, self._yaw_rate = None, 0.0
        if now >= self.hover and (
            wish := self.pilot(now - self.hover, frame.position, frame.angles[2])
        ):
            command = Command(EPOCH + now, wish[0], (0.0, 0.0, wish[1]), 'odom')
            if not self._config.takes_velocities:  # the yaw then goes around the filter
                linear = (TRACKING * (wish[0] - frame.velocity) + zero).tolist()
                command, self._yaw_rate = Command(EPOCH + now, linear, ZERO, 'odom'), wish[1]
            supervisor.hear(EPOCH + now, COMMANDS, command)
        if self.mode != 'unfiltered' or now < self.hover:
            output = supervisor.step(EPOCH + now)
            command = output.command if output else None
            self.statuses += [output.result.status] if output and command else []
            self.problems.update((each.cause, each.text) for each in supervisor.problems())
        if command:
            command = command if self.mode == 'filtered' else self._clamped(command)
            self.sent.append(command)
            self._outbox.append((now + LINK, command))

    def _clamped(self, command: Command) -> Command:
        """To the speed and the acceleration that the filter would keep to."""
        robot, velocity, zero = self.robot, self.airframe.velocity, self.supervisor.robot.zero
        times = np.repeat(self.autopilot.response_times, (2, 1))
        if self._config.takes_velocities:
            u = (command.linear - velocity) / times
        else:
            u = np.subtract(command.linear, zero)
        goal = np.array(shortened((velocity + 0.1 * u).tolist(), robot['max_speed']))
        goal[2] = goal[2].clip(-robot['max_descent_speed'], robot['max_climb_speed'])
        u = np.array(shortened(((goal - velocity) / 0.1).tolist(), robot['max_accel']))
        u[2] = u[2].clip(-robot['max_accel_down'], robot['max_accel_up'])
        linear = velocity + times * u if self._config.takes_velocities else u + zero
        return command._replace(linear=linear.tolist())
