"""ORCA, given true tracks; and walkers who react, from PySocialForce. Both are optional."""

import cmath
import logging
import os
import tempfile
from functools import cache
from typing import Any

import numpy as np

from cbf_safety_filter import Status
from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.walkers import BODY, Crowd
from cbf_safety_filter.simulation.world import World

from ..judge import Parameters

REACH, ROOM, HORIZON = 0.27, 0.35, 3.0
"""The robot's radius for ORCA and what is added to it, in m; and its horizon, in s."""
STEP = 0.1


class Orca:
    """A guard that turns toward ORCA's velocity, and drives as much of it as lies ahead."""

    def __init__(self, crowd: Crowd, robot: Parameters) -> None:
        self._crowd, self._robot, self._now = crowd, robot, 0.0

    def set_scan(self, *_: Any, **__: Any) -> None:
        """It has no need of one."""

    def step(self, pose: Vector, twist: Vector, command: Vector) -> 'Orca':
        """The answer is in `u` and `status`."""
        import pyrvo

        robot, here, heading = self._robot, complex(*pose[:2]), cmath.exp(1j * pose[2])
        places = self._crowd.places(self._now + np.array([0, 0.01]))
        self._now += robot['control_period']
        wish = command[0] * heading * cmath.exp(1j * command[2])
        agents = [(here, twist[0] * heading, wish, REACH + ROOM, robot['max_speed'])]
        for now, soon in places[np.abs(places.sum(axis=1) / 2 - here) < 10]:
            agents.append((now, 100 * (soon - now), 100 * (soon - now), BODY, 3.0))
        simulator = pyrvo.RVOSimulator()
        simulator.set_time_step(robot['control_period'])
        for place, velocity, wanted, radius, fastest in agents:
            i = simulator.add_agent(
                _pair(place), 10, 15, HORIZON, HORIZON, radius, fastest, _pair(velocity)
            )
            simulator.set_agent_pref_velocity(i, _pair(wanted))
        simulator.do_step()
        answer = simulator.get_agent_velocity(0)
        own, most = complex(answer.x, answer.y) / heading, robot['max_turn_rate']
        self.u = np.array([max(own.real, 0.0), 0.0, min(max(2.5 * cmath.phase(own), -most), most)])
        self.status = Status.NOMINAL
        return self


class ReactingCrowd(Crowd):
    """Those who are there at the start of a recorded crowd, heading for the ends of their paths."""

    def __init__(self, recorded: Crowd, start: Vector) -> None:
        places = recorded.places(np.arange(0, 60, 0.4))
        places = places[np.isfinite(places[:, :2]).all(axis=1)]
        ends = np.array([each[np.isfinite(each)][-1] for each in places], complex)
        ends += 20 * np.exp(1j * np.angle(ends - places[:, 0]))
        people = np.column_stack([places[:, 0], (places[:, 1] - places[:, 0]) / 0.4 + 1e-3, ends])
        state = np.vstack([people.view(float), [*start[:2], 1, 0, 99, 99]])
        self._simulator, self._history = _simulator()(state), [state[:-1, :2].copy()]
        self._simulator.peds.step_width = STEP
        self.meet(0.0, start, 0.0)

    def meet(self, now: float, pose: Vector, speed: float) -> None:
        """Walk on, around a robot that they take for one more person."""
        while STEP * (len(self._history) - 1) < now + 2 * STEP:
            velocity = (speed + 1e-3) * cmath.exp(1j * pose[2])
            self._simulator.peds.state[-1, :4] = *pose[:2], *_pair(velocity)
            self._history.append(self._simulator.step().peds.state[:-1, :2].copy())
            self._is_stale = True

    def within(self, world: World, time: float) -> World:
        self._catch_up()
        return super().within(world, time)

    def places(self, times: Array) -> Array:
        self._catch_up()
        return super().places(times)

    def _catch_up(self) -> None:
        if self._is_stale:
            times, paths = STEP * np.arange(len(self._history)), np.stack(self._history, axis=1)
            Crowd.__init__(self, [np.column_stack([times, path]) for path in paths])
        self._is_stale = False


@cache
def _simulator() -> Any:
    """Importing it writes a log file into the working folder, and makes every logger talk."""
    before = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        logging.disable(logging.DEBUG)
        try:
            from pysocialforce import Simulator
        finally:
            os.chdir(before)
    return Simulator


def _pair(value: complex) -> tuple[float, float]:
    return float(value.real), float(value.imag)
