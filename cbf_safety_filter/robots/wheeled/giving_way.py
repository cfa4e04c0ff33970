"""Manners among what moves: slow early, pass behind, move aside, and follow at a distance.

It only rewrites the command, which is then filtered as ever.
"""

import cmath
import math

import numpy as np

from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.footprint import Footprint
from .encounters import Encounters
from .limits import Limits
from .motion import WheeledMotion
from .surroundings import Near
from .ways import OFFSETS, SHARES, Ways

AIM = 1.0
"""A command is taken to aim where it would head after this long, in s."""
TURN_GAIN = 2.5
SMOOTHING = 0.15
CREEP = 0.08
"""A bystander is brushed past no faster than this, in m/s. It may be a post, so it stops nobody."""


class GivingWay:
    """It remembers its last choice, so as to keep to it."""

    def __init__(self, config: Config, body: Footprint, limits: Limits, check: Encounters) -> None:
        self._limits, self._check, self._ways = limits, check, Ways(config, body, limits)
        self.choice = 1 + 0j
        """What the command's velocity is multiplied by."""
        self.acts = False
        """Whether its last advice was not the command."""

    def reset(self) -> None:
        """Forget the last choice."""
        self.choice, self.acts = 1, False

    def advise(self, command: Vector, motion: WheeledMotion, near: Near) -> Vector:
        """The command itself, which is within the limits, or another."""
        velocity = complex(command[0], command[1])
        if abs(velocity) < 1e-3:
            self.reset()
            return command
        bend = min(max(AIM * command[2], -1.6), 1.6) * (not self._limits.sideways)
        aim, present = velocity * cmath.exp(1j * bend), complex(*motion.velocity[:2])
        best = self._ways.best(aim, present, self.choice, near, motion.pose)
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
        if speed <= CREEP or self._check.is_clear(twist, bystanders):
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
