"""Depth cameras and 3-D lidars."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...basics.fields import FieldError, Number, Numbers, key
from ...basics.messages import Cloud
from ...basics.vectors import Array
from ...geometry.points import with_radius
from ...geometry.region import in_any
from ...geometry.transform import Transform
from ..evidence import THIN
from ..ground import ground_under
from ..reading import DOUBTED, SOLID, BlindZone, Reading, outline_of
from ..sectors import BEARINGS, SECTORS, marked, widened, within
from ..shadows import shadow_edges
from ..viewpoint import Viewpoint, flat
from .base import Sensor
from .drops import with_drops
from .rays import COLUMN_SECTORS, DEGREE, Coverage, Rays
from .thinning import LONGEST_SWEEP, point_times, thinned, time_field
from .volume import first_view, ray_spacing

FLOOR = 0.05
CEILING = 2.0
"""In 2-D, the band of heights in m unless the source gives its own."""
USUAL_RANGE = 10.0
CELL = 4
CELL_RADIUS = CELL * DEGREE / math.sqrt(2)
"""In 3-D, a ball of this radius over its distance stands for a square of that many degrees."""
LARGEST = 0.2
"""Larger balls, in m, would close gaps that are open. What is that far is seen again."""


@dataclass(frozen=True, kw_only=True)
class CloudSource(Sensor):
    """A cloud declares neither its field of view nor its blind zone, so both are learnt."""

    type = 'pointcloud'
    message_type = 'sensor_msgs/msg/PointCloud2'
    is_flat, streams_much = False, True

    min_height: float | None = key(Number('Lower points are the floor, in m.'), None)
    max_height: float | None = key(Number('Higher points are above the robot, in m.'), None)
    field_of_view: float | None = key(
        Number('Horizontal, in rad; by default what the clouds have covered.', 0.01, 6.3), None
    )
    vertical_field_of_view: tuple[float, ...] | None = key(
        Numbers("In 3-D, [lowest, highest] from the sensor's own plane, in rad.", -1.6, 1.6), None
    )
    max_slope: float = key(Number('Ground that rises no faster is no obstacle.', 0, 1), 0.1)
    max_drop: float | None = key(
        Number('Ground that lies lower by more than this is an obstacle, in m.', 1e-3, 1e3), None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if None not in (self.min_height, self.max_height) and self.band(3)[0] >= self.band(3)[1]:
            raise FieldError('must be above min_height', 'max_height')
        if (span := self.vertical_field_of_view) is not None and (
            len(span) != 2 or span[0] >= span[1]
        ):
            raise FieldError('takes [lowest, highest]', 'vertical_field_of_view')

    def band(self, dimension: int) -> tuple[float, float]:
        """The heights that count on level ground, in the robot's frame."""
        low, high = (FLOOR, CEILING) if dimension == 2 else (-math.inf, math.inf)
        if self.min_height is not None:
            low, high = self.min_height, high if high > self.min_height else math.inf
        if self.max_height is not None:
            low, high = low if low < self.max_height else -math.inf, self.max_height
        return low, high

    def heading(self, mount: Transform) -> float:
        """A frame whose z axis is nearer level than upright is an optical one."""
        forward, _, up = mount.axes().tolist()
        return math.atan2(*(up if abs(up[2]) < 0.7 else forward)[1::-1])

    def duration(self, message: Cloud) -> float:
        return LONGEST_SWEEP if time_field(message) else 0.0

    def read(self, message: Cloud, at: Viewpoint, learnt: Coverage | None) -> Reading:
        offsets, numbers = thinned(message, at, self.min_range or 0.0, self.body_padding)
        content, measured = offsets.tobytes(), offsets
        if at.flight and (times := point_times(message, numbers)) is not None:
            offsets = at.flight.placed(offsets + at.mount.translation, times) - at.mount.translation
        if at.path and (times := point_times(message, numbers)) is not None:
            origin, (shifts, turns) = complex(*at.mount.translation[:2]), at.path.at(times)
            places = shifts + turns * (flat(offsets) + origin) - origin
            offsets[:, 0], offsets[:, 1] = places.real, places.imag
        rays = Rays(offsets, at)
        standing, is_ground, is_below, base = self._sorted_by_height(rays, at)
        if at.ignored:  # at once, so that what lies behind them is the nearest
            standing &= ~in_any(at.ignored, _placed(rays, slice(None), at))
        support = rays.support(standing)
        tally = rays.tally(~standing | (support == SOLID))
        coverage = rays.taught((learnt or Coverage()).turned(at.mount.rotation), tally)
        if at.rig.dimension == 3:
            angles = self.field_of_view, self.vertical_field_of_view
            view = (learnt and learnt.view) or first_view(message, at, self.mount, *angles)
            seen_to = ray_spacing(message, measured, rays, at), self.max_range or USUAL_RANGE
            coverage = coverage._replace(view=(view := view.after(measured, *seen_to, at)))
            support = np.where(support == SOLID, SOLID, DOUBTED) if view.is_dense else support
        obstacles = _in_3d if at.rig.dimension == 3 else _in_2d
        points, support, shadows = obstacles(rays, standing, support, at)

        sectors, counts = COLUMN_SECTORS[rays.columns], tally[:, 3]
        seen = np.bincount(sectors, counts, SECTORS)[sectors] >= 3
        tops = rays.column_ends[seen]
        reading = Reading(
            points,
            support,
            partial(rays.probe, coverage),
            at.reach(self._shown(rays, coverage, at) * (self.max_range or USUAL_RANGE)),
            self._blind_zone(coverage.least_echo),
            shadows,
            rays.quiet(coverage),
            outline_of(
                sectors[seen], rays.places(tops), rays.levels[tops], DEGREE, coverage.sectors
            ),
            content,
            exact=at.located,
            learnt=coverage,
            all_points=partial(_placed, rays, standing, at),
        )
        if self.max_drop and at.rig.dimension == 2:
            depth = at.mount.translation[2] - base
            return with_drops(reading, rays, is_ground, is_below, at, depth)
        return reading

    def _sorted_by_height(self, rays: Rays, at: Viewpoint) -> tuple[Array, Array, Array, float]:
        """Which echoes stand in the way, are ground, and lie below it; and the robot's own ground.

        A band that starts at zero or lower belongs to a robot whose frame is above the ground.
        """
        (low, high), heights = (
            self.band(at.rig.dimension),
            rays.offsets[:, 2] + at.mount.translation[2],
        )
        if at.rig.dimension == 3 or low == -math.inf:
            never = np.zeros(len(heights), bool)
            return (heights >= low) & (heights <= high), never, never, 0.0
        base = 0.0 if low > 0 else low - FLOOR
        ground = ground_under(rays.places(slice(None)), heights - base, low - base, self.max_slope)
        raised = heights >= low + ground.highest
        is_below = heights < ground.lowest + (base - (self.max_drop or math.inf))
        standing = raised & (heights <= high + np.maximum(ground.highest, 0))
        return standing, ~raised & ~is_below, is_below, base

    def _shown(self, rays: Rays, coverage: Coverage, at: Viewpoint) -> Array:
        """The sectors that count as seen. Without a field_of_view, silence shows no free space."""
        if not self.field_of_view:
            return np.asarray(coverage.sectors & widened(marked(COLUMN_SECTORS[rays.columns]), 2))
        heading, middle = self.heading(at.mount), np.exp(1j * BEARINGS[coverage.sectors]).sum()
        if abs(middle) > 1:  # the data says which of the frame's axes looks out
            axes = flat(at.mount.axes()[::2])
            heading = float(np.angle(axes[(axes * np.conj(middle)).real.argmax()]))
        return within(heading, self.field_of_view)

    def _blind_zone(self, least_echo: float) -> BlindZone:
        """A camera's is a depth, which is half as long again in the corners of its image."""
        usual = 0.5 if self.min_range is None else 1.5 * self.min_range + 0.05
        return BlindZone(least_echo, usual, max(usual, 1.5), stretch=1.5)


