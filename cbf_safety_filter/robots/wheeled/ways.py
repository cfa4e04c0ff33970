"""Which of some slower and turned velocities is the cheapest among people. It has no memory.

Places and velocities are x + iy in the robot's frame. kernel/ways.c is the twin of `best`.
"""

import cmath
import math

import numpy as np

from ...basics.kernel import compiled
from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.footprint import Footprint
from ...geometry.movers import RADIUS
from .limits import Limits
from .surroundings import Near

HORIZON = 3.5
"""Meetings further off than this, in s, are not yet heeded."""
COMFORT = 0.3
IN_FRONT = 0.3
"""The room to keep beyond the margin, in m, and how much more to pass in front of someone."""
TURNING = 0.35
"""A change of direction takes effect this many s late for each rad."""
OFFSETS = np.radians([0, -10, 10, -20, 20, -32, 32, -46, 46, -62, 62])
SHARES = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.25, 0.12, 0])
"""The directions and the speeds that are tried."""
INTRUSION, CHANGE, TO_THE_LEFT = 6.0, 0.25, 0.02
"""The costs of each m of missing room, of a change of mind and of the left. Standing costs 1."""
SIDEWAYS = 0.1
"""A way aside costs this much more, or a stream of people would carry the robot along."""
NOISE = 0.3
"""Who closes in more slowly than this, in m/s, may not be closing in at all."""
LANE_GAP = 0.4
"""A walker ahead is followed at this distance in m, plus the way to a stop."""
ASIDE = 1.2
"""A way aside must be free for this long, in s."""
LOOK_AHEAD = 2.0
"""Who stands in the way is heeded from this distance in m, plus a second's way."""
MOST_HEEDED = 12

CONSTANTS = (
    *(HORIZON, COMFORT, IN_FRONT, INTRUSION, CHANGE, NOISE),
    *(LANE_GAP, ASIDE, LOOK_AHEAD, MOST_HEEDED),
)

Others = tuple[Array, Array, Array]
"""Places, velocities, and the room that each needs."""


