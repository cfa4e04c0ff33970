"""What one message shows, in terms that are the same for every kind of sensor."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.points import NO_POINTS
from .sectors import SECTORS

SOLID, LONE, DOUBTED = range(3)
"""An echo has others beside it, or has none, or has none although rays pass close by it."""

FLANK = 0.02
"""A remembered point may be this far off sideways, in m, so rays must pass there too."""

NOWHERE = np.zeros(SECTORS)


class Probe(NamedTuple):
    """What the echoes on all sides of some points say. Each field has a value for each point."""

    distance: Array
    """From the sensor."""
    nearest: Array
    farthest: Array
    """The ranges of those echoes. Where a side has none, they are zero and infinite."""
    gap: Array
    """How far apart their rays pass, in m."""
    dense: Array
    """Whether hardly any ray between them was lost."""
    flanked: Array
    """Whether they pass it, and are as dense FLANK to either side."""
    silent: Array
    """Whether the sensor reports no echo from a direction in which it has had one."""
    off_plane: Array
    """How far above or below the rays the point lies."""


class Outline(NamedTuple):
    """All that echoed, ground included, in each sector around the sensor."""

    lengths: Array
    """How much surface, in m."""
    places: Array
    """x + iy of a point on it, in the robot's frame."""
    covered: Array
    """Whether anything has ever echoed there."""


class BlindZone(NamedTuple):
    """Ranges in m. Drivers declare too small a zone, and clouds declare none."""

    least_echo: float = math.inf
    """Nothing nearer has ever echoed."""
    usual: float = 0.0
    largest: float = 0.0
    """The zone of most sensors of this kind ends within the first, and of all within the second."""
    stretch: float = 1.0
    """How much further it may reach in one direction than in another."""


class Reading(NamedTuple):
    """Points are in the world frame, and sectors in the robot's."""

    points: Array
    support: Array
    """SOLID, LONE or DOUBTED, for each point."""
    probe: Callable[[Array], Probe]
    reach: Array
    """For each sector, how far beyond the footprint the way is shown; zero where it is not."""
    blind: BlindZone = BlindZone()
    guesses: Array = NO_POINTS
    """Points for what is hidden, or too near to be placed. They are not remembered."""
    quiet: Array | None = None
    """The sectors from which much is silent. None if silence has no shape, as a sonar's."""
    outline: Outline | None = None
    content: bytes = b''
    """Equal contents mean equal measurements. It is empty if that would be no sign of a fault."""
    exact: bool = True
    """Whether it is known just where the rays ran."""
    drops: Array = NO_POINTS
    """Where the ground ends."""
    on_ground: Callable[[Array], Array] | None = None
    """Which earlier drops it shows the ground to go on past."""
    ground_reach: Array = NOWHERE
    """Like `reach`, for a sensor that only watches the ground."""
    learnt: Any = None
    """What the source wants back with its next message."""
    copies: int = 0
    """That many of the last points are other places in which an earlier one may be."""
    sway: float = 0.0
    """By how much the bearings may be off, as it is not known when they were measured, in rad."""
    travel: float = 0.0
    """How far the robot went during the measurement, in m."""
    middle: float = 0.0
    """How long after the stamp it was half done, in s."""
    all_points: Callable[[], Array] | None = None
    """Every obstacle's echo, where `points` has only the nearest in each direction."""


def outline_of(
    sectors: Array, places: Array, ranges: Array, step: float, covered: Array
) -> Outline:
    """From one echo for each ray, with rays `step` apart. Far things count as though at 3 m."""
    marks = np.zeros(SECTORS, complex)
    marks[sectors] = places
    return Outline(np.bincount(sectors, np.minimum(ranges, 3.0) * step, SECTORS), marks, covered)


def nothing_probed(points: Array) -> Probe:
    """The probe of a reading that says nothing of any point."""
    zero, never = np.zeros(len(points)), np.zeros(len(points), bool)
    return Probe(zero, zero, zero + math.inf, zero + math.inf, never, never, never, zero)
