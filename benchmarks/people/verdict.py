"""Judges a run among people, from the true paths alone."""

from typing import NamedTuple

import numpy as np

from cbf_safety_filter.basics.vectors import Array
from cbf_safety_filter.simulation.walkers import BODY
from cbf_safety_filter.simulation.wheeled import TICK

from ..judge import Parameters, signed_distance
from .scenes import CLEAR_START

TOWARD = 0.1
"""A contact while the robot moves toward someone faster than this, in m/s, is driving into them."""


class Contact(NamedTuple):
    """The first with one person."""

    speed: float
    """The robot's, toward them."""
    pace: float
    """Their own, over the last second."""
    swerve: float
    """How far they are from where their velocity of a second earlier would have taken them."""

    @property
    def is_driven_into(self) -> bool:
        """Otherwise it was they who walked into the robot."""
        return self.speed > TOWARD

    @property
    def is_walking(self) -> bool:
        """Rather than standing or shuffling."""
        return self.pace >= 0.3

    @property
    def has_swerved(self) -> bool:
        """By more than a track's disc grows in that second."""
        return self.swerve > 0.2


def contacts(robot: Parameters, poses: Array, people: Array) -> list[Contact]:
    """`people` has each one's x + iy at each pose, or NaN."""
    places, found, second = poses[:, 0] + 1j * poses[:, 1], [], round(1 / TICK)
    offsets, velocities = people - places, np.diff(places, prepend=places[0]) / TICK
    for person in np.flatnonzero((np.abs(offsets) < 1).any(axis=1)):
        there = np.flatnonzero(np.isfinite(offsets[person]))
        if there[0] and abs(offsets[person, there[0]]) < CLEAR_START:
            continue
        local = (offsets[person] * np.exp(-1j * poses[:, 2]))[there]
        if robot.get('footprint'):
            shape = {'type': 'polygon', 'points': np.array(robot['footprint'])}
            gaps = signed_distance(shape, np.column_stack([local.real, local.imag]))
        else:
            gaps = np.abs(local) - robot['robot_radius']
        for tick in there[gaps < BODY][:1]:
            way, path = offsets[person, tick], people[person]
            before, earlier = (path[max(tick - n * second // 2, there[0])] for n in (2, 3))
            speed, swerve = (
                (velocities[tick] * np.conj(way)).real / abs(way),
                path[tick] - 3 * before + 2 * earlier,
            )
            found.append(Contact(speed, abs(path[tick] - before), abs(swerve)))
    return found
