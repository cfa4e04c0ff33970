"""A multirotor's state, and the setpoint that gives it an acceleration."""

import math

from ...basics.messages import Command
from ...basics.vectors import ZERO, Vector, shortened
from ...geometry.measurement import Measurement
from ..double_integrator.limits import Limits
from ..double_integrator.motion import STRONGEST_PUSH, AcceleratedMotion
from ..way_to_rest import WayToRest
from .prediction import LoopPredictor

STANDING = 0.15
"""A drone that is slower than this, in m/s, may be on the ground."""


class MultirotorMotion(AcceleratedMotion):
    """The autopilot accelerates by (setpoint - velocity) / response_time, plus a push.

    That push is all that the observer finds besides: wind, an integrator and a wrong time constant.
    """

    def reset(self) -> None:
        super().reset()
        self._commands = self._loop = LoopPredictor()
        self._yaw_rate = self._yawed_at = 0.0
        self.may_be_landed = True
        """Whether it has stood still since it was last sent down, or since the start."""

    def observe(self, measurement: Measurement) -> None:
        level = self.config.response_time or 0.0
        self._loop.response_times = level, level, self.config.vertical_response_time or level
        super().observe(measurement)
        self.may_be_landed &= math.hypot(*self.velocity) < STANDING

    def note_wish(self, setpoint: Vector) -> None:
        """Take the command that is being followed."""
        if setpoint[2]:
            self.may_be_landed = setpoint[2] < 0 and math.hypot(*self.velocity) < STANDING

    def acceleration(self, command: Vector) -> Vector:
        axes = zip(
            command, self.velocity, self._loop.response_times, self._expected_push(), strict=True
        )
        return [(setpoint - v) / T + push for setpoint, v, T, push in axes]

    def command(self, acceleration: Vector) -> Vector:
        axes = zip(
            acceleration,
            self.velocity,
            self._loop.response_times,
            self._expected_push(),
            strict=True,
        )
        return [v + T * (u - push) for u, v, T, push in axes]

    def aim(self, acceleration: Vector) -> Vector:
        return self.command(acceleration)

    def to_cancel(self) -> tuple[Vector, Vector]:
        """`command` takes care of the push."""
        return super().to_cancel()[0], ZERO

    def push(self) -> Vector:
        return self._expected_push()

    def way_to_rest(self, sent: Command, limits: Limits, longest: float) -> WayToRest:
        frames, way = self._frames, super().way_to_rest(sent, limits, longest)
        acting = frames.from_world(self.acceleration(frames.to_world(sent.linear)))
        return way._replace(
            motion=(*way.motion[:3], *sent.angular),
            stopping_time=longest + abs(sent.angular[2]) / self._turn_limit,
            acting=(*acting, *ZERO),
            push=ZERO,
            limits=(limits.hardest, self._turn_limit),
            response_times=(self._loop.response_times[0], self._loop.response_times[2]),
        )

    def record_sent(self, command: Command) -> None:
        super().record_sent(command._replace(angular=ZERO))
        self._yaw_rate, self._yawed_at = command.angular[2], command.stamp

    def outgoing(self, now: float, u: Vector, followed: Command | None, braking: bool) -> Command:
        config, wanted = self.config, followed.angular[2] if followed else 0.0
        if config.max_turn_rate:
            wanted = min(max(wanted, -config.max_turn_rate), config.max_turn_rate)
        if config.max_turn_accel and (followed or braking):
            step = config.max_turn_accel * min(abs(now - self._yawed_at), config.longest_hold)
            wanted = min(max(wanted, self._yaw_rate - step), self._yaw_rate + step)
        self._yaw_rate, self._yawed_at = wanted, now
        return super().outgoing(now, u, None, False)._replace(angular=(0.0, 0.0, wanted))

    @property
    def _turn_limit(self) -> float:
        return self.config.max_turn_accel or 1e6

    def _unopposed_push(self) -> Vector:
        return [x - y for x, y in zip(self._observer.push, self._expected_push(), strict=True)]

    def _expected_push(self) -> Vector:
        """It is bounded, as it winds up while the autopilot is in a mode that ignores us."""
        if self._bias is None or self.blind:
            return ZERO
        most = max(self.config.max_push, (self.config.max_accel or STRONGEST_PUSH) / 2)
        return shortened(self._observer.push, most)