class Ways:
    """A choice is what the command's velocity is multiplied by."""

    def __init__(self, config: Config, body: Footprint, limits: Limits) -> None:
        offsets = OFFSETS if config.steer else OFFSETS[:1]
        self._directions, self._limits = np.exp(1j * offsets), limits
        self._choices = choices = np.outer(self._directions, SHARES)
        self._costs = np.abs(choices - 1) + SIDEWAYS * np.abs(choices.imag)
        self._costs[offsets > 0] += TO_THE_LEFT
        self._width, self._margin = body.reach, config.safety_margin
        self._late, self._turning = config.delay + limits.hold, TURNING * (not limits.sideways)
        own = self._width, self._margin, self._late, self._turning, limits.accel, limits.braking
        self._facts = *CONSTANTS, *own

    def best(
        self, aim: complex, present: complex, before: complex, near: Near, pose: Vector
    ) -> complex:
        """For a robot with the velocity `present` that wants `aim`, and last chose `before`."""
        movers = np.concatenate([near.movers, near.bystanders])
        if compiled:
            given = (part for each in (aim, present, before) for part in (each.real, each.imag))
            facts = np.array([*self._facts, *given, *pose, len(near.movers)])
            tables = self._directions, SHARES, self._costs
            points = np.concatenate(near.points) if len(near.points) > 1 else near.points[0]
            return complex(compiled.best_way(facts, *tables, movers, points)[0])
        places, velocities = movers.view(complex).T[:2]
        room = self._width + self._margin + movers[:, RADIUS]
        share, led = self._following(aim, places, velocities, room)
        stands = np.abs(velocities) < NOISE / 2
        detours = self._detours(aim, places[stands], room[stands] + COMFORT / 2)
        walks, aim = np.flatnonzero(~(led | stands)), share * aim
        others = places[walks], velocities[walks], room[walks]
        if not (share and (detours[0] or self._intrusions(np.array([aim]), present, others)[0])):
            return share
        soon = walks[np.abs(places + 0.8 * (velocities - aim))[walks].argsort()[:MOST_HEEDED]]
        others, choices = (places[soon], velocities[soon], room[soon]), self._choices
        missing = self._intrusions((aim * choices).ravel(), present, others).reshape(choices.shape)
        missing += detours[:, None]
        free = self._free_ways(aim, near, pose)
        missing[1:] += np.maximum(ASIDE * abs(aim) * SHARES - free[1:, None], 0)
        costs = self._costs + CHANGE * np.abs(choices - before) + INTRUSION * missing
        return share * complex(choices.flat[costs.argmin()])

    def _following(
        self, aim: complex, places: Array, velocities: Array, room: Array
    ) -> tuple[float, Array]:
        """The share of the speed that keeps behind whoever goes the same way, and who they are."""
        ahead, onward = places * abs(aim) / aim, velocities * abs(aim) / aim
        led = (ahead.real > 0) & (np.abs(ahead.imag) < room)
        led &= onward.real > 0.15 + 2 * np.abs(onward.imag)
        speeds = onward.real[led]
        gaps = LANE_GAP + speeds * (self._late + speeds / (2 * self._limits.braking))
        allowed = speeds + 0.7 * np.maximum(ahead.real[led] - room[led] - gaps, -0.3)
        return max(float((allowed / abs(aim)).min(initial=1.0)), 0.0), led

    def _intrusions(self, tried: Array, present: complex, walkers: Others) -> Array:
        """For each velocity, how much room is missing at the meetings, the sooner the worse."""
        places, velocities, room = walkers
        turn = np.abs(np.arctan2(tried.imag, np.abs(tried.real)))
        lag = np.maximum(np.abs(tried - present) / (2 * self._limits.accel), self._turning * turn)
        closing = velocities - tried[:, None]
        starts, speeds = places + ((tried - present) * lag)[:, None], np.abs(closing)
        times = -(starts * closing.conj()).real / (speeds**2 + 1e-9)
        misses = starts + closing * np.clip(times, 0, HORIZON)
        distances, toward = np.abs(misses) + 1e-9, -(misses * velocities.conj()).real
        in_front = np.maximum(toward, 0) / (distances * (np.abs(velocities) + 0.1))
        wanted = np.minimum(room + COMFORT + IN_FRONT * in_front, np.abs(places) - 0.05)
        urgency = np.maximum(1 - times / HORIZON, 0) * ((times > 0) & (speeds > NOISE))
        return np.asarray((np.maximum(wanted - distances, 0) * urgency).sum(axis=1))

    def _detours(self, aim: complex, places: Array, room: Array) -> Array:
        """For each direction, the room missing beside those who stand. Waiting is no use."""
        seen = places * (abs(aim) / aim / self._directions)[:, None]
        missing = np.maximum(np.minimum(room, np.abs(places)) - np.abs(seen.imag), 0)
        urgency = np.maximum(1 - seen.real / (LOOK_AHEAD + abs(aim)), 0) * (seen.real > 0)
        return np.asarray((missing * urgency).max(axis=1, initial=0))

    def _free_ways(self, aim: complex, near: Near, pose: Vector) -> Array:
        """How far the robot can go in each direction before it meets what stands still."""
        world, movers = np.concatenate(near.points), near.movers
        places = (world[:, 0] + 1j * world[:, 1] - complex(*pose[:2])) * cmath.exp(-1j * pose[2])
        within = np.abs(places) - world[:, 3] < ASIDE * abs(aim) + self._width
        places, radii = places[within], world[within, 3]
        gaps = np.abs(places[:, None] - movers.view(complex)[:, 0]) - movers[:, RADIUS]
        still = (gaps > 0.3).all(axis=1)
        seen = places[still] * (abs(aim) / aim / self._directions)[:, None]
        blocked = (seen.real > 0) & (np.abs(seen.imag) < self._width + radii[still])
        ways = np.where(blocked, seen.real - radii[still], math.inf)
        return np.asarray(ways.min(axis=1, initial=math.inf))
