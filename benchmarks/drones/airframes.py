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
    """Rigid body, rotor drag, motor lag and saturation, attitude loop and ground are all RotorPy's.

    Its attitude loop always heads along x. So it flies in a frame that turns with the yaw.
    """

    def __init__(self, name: str, position: Vector, yaw: float = 0.0) -> None:
        parameters = importlib.import_module(f'rotorpy.vehicles.{name}_params').quad_params
        self._vehicle = importlib.import_module('rotorpy.vehicles.multirotor').Multirotor(
            parameters,
            control_abstraction='cmd_acc',
            enable_ground=True,
            integrator_kwargs={'method': 'RK23', 'first_step': 0.01, 'rtol': 1e-2, 'atol': 1e-2},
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
        self._state = state = self._vehicle.step(state, {'cmd_acc': _turned(back, thrust)}, period)
        self.position = _turned(forth, state['x']) + np.array([*self.position[:2], LEGS])
        self.velocity = _turned(forth, state['v'])


def _turned(turn: Quaternion, vector: Any) -> Array:
    return np.array(rotated(turn, vector))
