"""How far a 3-D sensor has shown the way, in each direction of the world.

A drone tilts away from where it goes whenever it brakes. So a direction stays seen for a while
after it has left the field of view, as long as the robot keeps near the line that was seen.
Thin things show only where the rays are sharp. So the line is given up halfway to there, which
leaves the other half to brake or turn in. What only a tilt brings into view does not count: it is
gone again before the way of the whole body has been seen.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..basics.vectors import Array, Vector
from ..geometry.transform import IDENTITY, Transform
from .directions import WAYS, cells_of, spread
from .evidence import THIN
from .field import Field
from .health import BLANK, DIMMED, SUDDEN, Sight
from .reading import SOLID, Outline, Reading
from .records import BEYOND_HORIZON
from .scene import Seen
from .sectors import SECTORS, marked
from .viewpoint import Viewpoint

LASTS, ASIDE = 3.0, 0.5
"""That while, in s, and how near, in m."""
DENSE = math.radians(1.8)
FEWEST_LOST = 30
"""Fewer echoes than this, of those that are kept in 3-D, may be a thing's that simply goes away."""


class View(NamedTuple):
    """Arrays have an element for each of WAYS."""

    field: Field
    given: tuple[float | None, Vector | None]
    """The user's word on the field's width, and on its lowest and highest angle."""
    reach: Array = np.zeros(len(WAYS))
    """Beyond the body, in m; zero where the way is not shown."""
    places: Array = np.zeros((len(WAYS), 3))
    times: Array = np.full(len(WAYS), -math.inf)
    """Where the robot was when it last saw that way, and when."""
    spacing: float = 0.0
    """The usual angle between two rays, in rad; zero until it is known."""

    @property
    def sharp(self) -> float:
        """Within this range, in m, nothing as THIN as a branch fits between the rays."""
        return THIN / self.spacing if self.spacing else math.inf

    @property
    def is_dense(self) -> bool:
        """Whether a lone echo may wait to be repeated, even against the sky."""
        return 0 < self.spacing < DENSE

    def covers(self, ways: Array, at: Viewpoint) -> Array:
        """Which directions of the world the sensor looks in."""
        return self.field.covers(ways @ at.robot.after(at.mount).axes().T, *self.given)

    def after(self, offsets: Array, spacing: float, farthest: float, at: Viewpoint) -> 'View':
        """`offsets` lead from the sensor to its echoes as measured, along the robot's axes."""
        ways = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        view = self._replace(field=self.field.taught(ways @ at.mount.axes().T))
        shown = view.covers(WAYS, at) & view.covers(WAYS @ at.tilt.axes(), at)
        if at.frame and not self.given[0]:  # the sensor may have turned, for all that is known
            echoed = marked(cells_of(ways @ at.robot.axes()) % SECTORS)
            shown &= spread(spread(np.resize(echoed, len(WAYS))))
        here = np.array(at.robot.translation)
        places, times = (
            np.where(shown[:, None], here, self.places),
            np.where(shown, at.time, self.times),
        )
        along = np.einsum('ij,ij->i', moved := here - places, WAYS)
        aside = np.einsum('ij,ij->i', moved, moved) - along**2
        recalled = min(farthest, at.rig.horizon + BEYOND_HORIZON) - np.maximum(along, 0)
        recalled *= (np.abs(at.time - times) <= LASTS) & (aside <= ASIDE**2)
        recalled *= along < self.sharp / 2
        reach = np.where(shown, farthest, recalled) - at.rig.body.reach
        spacing = 0.9 * (self.spacing or spacing) + 0.1 * (spacing or self.spacing)
        return view._replace(
            reach=np.maximum(reach, 0), places=places, times=times, spacing=spacing
        )


def views_of(states: Mapping[str, Any], place: Transform) -> dict[str, Seen]:
    """From the sensors' states. `place` is that of our frame in the world."""
    views = {}
    for name, state in states.items():
        if view := getattr(state.learnt, 'view', None):
            reach = view.reach * ~np.resize(state.sight.lost, len(WAYS))
            turned = reach if place is IDENTITY else reach[cells_of(WAYS @ place.axes().T)]
            views[name] = Seen(turned, view.sharp)
    return views


def sight_after(sight: Sight, reading: Reading, at: Viewpoint) -> Sight:
    """`Sight.after` for a sensor that tilts and climbs, and so loses the ground through no fault.

    The view that it keeps has points in the world, and the lost sectors are the world's.
    """
    points, sensor = reading.points[reading.support == SOLID, :3], np.array(at.sensor)
    if sight.view and len(points) < DIMMED * sight.length:
        offsets = sight.view.places - sensor
        ranges = np.linalg.norm(offsets, axis=1)
        due = reading.learnt.view.covers(offsets, at) & (ranges > reading.blind.usual)
        cells = cells_of(offsets[due & (ranges < 0.8 * sight.longest)])
        echoed = np.zeros(len(WAYS), bool)
        echoed[cells_of(reading.points[:, :3] - sensor)] = True
        gone = cells[~spread(echoed)[cells]]
        if len(gone) >= max(FEWEST_LOST, (1 - DIMMED) * len(cells)):
            is_blank = len(points) < BLANK * len(cells)
            return sight._replace(lost=marked(gone % SECTORS), is_blank=is_blank)
    if len(points) < sight.length and sight.at and 0 <= at.time - sight.at.time < SUDDEN:
        return Sight(*sight[:4])
    longest = float(np.linalg.norm(points - sensor, axis=1).max(initial=sight.longest))
    return Sight(Outline(points[:0], points, points[:0]), at, len(points), longest)
