"""Manners among what moves: slow early, pass behind, move aside, and follow at a distance.

It only rewrites the command, which is then filtered as ever. Places and velocities are x + iy in
the robot's frame.
"""

import cmath
import math

import numpy as np

from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.footprint import Footprint
from ...geometry.movers import RADIUS
from .encounters import Encounters
from .limits import Limits
from .motion import WheeledMotion
from .surroundings import Near

HORIZON = 3.5
"""Meetings further off than this, in s, are not yet heeded."""
COMFORT = 0.3
IN_FRONT = 0.3
"""The room to keep beyond the margin, in m, and how much more to pass in front of someone."""
AIM = 1.0
"""A command is taken to aim where it would head after this long, in s."""
TURNING = 0.35
"""A change of direction takes effect this many s late for each rad."""
TURN_GAIN = 2.5
OFFSETS = np.radians([0, -10, 10, -20, 20, -32, 32, -46, 46, -62, 62])
SHARES = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.25, 0.12, 0])
"""The directions and the speeds that are tried."""
INTRUSION, CHANGE, TO_THE_LEFT = 6.0, 0.25, 0.02
"""The costs of each m of missing room, of a change of mind and of the left. Standing costs 1."""
SIDEWAYS = 0.1
"""A way aside costs this much more, or a stream of people would carry the robot along."""
NOISE = 0.3
"""Who closes in more slowly than this, in m/s, may not be closing in at all."""
SMOOTHING = 0.15
LANE_GAP = 0.4
"""A walker ahead is followed at this distance in m, plus the way to a stop."""
ASIDE = 1.2
"""A way aside must be free for this long, in s."""
MOST_HEEDED = 12
CREEP = 0.08
"""A bystander is brushed past no faster than this, in m/s. It may be a post, so it stops nobody."""
LOOK_AHEAD = 2.0
"""Who stands in the way is heeded from this distance in m, plus a second's way."""

Walkers = tuple[Array, Array, Array]
"""Places, velocities, and the room that each needs."""


