"""Judges a flight by its true motion and the true geometry."""

import math

import numpy as np

from cbf_safety_filter import Status

from ..judge import ACCELS, SPEEDS, clearance, use_of_limit
from .flight import PILOT_TICKS, TICK, Flight

WINDOW = 0.25
"""True accelerations are averaged over this long, in s."""


def verdict(flight: Flight) -> dict[str, float]:
    """The least clearance; the peak share of the limits; and the shares of bad steps."""
    robot, statuses = flight.robot, flight.statuses[round(flight.hover / (PILOT_TICKS * TICK)) :]
    positions, velocities = np.array(flight.positions), np.array(flight.velocities)
    velocities = velocities[round(flight.hover / TICK) :]
    if 'obstacles' in robot:
        gap, impact = clearance(robot, positions), 0.0
    else:
        gaps = np.minimum(flight.forest.gaps(positions), positions[:, 2])
        gap = float(gaps.min()) - robot['robot_radius']
        impact = math.hypot(*flight.velocities[(gaps < robot['robot_radius']).argmax()]) * (gap < 0)
    span = round(WINDOW / TICK)
    steps = max(len(statuses), 1)
    return {
        'clearance': gap,
        'impact': impact,
        'speed': use_of_limit(robot, velocities, *SPEEDS),
        'accel': use_of_limit(robot, (velocities[span:] - velocities[:-span]) / WINDOW, *ACCELS),
        'infeasible': statuses.count(Status.INFEASIBLE) / steps,
        'faults': sum(status.is_fault for status in statuses) / steps,
    }
