"""A base that takes velocities."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from ..basics.vectors import ZERO, Vector

TICK = 0.01


def limited(twist: Vector, command: Vector, robot: Mapping[str, Any], duration: float) -> Vector:
    """The twist that much later, with each axis limited on its own, as in diff_drive_controller."""
    speeding, turning = robot['max_accel'] * duration, robot['max_turn_accel'] * duration
    slowing = (robot.get('max_decel') or robot['max_accel']) * duration
    vx, vy, wz = twist
    x, y, z = command
    return (
        min(max(x, vx - (slowing if vx > 0 else speeding)), vx + (slowing if vx < 0 else speeding)),
        min(max(y, vy - (slowing if vy > 0 else speeding)), vy + (slowing if vy < 0 else speeding)),
        min(max(z, wz - turning), wz + turning),
    )


class KinematicBase:
    """It moves exactly as its limited twist says. `robot` has the filter's names for the limits."""

    def __init__(self, robot: Mapping[str, Any], start: Vector, deadband: float = 0.0) -> None:
        """From rest, it ignores commands to move slower than `deadband`."""
        self._robot, self._deadband = robot, deadband
        self.pose: Vector = start
        self.twist: Vector = ZERO

    def drive(self, command: Vector, duration: float = TICK) -> None:
        """Follow a twist."""
        ax, ay, az = self.twist
        if not (ax or ay) and math.hypot(command[0], command[1]) < self._deadband:
            command = 0.0, 0.0, command[2]
        self.twist = limited(self.twist, command, self._robot, duration)
        (bx, by, bz), (x, y, yaw) = self.twist, self.pose
        turn = (az + bz) / 2 * duration
        way = complex(ax + bx, ay + by) / 2 * duration * cmath.exp(1j * (yaw + turn / 2))
        self.pose = x + way.real, y + way.imag, yaw + turn
