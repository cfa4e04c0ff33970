"""A wheeled robot's state: the last pose, carried along the arcs that were commanded since."""

import math
from collections import deque

from ...basics.messages import Command
from ...basics.vectors import ZERO, Vector
from ...geometry.arcs import pose_after
from ...geometry.measurement import Measurement
from ...geometry.rotation import yaw_of
from ...geometry.transform import Transform
from ..motion import Motion, Unrest
from .following import LAG, Following

NOISE = 0.05, 0.05, 0.1
"""On taking over, a measured twist below this on an axis counts as none."""


class WheeledMotion(Motion):
    """`velocity` is the twist to ramp from: the last output, as the measured one is late."""

    def reset(self) -> None:
        self.known = self.blind = False
        self.pose: Vector = ZERO
        """x, y and yaw."""
        self.position, self.velocity = ZERO[:2], ZERO
        self.measured: Vector = ZERO
        self.doubt: Vector | None = None
        self.time = 0.0
        self.held = self.elapsed = self.config.control_period
        """The time since the last output, and the part of it for which the next may speed up."""
        self.following = Following()
        self._seen: tuple[float, Vector] = -math.inf, ZERO
        self._outputs: deque[tuple[float, Vector]] = deque()
        """When each takes effect. It is empty while the base is left to others."""
        self._frame: str | None = None
        self._child_frame = ''

    def observe(self, measurement: Measurement) -> None:
        yaw, (vx, vy) = yaw_of(measurement.orientation), measurement.velocity[:2]
        c, s = math.cos(yaw), math.sin(yaw)
        self.measured = self.drivable((c * vx + s * vy, c * vy - s * vx, measurement.turn_rate[2]))
        self.pose = measurement.position[0], measurement.position[1], yaw
        self.time, self.known = measurement.time, True
        self.doubt, self._child_frame = measurement.doubt, measurement.child_frame
        self.displaced |= bool(measurement.jump)
        before, self._seen = self._seen, (self.time, self.pose)
        if self._outputs and self.time > before[0] and not self.in_shadow:
            self._check_following(*before)

    def _check_following(self, then: float, before: Vector) -> None:
        soon = self.time + self.config.longest_hold
        lately = [u for start, u in self._outputs if start <= soon]
        applied = next((u for start, u in reversed(self._outputs) if start < self.time), ZERO)
        self.following.note_breakaway(self.measured, applied)
        if lately and self.following.plainly_follows(self.measured, lately[-1]):
            return
        (x, y, yaw), gap = self.pose, self.time - then
        dx, dy, c, s = x - before[0], y - before[1], math.cos(yaw), math.sin(yaw)
        turned = math.remainder(yaw - before[2], 2 * math.pi)
        by_pose = self.drivable(((c * dx + s * dy) / gap, (c * dy - s * dx) / gap, turned / gap))
        self.following.update(self.time, (self.measured, by_pose), lately, self.velocity)

    def advance(self, now: float) -> None:
        until, pose, time = now + self.config.delay, self.pose, self.time
        outputs = self._outputs
        if not outputs:
            twist = [
                x if abs(x) > least else 0.0 for x, least in zip(self.measured, NOISE, strict=True)
            ]
            self.velocity = ZERO if self.blind else twist
            self.held = self.elapsed = self.config.control_period
            pose = pose_after(pose, self.velocity, until - time)
        else:
            self.velocity = outputs[-1][1]
            self.held = max(until - outputs[-1][0], 0.0)
            self.elapsed = min(self.held, self.config.longest_hold)
            if self.following.is_stalled:
                self.velocity = self.following.held_back(self.velocity, self.measured)
            if self.following.overtaken and not self.blind:
                pose, time = pose_after(pose, self.measured, until - time), until
            twist_then = outputs[0][1]
            for start, twist_next in outputs:
                if start > time:
                    pose, time = pose_after(pose, twist_then, start - time), start
                twist_then = twist_next
            if until > time:
                pose = pose_after(pose, twist_then, until - time)
        self.pose, self.position, self.time = pose, pose[:2], until

    def record(self, now: float, u: Vector) -> None:
        outputs = self._outputs
        if not outputs:  # until this one takes effect, the base goes on as it was
            outputs.append((-math.inf, self.velocity))
        outputs.append((now + self.config.delay, u))
        while outputs[1][0] <= min(self._seen[0], now) - LAG or outputs[1][0] < now - 10:
            outputs.popleft()

    def record_sent(self, command: Command) -> None:
        self.record(command.stamp, (*command.linear[:2], command.angular[2]))

    def release(self, now: float) -> None:
        self._outputs.clear()
        self.following = Following()

    def shift(self, jump: float) -> None:
        self._outputs = deque((start + jump, u) for start, u in self._outputs)
        self._seen, self.following = (self._seen[0] + jump, self._seen[1]), Following()
        self.time += jump

    def relocate(self, motion: Transform) -> None:
        x, y, yaw = self._seen[1]
        self._seen = self._seen[0], (*motion.point((x, y, 0.0))[:2], yaw + yaw_of(motion.rotation))
        self.displaced = True

    def unrest(self) -> Unrest:
        """A base that is told to stand still does so, or is not ours to stop."""
        return Unrest(self.velocity[:2], self.velocity[2:], ())

    def nominal(self, command: Command) -> Vector:
        self._frame = command.frame
        return self.drivable((command.linear[0], command.linear[1], command.angular[2]))

    def drivable(self, twist: Vector) -> Vector:
        """Without a sideways part that the base does not have."""
        return twist[0], twist[1] if self.config.model == 'omnidirectional' else 0.0, twist[2]

    def outgoing(self, now: float, u: Vector, followed: Command | None, braking: bool) -> Command:
        frame = self._child_frame if self._frame is None else self._frame
        return Command(now, (u[0], u[1], 0.0), (0.0, 0.0, u[2]), frame)