class GivingWay:
    """It remembers its last choice, so as to keep to it."""

    def __init__(self, config: Config, body: Footprint, limits: Limits, check: Encounters) -> None:
        self._config, self._body, self._limits, self._check = config, body, limits, check
        self._offsets = OFFSETS if config.steer else OFFSETS[:1]
        self._choices = np.outer(np.exp(1j * self._offsets), SHARES)
        self._costs = np.abs(self._choices - 1) + TO_THE_LEFT * (self._offsets > 0)[:, None]
        self.choice = 1 + 0j
        """What the command's velocity is multiplied by."""
        self.acts = False
        """Whether its last advice was not the command."""

    def reset(self) -> None:
        """Forget the last choice."""
        self.choice, self.acts = 1, False

    def advise(self, command: Vector, motion: WheeledMotion, near: Near) -> Vector:
        """The command itself, which is within the limits, or another."""
        velocity, last = complex(command[0], command[1]), motion.velocity
        movers = np.concatenate([near.movers, near.bystanders])
        if abs(velocity) < 1e-3:
            self.reset()
            return command
        bend = min(max(AIM * command[2], -1.6), 1.6) * (not self._limits.sideways)
        aim, (places, velocities) = velocity * cmath.exp(1j * bend), movers.view(complex).T[:2]
        room = self._body.reach + self._config.safety_margin + movers[:, RADIUS]
        share, led = self._following(aim, places, velocities, room)
        stands = np.abs(velocities) < NOISE / 2
        best, walks = 1 + 0j, ~(led | stands)
        others = places[walks], velocities[walks], room[walks]
        detours = self._detours(aim, places[stands], room[stands] + COMFORT / 2)
        if detours[0] or self._intrusions(np.array([share * aim]), last, *others)[0]:
            best = self._best(share * aim, motion, others, detours, near)
        best *= share
        self.choice += (best - self.choice) * min(motion.elapsed / SMOOTHING, 1.0)
        if best == 1 and abs(self.choice - 1) < 0.02:
            self.choice = 1
        twist = command if self.choice == 1 else self._as_twist(command, bend)
        twist = self._past(near.bystanders, twist) if len(near.bystanders) else twist
        self.acts = twist is not command
        return twist

    def _past(self, bystanders: Array, twist: Vector) -> Vector:
        """Slowed to a speed from which it could stop short of them, or to a creep."""
        speed = math.hypot(twist[0], twist[1])
        if speed <= CREEP or self._check.clearances(np.array([twist]), bystanders)[0] > 0:
            return twist
        shares = np.linspace(1, CREEP / speed, 12)
        clear = self._check.clearances(np.outer(shares, twist), bystanders) > 0
        share = float(shares[clear.argmax() if clear.any() else -1])
        return share * twist[0], share * twist[1], twist[2]

    def _as_twist(self, command: Vector, bend: float) -> Vector:
        share, offset = abs(self.choice), cmath.phase(self.choice)
        if self._limits.sideways:
            velocity = complex(command[0], command[1]) * self.choice
            return velocity.real, velocity.imag, command[2]
        firmness = min(abs(offset) / OFFSETS[2], 1.0) * min(share / SHARES[-3], 1.0)
        turn = share * command[2] + firmness * (TURN_GAIN * (bend + offset) - share * command[2])
        return share * command[0], 0.0, turn

    def _following(
        self, aim: complex, places: Array, velocities: Array, room: Array
    ) -> tuple[float, Array]:
        """The share of the speed that keeps behind whoever goes the same way, and who they are."""
        back = abs(aim) / aim
        ahead, onward = places * back, velocities * back
        led = (
            (ahead.real > 0)
            & (np.abs(ahead.imag) < room)
            & (onward.real > 0.15 + 2 * np.abs(onward.imag))
        )
        if not led.any():
            return 1.0, led
        limits, speeds = self._limits, onward.real[led]
        gaps = LANE_GAP + speeds * (
            self._config.delay + limits.hold + speeds / (2 * limits.braking)
        )
        allowed = speeds + 0.7 * np.maximum(ahead.real[led] - room[led] - gaps, -0.3)
        return min(max(float(allowed.min()) / abs(aim), 0.0), 1.0), led

    def _intrusions(
        self, tried: Array, last: Vector, places: Array, velocities: Array, room: Array
    ) -> Array:
        """For each velocity, how much room is missing at the meetings, the sooner the worse."""
        present = complex(last[0], last[1])
        lag = np.abs(tried - present) / (2 * self._limits.accel)
        if not self._limits.sideways:
            lag = np.maximum(lag, TURNING * np.abs(np.arctan2(tried.imag, np.abs(tried.real))))
        closing = velocities - tried[:, None]
        starts = places + ((tried - present) * lag)[:, None]
        speeds = np.abs(closing)
        times = -(starts * closing.conj()).real / (speeds**2 + 1e-9)
        misses = starts + closing * np.minimum(np.maximum(times, 0), HORIZON)
        distances = np.abs(misses) + 1e-9
        in_front = np.maximum(-(misses * velocities.conj()).real, 0) / (
            distances * (np.abs(velocities) + 0.1)
        )
        wanted = np.minimum(room + COMFORT + IN_FRONT * in_front, np.abs(places) - 0.05)
        urgency = np.maximum(1 - times / HORIZON, 0) * ((times > 0) & (speeds > NOISE))
        return np.asarray((np.maximum(wanted - distances, 0) * urgency).sum(axis=1))

    def _detours(self, aim: complex, places: Array, room: Array) -> Array:
        """For each direction, the room missing beside those who stand. Waiting is no use."""
        seen = places * (np.exp(-1j * self._offsets) * abs(aim) / aim)[:, None]
        missing = np.maximum(np.minimum(room, np.abs(places)) - np.abs(seen.imag), 0)
        urgency = np.maximum(1 - seen.real / (LOOK_AHEAD + abs(aim)), 0) * (seen.real > 0)
        return np.asarray((missing * urgency).max(axis=1, initial=0))

    def _best(
        self, aim: complex, motion: WheeledMotion, others: Walkers, detours: Array, near: Near
    ) -> complex:
        if len(others[0]) > MOST_HEEDED:
            soon = np.abs(others[0] + 0.8 * (others[1] - aim)).argpartition(MOST_HEEDED)[
                :MOST_HEEDED
            ]
            others = others[0][soon], others[1][soon], others[2][soon]
        choices = self._choices
        costs = (
            self._costs + SIDEWAYS * np.abs(choices.imag) + CHANGE * np.abs(choices - self.choice)
        )
        costs += INTRUSION * self._intrusions(
            (aim * choices).ravel(), motion.velocity, *others
        ).reshape(costs.shape)
        costs += INTRUSION * detours[:, None]
        if costs.argmin() >= len(SHARES):
            free = self._free_ways(aim, near, motion.pose)
            costs[1:] += INTRUSION * np.maximum(ASIDE * abs(aim) * SHARES - free[1:, None], 0)
        return complex(choices.flat[costs.argmin()])

    def _free_ways(self, aim: complex, near: Near, pose: Vector) -> Array:
        """How far the robot can go in each direction before it meets what stands still."""
        world, movers, width = np.concatenate(near.points), near.movers, self._body.reach
        places = (world[:, 0] + 1j * world[:, 1] - complex(*pose[:2])) * cmath.exp(-1j * pose[2])
        within = np.abs(places) - world[:, 3] < ASIDE * abs(aim) + width
        places, radii = places[within], world[within, 3]
        still = (
            np.abs(places[:, None] - movers.view(complex)[:, 0]) > movers[:, RADIUS] + 0.3
        ).all(axis=1)
        seen = places[still] * (np.exp(-1j * self._offsets) * abs(aim) / aim)[:, None]
        blocked = (seen.real > 0) & (np.abs(seen.imag) < width + radii[still])
        return np.asarray(
            np.where(blocked, seen.real - radii[still], math.inf).min(axis=1, initial=math.inf)
        )
