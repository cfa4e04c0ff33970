"""The node's supervisor around a simulated robot, without ROS and without sleeping."""

import math

import numpy as np
from scenes import FAR_AWAY, limited

from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.supervisor import (
    COMMANDS,
    ODOMETRY,
    Command,
    Odometry,
    Supervisor,
)

T = 0.02
ZERO = (0, 0, 0)
WALL = {'wall': {'type': 'box', 'center': [8, 0], 'size': [10, 40]}}
"""The robot touches it at x = 2.8."""


def supervisor_of(**changes):
    return Supervisor(make_robot(from_parameters(limited(**changes))))


def changed(**fields):
    return lambda message: message._replace(**fields)


def shifted(seconds):
    return lambda message: message._replace(stamp=message.stamp + seconds)


def same(message):
    return message


class Loop:
    """`odometry` and `command` map a good message to any, and None silences them.

    The robot is exact, but for `push`, `strength`, and a `driver` that sets its velocity. With a
    `base_timeout`, it halts once the filter has been silent for that long.
    """

    def __init__(self, speed=1.0, **changes):
        self.supervisor = supervisor_of(
            **{'obstacles': FAR_AWAY, 'odom_twist_frame': 'world', **changes}
        )
        self.config = self.supervisor.config
        self.p, self.v, self.u, self.push = np.zeros((4, 3))
        self.v[0], self.yaw, self.turn_rate, self.turn_accel = speed, 0.0, 0.0, 0.0
        self.strength, self.driver, self.base_timeout = 1.0, None, math.inf
        self.planner = lambda p, v: (0.1, 0, 0)
        self.time, self.epoch, self.heard = 0.0, 1000.0, 0.0
        self.states, self.problems, self._in_flight = [], [], []
        self.supervisor.start(self.now)
        self.run(T, command=changed(linear=ZERO))

    @property
    def now(self):
        return self.epoch + self.time

    @property
    def speed(self):
        return np.linalg.norm(self.v)

    @property
    def farthest(self):
        return max(p[0] for p, _ in self.states)

    def seek(self, *velocity):
        self.planner = lambda p, v: (2 * (np.r_[velocity, 0, 0][:3] - v)).tolist()

    def said(self, text):
        return any(text in problem.text for problem in self.problems)

    def _move(self, until):
        t, self.time = until - self.time, until
        a = self.strength * self.u + self.push
        if self.driver is not None or self.time - self.heard > self.base_timeout:
            self.v, a = np.array(self.driver or ZERO, float), 0
        self.p, self.v = self.p + t * (self.v + t / 2 * a), self.v + t * a
        self.yaw += t * (self.turn_rate + t / 2 * self.turn_accel)
        self.turn_rate += t * self.turn_accel

    def run(self, seconds, odometry=same, command=same):
        """Returns the outputs, with or without a command."""
        outputs = []
        for _ in range(round(seconds / T)):
            end = self.time + T
            while self._in_flight and self._in_flight[0][0] < end:
                start, safe = self._in_flight.pop(0)
                self._move(start)
                self.u, self.turn_accel = np.array(safe.linear), safe.angular[2]
            self._move(end)
            self.states.append((self.p, self.v))
            if odometry:
                turn = (
                    (0, 0, self.turn_rate),
                    (0, 0, math.sin(self.yaw / 2), math.cos(self.yaw / 2)),
                )
                good = Odometry(self.now, self.p.tolist(), self.v.tolist(), *turn, 'odom', 'base')
                self.supervisor.hear(self.now, ODOMETRY, odometry(good))
            if command:
                good = Command(self.now, self.planner(self.p, self.v), ZERO, 'odom')
                self.supervisor.hear(self.now, COMMANDS, command(good))
            if output := self.supervisor.step(self.now):
                outputs.append(output)
                if output.command:
                    self.heard = self.time
                    self._in_flight.append((self.time + self.config.delay, output.command))
            self.problems += self.supervisor.problems()
        return outputs


def commands(outputs):
    return [output.command for output in outputs if output.command]


def noisy(speed=0.04, position=0.005, seed=0):
    rng = np.random.default_rng(seed)
    return lambda m: m._replace(
        position=(m.position + rng.normal(0, position, 3)).tolist(),
        linear=(m.linear + rng.normal(0, speed, 3)).tolist(),
    )
