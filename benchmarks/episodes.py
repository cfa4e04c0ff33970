"""Closed-loop episodes, and a judge of them that shares no geometry with the filter."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cbf_safety_filter import SafetyFilter, Status
from cbf_safety_filter.basics.vectors import Array, padded, shortened
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.supervisor import Command, Odometry, Supervisor

Planner = Callable[[float, Array, Array], Array]
Parameters = dict[str, Any]


class Robot:
    """An exact double integrator that remembers its whole motion."""

    def __init__(self, start: Array, velocity: Array | None = None) -> None:
        rest = np.zeros(len(start))
        self.times = [-1.0, 0.0]
        moving = rest if velocity is None else velocity
        self.states = [(start - moving, moving, rest), (start, moving, rest)]

    def at(self, time: float) -> tuple[Array, Array]:
        """Position and velocity."""
        i = bisect_right(self.times, time) - 1
        (p, v, u), t = self.states[i], time - self.times[i]
        return p + t * (v + t / 2 * u), v + t * u

    def apply(self, time: float, u: Array) -> None:
        """Hold u from `time` on."""
        self.states.append((*self.at(time), u))
        self.times.append(time)

    def samples(self, per_hold: int = 8) -> tuple[Array, Array, Array]:
        """Positions and velocities within every hold, and the commands."""
        p, v, u = np.array(self.states[1:-1]).transpose(1, 0, 2)[:, :, None]
        t = (np.diff(self.times[1:])[:, None] * np.linspace(0, 1, per_hold + 1))[..., None]
        m = p.shape[-1]
        return (p + t * (v + t / 2 * u)).reshape(-1, m), (v + t * u).reshape(-1, m), u[:, 0]


def _segment_distance(points: Array, a: Array, b: Array) -> Array:
    t: Array = ((points - a) @ (b - a) / ((b - a) @ (b - a))).clip(0, 1)
    return np.asarray(np.linalg.norm(points - a - t[:, None] * (b - a), axis=1))


def signed_distance(shape: Parameters, points: Array) -> Array:
    """From each point to one obstacle as the YAML file describes it; negative where forbidden."""
    flat = points[:, :2]
    if shape['type'] == 'wall':
        distance = _segment_distance(flat, np.array(shape['start']), np.array(shape['end']))
        distance -= shape.get('thickness', 0) / 2
    elif shape['type'] == 'polygon':
        ring = np.reshape(shape['points'], (-1, 2))
        edges = zip(ring, np.roll(ring, -1, axis=0), strict=True)
        distance = np.min([_segment_distance(flat, a, b) for a, b in edges], axis=0)
        rays = (ring[None] - flat[:, None]) @ np.array([1, 1j])
        winding = np.angle(np.roll(rays, -1, axis=1) * rays.conj()).sum(axis=1)
        distance *= np.where(np.abs(winding) > np.pi, -1, 1)
    else:
        offset = points[:, : len(shape['center'])] - shape['center']
        if shape['type'] == 'box':
            turned = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(-1j * shape.get('yaw', 0))
            offset[:, 0], offset[:, 1] = turned.real, turned.imag
            over = np.abs(offset) - np.array(shape['size']) / 2
            distance = np.linalg.norm(over.clip(min=0), axis=1) + over.max(axis=1).clip(max=0)
        else:
            distance = np.linalg.norm(offset, axis=1) - shape['radius']
    return -distance if shape.get('keep_in') else distance


def clearance(world: Parameters, points: Array) -> float:
    """The least distance from the robot's surface, at any of the points, to any obstacle."""
    best = math.inf
    coarse = points[::32]
    stride = 32 * np.linalg.norm(np.diff(points, axis=0), axis=1).max(initial=0)
    bounds = [(signed_distance(s, coarse).min() - stride, s) for s in world['obstacles'].values()]
    for bound, shape in sorted(bounds, key=lambda pair: pair[0]):
        if bound < best:
            best = min(best, signed_distance(shape, points).min())
    return float(best - world.get('robot_radius', 0))


@dataclass
class Outcome:
    """What happened in one episode."""

    robot: Robot
    statuses: list[Status] = field(default_factory=list)
    arrival: float | None = None

    def judge(self, world: Parameters) -> dict[str, float]:
        """Clearance, infeasible steps, and the peak use of each limit as a share of it."""
        positions, velocities, commands = self.robot.samples()
        return {
            'clearance': clearance(world, positions),
            'infeasible': self.statuses.count(Status.INFEASIBLE),
            'accel': np.linalg.norm(commands, axis=1).max() / world['max_accel'],
            'speed': np.linalg.norm(velocities, axis=1).max() / world['max_speed'],
        }


def run(
    world: Parameters,
    start: Array,
    planner: Planner,
    duration: float,
    goal: Array | None = None,
    mode: str = 'filtered',
) -> Outcome:
    """Step once every period, until within 1 m of `goal`.

    `mode` is 'filtered', or 'clamped' (hocbf without limits, then a clamp), or 'unfiltered' (the
    clamp alone).
    """
    T, delay = world['control_period'], world['delay']
    unlimited = {**world, 'barrier': 'hocbf', 'max_accel': None, 'max_speed': None}
    safety = SafetyFilter.from_dict(world if mode == 'filtered' else unlimited)
    outcome = Outcome(Robot(start))
    for k in range(round(duration / T)):
        p, v = outcome.robot.at(k * T)
        if goal is not None and math.dist(p, goal) <= 1:
            outcome.arrival = k * T
            break
        u = planner(k * T, p, v)
        if mode != 'unfiltered':
            result = safety.step(p, v, u)
            outcome.statuses.append(result.status)
            u = result.u
        if mode != 'filtered':
            ahead = outcome.robot.at(k * T + delay)[1]
            u = (shortened((ahead + T * u).tolist(), world['max_speed']) - ahead) / T
            u = np.array(shortened(u.tolist(), world['max_accel']))
        outcome.robot.apply(k * T + delay, u)
    return outcome


def run_jittered(
    world: Parameters,
    start: Array,
    planner: Planner,
    duration: float,
    rng: np.random.Generator,
    noise: tuple[float, float] = (0.0, 0.0),
    delay_jitter: float = 0.0,
) -> Outcome:
    """Drive the node's supervisor with holds of 0.05 to 2 periods and odometry up to a period old.

    `noise` bounds the uniform error on each axis of the position and of the velocity.
    """
    T, m, epoch = world['control_period'], len(start), 100.0
    supervisor = Supervisor(make_robot(from_parameters(world)))
    outcome = Outcome(Robot(start))
    now = 0.0
    while now < duration:
        stamp = now - rng.uniform(0, T)
        p, v = outcome.robot.at(stamp) + np.array(noise)[:, None] * rng.uniform(-1, 1, (2, m))
        supervisor.on_odometry(epoch + now, Odometry(epoch + stamp, padded(p), padded(v)))
        supervisor.on_command(epoch + now, Command(0.0, padded(planner(now, p, v).tolist())))
        output = supervisor.step(epoch + now)
        assert output
        applied = now + world['delay'] + rng.uniform(0, delay_jitter)
        outcome.robot.apply(max(applied, outcome.robot.times[-1]), output.result.u)
        outcome.statuses.append(output.result.status)
        now += T * rng.uniform(0.05, 2)
    return outcome
