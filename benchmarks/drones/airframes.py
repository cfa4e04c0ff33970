"""RotorPy's quadrotors, behind the interface of the project's own."""

import importlib
import math
from typing import Any, Protocol

import numpy as np

from cbf_safety_filter.basics.vectors import ZERO, Array, Vector
from cbf_safety_filter.geometry.rotation import Quaternion, from_yaw, rotated
from cbf_safety_filter.simulation.drone import GRAVITY, LEGS


class Airframe(Protocol):
    """As `simulation.drone.Quadrotor` describes it."""

    @property
    def position(self) -> Array: ...
    @property
    def velocity(self) -> Array: ...
    @property
    def is_landed(self) -> bool: ...
    @property
    def angles(self) -> tuple[float, float, float]: ...
    def fly(self, thrust: Array, yaw_rate: float, period: float, wind: Vector = ZERO) -> None: ...


class RotorPy:
    """The rigid body, drag, motors and attitude loop are RotorPy's. It never lands.

    Its attitude loop always heads along x. So it flies in a frame that turns with the yaw.
    """

    def __init__(self, name: str, position: Vector, yaw: float = 0.0) -> None:
        parameters = importlib.import_module(f'rotorpy.vehicles.{name}_params').quad_params
        self._vehicle = importlib.import_module('rotorpy.vehicles.multirotor').Multirotor(
            parameters,
            control_abstraction='cmd_acc',
        )
        hover = math.sqrt(parameters['mass'] * GRAVITY[2] / (4 * parameters['k_eta']))
        self._state: dict[str, Any] = {name: np.zeros(3) for name in ('x', 'v', 'w', 'wind')}
        self._state |= {'q': np.array([0, 0, 0, 1.0]), 'rotor_speeds': np.full(4, hover)}
        self.position, self.velocity = np.array(position, float), np.zeros(3)
        self._yaw, self._yaw_rate = yaw, 0.0

    @property
    def is_landed(self) -> bool:
        return bool(self.position[2] <= LEGS + 1e-3)

    @property
    def angles(self) -> tuple[float, float, float]:
        x, y, z, w = self._state['q'].tolist()
        roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        return roll, math.asin(2 * (w * y - z * x)), self._yaw + yaw

    def fly(self, thrust: Array, yaw_rate: float, period: float, wind: Vector = ZERO) -> None:
        self._yaw_rate += period / 0.1 * (yaw_rate * (not self.is_landed) - self._yaw_rate)
        turn = period * self._yaw_rate
        self._yaw += turn
        back, forth = from_yaw(-self._yaw), from_yaw(self._yaw)
        state = self._state | {'v': _turned(back, self.velocity), 'wind': _turned(back, wind)}
        # Only the heading turns, and the rotors keep their direction in the world.
        state['q'][:3], state['w'] = (
            _turned(from_yaw(-turn), x) for x in (state['q'][:3], state['w'])
        )
        state['x'] = np.array([0, 0, self.position[2] - LEGS])
        self._state = state = self._step(state, _turned(back, thrust), period)
        self.position = _turned(forth, state['x']) + np.array([*self.position[:2], LEGS])
        self.velocity = _turned(forth, state['v'])

    def _step(self, state: dict[str, Any], thrust: Array, period: float) -> dict[str, Any]:
        """The midpoint rule on RotorPy's equations, at half the cost of its own `step`."""
        vehicle = self._vehicle
        wanted = vehicle.get_cmd_motor_speeds(state, {'cmd_acc': thrust})
        wanted = wanted.clip(vehicle.rotor_speed_min, vehicle.rotor_speed_max)
        behind, lags = state['rotor_speeds'] - wanted, period / vehicle.tau_m
        mean = wanted - behind * math.expm1(-lags) / lags
        start = vehicle._pack_state(state | {'rotor_speeds': mean})
        middle = start + period / 2 * vehicle._s_dot_fn(0.0, start, mean)
        end = vehicle._unpack_state(start + period * vehicle._s_dot_fn(0.0, middle, mean))
        speeds = wanted + behind * math.exp(-lags)
        return dict(end, q=end['q'] / np.linalg.norm(end['q']), rotor_speeds=speeds)


def _turned(turn: Quaternion, vector: Any) -> Array:
    return np.array(rotated(turn, vector))