def _placed(rays: Rays, chosen: Array | slice, at: Viewpoint) -> Array:
    return at.robot.points(with_radius(rays.offsets[chosen] + at.mount.translation))


def _in_2d(
    rays: Rays, standing: Array, support: Array, at: Viewpoint
) -> tuple[Array, Array, Array]:
    """Each column's nearest solid echo and any nearer lone one; their support; and the shadows."""
    ranks, solid = rays.nearest(standing & (support == SOLID))
    clear_to, ways = np.full(len(rays.columns), np.inf), np.zeros(len(rays.columns), complex)
    clear_to[ranks], ways[ranks] = np.abs(flat(solid)), np.exp(1j * np.angle(flat(solid)))
    lone = (standing & (support != SOLID)).nonzero()[0]
    lone = lone[rays.levels[lone] < clear_to[rays.ranks[lone]]]
    offsets = np.concatenate([solid, rays.offsets[lone]]) + at.mount.translation
    edges, ranges = shadow_edges(rays.columns, clear_to, np.isfinite(clear_to), at.rig)
    x, y, z = at.mount.translation
    return (
        at.robot.points(with_radius(offsets)),
        np.concatenate([np.full(len(solid), SOLID), support[lone]]),
        at.placed(complex(x, y) + ranges * ways[edges], z),
    )


def _in_3d(
    rays: Rays, standing: Array, support: Array, at: Viewpoint
) -> tuple[Array, Array, Array]:
    """The same for each cell of directions, without shadows. A doubted echo stands for no cell."""
    each = np.flatnonzero(standing)
    rows = ((rays.elevations[each] + math.pi / 2) / (CELL * DEGREE)).astype(int)
    cells = (rays.columns[rays.ranks[each]] // CELL * 256 + rows) * 2 + (support[each] != SOLID)
    order = np.lexsort([rays.ranges[each], cells])
    each = each[order[np.diff(cells[order], prepend=-1) > 0]]
    radii = np.where(
        support[each] == DOUBTED, THIN / 2, np.minimum(CELL_RADIUS * rays.ranges[each], LARGEST)
    )
    points = with_radius(rays.offsets[each] + at.mount.translation, radii)
    return at.robot.points(points), support[each], points[:0]
