"""How far a 3-D sensor has shown the way, in each direction of the world.

A drone tilts away from where it goes whenever it brakes. So a direction stays seen for a while
after it has left the field of view, as long as the robot keeps near the line that was seen.
Thin things show only where the rays are sharp. So the line is given up halfway to there, which
leaves the other half to brake or turn in. What only a tilt brings into view does not count: it is
gone again before the way of the whole body has been seen.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.vectors import Array, Vector
from ..geometry.transform import IDENTITY, Transform
from .directions import WAYS, cells_of, spread
from .evidence import THIN
from .field import Field
from .records import BEYOND_HORIZON
from .scene import Seen
from .sectors import SECTORS, marked
from .viewpoint import Viewpoint

LASTS, ASIDE = 3.0, 0.5
"""That while, in s, and how near, in m."""
DENSE = math.radians(1.8)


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

    def seen(self, lost: Array, place: Transform) -> Seen:
        """Less the `lost` sectors, in the frame in which ours has that place."""
        reach = self.reach * ~np.resize(lost, len(WAYS))
        turned = reach if place is IDENTITY else reach[cells_of(WAYS @ place.axes().T)]
        return Seen(turned, self.sharp)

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
