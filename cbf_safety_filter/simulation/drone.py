"""An autopilot's velocity loop, and a quadrotor that tilts, lags and is blown about."""

import math

import numpy as np

from ..basics.vectors import ZERO, Array, Vector, shortened

GRAVITY = np.array([0.0, 0.0, 9.81])
LEGS = 0.12
"""A drone stands with its centre this high, in m."""


class Autopilot:
    """A PID on the velocity, by default with PX4's gains and limits. Gains are level, vertical."""

    def __init__(
        self, p: Vector = (1.8, 4.0), i: Vector = (0.4, 2.0), d: Vector = (0.2, 0.0)
    ) -> None:
        self._p, self._i, self._d = (np.array([level, level, up]) for level, up in (p, i, d))
        self.response_times = (1 + d[0]) / p[0], (1 + d[1]) / p[1]
        self._integral, self._slope = np.zeros((2, 3))
        self._last: Array | None = None

    def thrust(self, setpoint: Vector, velocity: Array, period: float, is_landed: bool) -> Array:
        """Over the mass, in the world frame. It stays on the ground until it is sent up."""
        change: Array = velocity - (velocity if self._last is None else self._last)
        self._slope += -math.expm1(-period / 0.03) * (change / period - self._slope)
        self._last, error = velocity, np.clip(setpoint, (-12, -12, -1.5), (12, 12, 3)) - velocity
        if is_landed and setpoint[2] <= 0:
            self._integral[:] = 0
            return GRAVITY / 2
        thrust: Array = self._p * error + self._integral - self._d * self._slope + GRAVITY
        thrust[2] = max(thrust[2], 1.2)
        if (level := math.hypot(*thrust[:2])) > thrust[2]:
            thrust[:2] *= thrust[2] / level
        else:
            self._integral += period * self._i * error
        return thrust


class ShapingAutopilot(Autopilot):
    """As in ArduPilot, setpoints steer a path of limited acceleration and jerk, which is flown."""

    ACCEL, JERK = 2.5, 5.0

    def __init__(self) -> None:
        super().__init__((2.0, 5.0), (1.0, 1.0), (0.0, 0.0))
        self.response_times = (self.ACCEL / self.JERK,) * 2
        self._lead, self._pace, self._pull = np.zeros((3, 3))

    def thrust(self, setpoint: Vector, velocity: Array, period: float, is_landed: bool) -> Array:
        wanted = shortened(((setpoint - self._pace) / self.response_times[0]).tolist(), self.ACCEL)
        self._pull += shortened((wanted - self._pull).tolist(), self.JERK * period)
        self._pace += period * self._pull
        self._lead += period * (self._pace - velocity)
        aim = (self._pace + self._lead).tolist()
        return np.asarray(super().thrust(aim, velocity, period, is_landed) + self._pull)


class Quadrotor:
    """It must tilt before it can push sideways. The ground is level, at the height zero."""

    STIFFNESS, DAMPING, MOTOR_LAG, YAW_LAG, DRAG = 170.0, 21.0, 0.04, 0.1, 0.25

    def __init__(self, position: Vector, yaw: float = 0.0) -> None:
        self.position, self.velocity = np.array(position, float), np.zeros(3)
        self._lean, self._leaning = np.zeros((2, 2))
        self._lift, self._yaw, self._yaw_rate = float(GRAVITY[2]), yaw, 0.0

    @property
    def is_landed(self) -> bool:
        """Whether it stands on its legs."""
        return bool(self.position[2] <= LEGS)

    @property
    def angles(self) -> tuple[float, float, float]:
        """Roll, pitch and yaw."""
        lean = complex(*self._lean) * np.exp(-1j * self._yaw)
        pitch = math.atan(lean.real)
        return -math.atan(lean.imag * math.cos(pitch)), pitch, self._yaw

    def fly(self, thrust: Array, yaw_rate: float, period: float, wind: Vector = ZERO) -> None:
        """Follow a thrust over mass in the world frame, for no more than about 10 ms."""
        lean = thrust[:2] / max(thrust[2], 1.0)
        self._leaning += period * (
            self.STIFFNESS * (lean - self._lean) - self.DAMPING * self._leaning
        )
        self._lean += period * self._leaning
        self._lift += -math.expm1(-period / self.MOTOR_LAG) * (thrust[2] - self._lift)
        self._yaw_rate += -math.expm1(-period / self.YAW_LAG) * (yaw_rate - self._yaw_rate)
        self._yaw += period * self._yaw_rate
        pull = self._lift * np.array([*self._lean, 1.0]) - GRAVITY
        before = self.velocity
        self.velocity = before + period * (pull + self.DRAG * (np.array(wind) - before))
        self.position = self.position + period * (before + self.velocity) / 2
        if self.is_landed and self.velocity[2] <= 0:
            self.position[2], self.velocity = LEGS, np.zeros(3)
            self._lean[:] = self._leaning[:] = self._yaw_rate = 0.0


class VelocityLoop:
    """The filter's own model: each setpoint acts after a delay, with a first-order lag."""

    def __init__(self, position: Vector, response_times: Vector, delay: float) -> None:
        self.position, (self.velocity, self.push) = np.array(position, float), np.zeros((2, 3))
        self.time, self._delay, self._lags = 0.0, delay, np.repeat(response_times, (2, 1))
        self._setpoints: list[tuple[float, Vector]] = [(0.0, ZERO)]

    def follow(self, setpoint: Vector, period: float) -> None:
        """Send a setpoint, and fly on for that long."""
        setpoints, until = self._setpoints, self.time + period
        setpoints.append((self.time + self._delay, setpoint))
        while len(setpoints) > 1 and setpoints[1][0] < until:
            self._hold(setpoints.pop(0)[1], setpoints[0][0])
        self._hold(setpoints[0][1], until)

    def _hold(self, setpoint: Vector, until: float) -> None:
        steady, held = np.array(setpoint) + self._lags * self.push, until - self.time
        velocity = steady + (self.velocity - steady) * np.exp(-held / self._lags)
        self.position = self.position + held * steady + self._lags * (self.velocity - velocity)
        self.velocity, self.time = velocity, until
