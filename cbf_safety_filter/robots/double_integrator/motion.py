"""A double integrator's state: the last measurement, carried through the commands sent since."""

import math

from ...basics.messages import Command
from ...basics.vectors import ZERO, Vector, padded
from ...config.parameters import GRAVITY
from ...geometry.measurement import Measurement
from ...geometry.transform import Transform
from ..motion import Motion, Unrest
from ..way_to_rest import WayToRest
from .frames import CommandFrames
from .hold import Hold
from .intrusion import Intrusion
from .limits import SPEED_GAIN, WHOLE, Headroom, Limits
from .observer import Observer
from .prediction import Predictor
from .turning import Turning, about_own_axes, hardest_turn

STRONGEST_PUSH = 10.0
"""Without max_accel, no push is believed to be stronger than this, in m/s^2."""

AIMING = 0.3
"""A command shows where the robot is meant to go within this time, in s."""

SLOW = 0.4
"""Below this speed, in m/s, noise has a say in the direction of travel."""


class AcceleratedMotion(Motion):
    """Beside the state on which rows are built, it keeps the observer's, on which it brakes."""

    def reset(self) -> None:
        self.known = self.blind = False
        self.position = self.velocity = self._zero = [0.0] * self.config.dimension
        self.at_rest: Vector = self._zero
        """The command that asks for nothing."""
        if self.config.command_includes_gravity:
            self.at_rest = 0.0, 0.0, GRAVITY
        self.intrusion, self.hold = Intrusion(self.config), Hold()
        self.seen = Measurement(0.0, ZERO, ZERO)
        self.time = 0.0
        """When the state holds."""
        self._commands, self.turning = Predictor(), Turning()
        self._observer = Observer(self.config.dimension)
        self._frames = CommandFrames(self.config)
        self._bias: Vector | None = None
        """The observer's velocity less the state's, if the observer runs."""

    def observe(self, measurement: Measurement) -> None:
        config, observer = self.config, self._observer
        m = config.dimension
        self.position, self.velocity = measurement.position[:m], measurement.velocity[:m]
        self.seen, self.time, self.known = measurement, measurement.time, True
        self.turning.note(measurement.turn_rate, config)
        if not measurement.checked or self.in_shadow:
            return
        observer.update(measurement, self._commands, config.max_accel or STRONGEST_PUSH)
        if config.observer:
            self.position = observer.position
        if config.observer or not measurement.twist_trusted:
            self.velocity = observer.velocity
        elif measurement.twist_lags:  # it reads too slow while the robot gathers speed
            self.velocity = max(self.velocity, observer.velocity, key=lambda v: math.hypot(*v))
        self._bias = [x - y for x, y in zip(observer.velocity, self.velocity, strict=True)]
        self.turning.predicted = about_own_axes(measurement.turn_rate, config)
        if measurement.jump:
            self.displace()

    def displace(self) -> None:
        super().displace()
        self.hold.let_go()

    def acceleration(self, command: Vector) -> Vector:
        """What a command in the world frame brings about in the present state."""
        return [x - y for x, y in zip(command, self.at_rest, strict=True)]

    def command(self, acceleration: Vector) -> Vector:
        """The reverse."""
        return [x + y for x, y in zip(acceleration, self.at_rest, strict=True)]

    def aim(self, acceleration: Vector) -> Vector:
        """The velocity that a nominal acceleration is meant to lead to, if it is no brake."""
        velocity, push = self.to_cancel()
        change = [AIMING * (u + x) for u, x in zip(acceleration, push, strict=True)]
        if (speed := math.hypot(*velocity)) > self.config.blind_speed + 0.05:
            slowing = min(sum(c * v for c, v in zip(change, velocity, strict=True)) / speed**2, 0)
            change = [c - slowing * v for c, v in zip(change, velocity, strict=True)]
        return [v + c for v, c in zip(velocity, change, strict=True)]

    def advance(self, now: float) -> None:
        until = now + self.config.delay
        if until == self.time:
            return
        push = None
        if self._bias is not None:
            self.turning.advance(self.time, until)
            push = self._expected_push()
        self.position, self.velocity = self._commands.predict(
            self.position, self.velocity, self.time, until, push
        )
        self.time = until

    def record(self, now: float, u: Vector) -> None:
        u = self.acceleration(u) if self.config.command_includes_gravity else u
        self._commands.record(now + self.config.delay, u, now - 2 * self.config.odom_timeout)

    def record_sent(self, command: Command) -> None:
        now, to_world, config = command.stamp, self._frames.to_world, self.config
        self.advance(max(now, self.time - config.delay))  # as older commands are forgotten
        self.record(now, to_world(command.linear)[: config.dimension])
        self._record_turn(now, command.angular)

    def way_to_rest(self, sent: Command, limits: Limits, longest: float) -> WayToRest:
        """Braking takes no longer than `longest`."""
        frames, is_turning = self._frames, self.turning.is_turning
        blindly = self.velocity, self._zero if self._bias is None else self._expected_push()
        velocity, push = (frames.from_world(padded(each)) for each in blindly)
        turn = frames.from_world(self.turning.rate)
        upward, gravity = frames.from_world((0.0, 0.0, 1.0)), padded(self.at_rest)[2]
        acting = [x - gravity * z for x, z in zip(sent.linear, upward, strict=True)]
        acting += sent.angular if is_turning else ZERO
        if self.config.dimension == 2:  # these pass through, and their effect is unknown
            acting[2:5] = ZERO
        hardest = limits.hardest, hardest_turn(self.config)
        plan = (*velocity, *turn), longest, acting, push, hardest, frames.in_body
        return WayToRest(*plan, upward, (limits.up, limits.down), gravity)

    def release(self, now: float) -> None:
        self.record(now, self.at_rest)

    def relocate(self, motion: Transform) -> None:
        self._observer.relocate(motion)
        self._commands.rotate(motion.rotation)
        self.turning.commands.rotate(motion.rotation)
        self.displaced = True
        self.hold.place = (
            self.hold.place and motion.point(padded(self.hold.place))[: len(self._zero)]
        )

    def shift(self, jump: float) -> None:
        for part in self._commands, self.turning.commands, self._observer:
            part.shift(jump)
        self.hold.let_go()
        self.time += jump
        self.seen = self.seen._replace(time=self.seen.time + jump)

    def to_cancel(self) -> tuple[Vector, Vector]:
        """The velocity that braking must take away, and the push that it must hold against."""
        if self._bias is None:
            return self.velocity, self._zero
        if self.blind:
            return self.velocity, self._expected_push()
        velocity = [v + bias for v, bias in zip(self.velocity, self._bias, strict=True)]
        return velocity, self._observer.push

    def push(self) -> Vector:
        """That which a brake's command holds against."""
        return self.to_cancel()[1]

    def drift(self) -> Vector:
        """What may add to the speed under any command: the push, and what is not yet known of it.

        While the robot gathers speed, a weak drive hides a push from behind. In the air,
        gusts outrun the observer; on the ground, they would only be its noise.
        """
        config, observer, speed = self.config, self._observer, math.hypot(*self.velocity)
        if self._bias is None or self.blind or not (config.max_accel and speed):
            return self._zero
        gathering = sum(a * v for a, v in zip(observer.acceleration, self.velocity, strict=True))
        hidden = min(observer.novelty + max(gathering, 0) / (speed * config.max_accel), 1)
        unknown = hidden * config.max_push + observer.gusts * (config.dimension == 3)
        axes = self._unopposed_push(), observer.push, self._expected_push(), self.velocity
        return [
            rest + SPEED_GAIN * config.delay * (push - expected) + unknown * v / max(speed, SLOW)
            for rest, push, expected, v in zip(*axes, strict=True)
        ]

    def headroom(self) -> Headroom:
        """What a push leaves of the acceleration limits, so that the two together stay within them.

        A velocity loop also goes on asking for more while the drone tilts, which the observer sees
        only later. So its command may leave the recent mean by less, the longer that takes.
        """
        config = self.config
        if self._bias is None or self.blind or not config.max_accel:
            return WHOLE
        lag = config.delay / (config.delay + config.response_time) if config.response_time else 0
        axes = zip(self._observer.acceleration, self._unopposed_push(), strict=True)
        middle = [lag * mean - push for mean, push in axes]
        return Headroom(1 - lag, middle)

    def unrest(self) -> Unrest:
        velocity, push = self.to_cancel()
        strain = math.hypot(*push) / (self.config.max_accel or STRONGEST_PUSH)
        return Unrest(velocity, self.turning.rate, self._zero if self.blind else push, strain > 0.9)

    def frame_problem(self, command: Command) -> str | None:
        return self._frames.problem(command, self.seen, self.config)

    def nominal(self, command: Command) -> Vector:
        self._frames.adopt(command, self.seen, self.config)
        self._frames.orient(self.seen, self.time, self.config)
        return self._frames.to_world(command.linear)[: self.config.dimension]

    def outgoing(self, now: float, u: Vector, followed: Command | None, braking: bool) -> Command:
        frames, config = self._frames, self.config
        frames.orient(self.seen, self.time, config)
        angular = followed.angular if followed else ZERO
        if braking and self.turning.is_turning:
            angular = frames.from_world(self.turning.brake(config, self.blind))
        self._record_turn(now, angular)
        linear = frames.from_world(padded(u, followed.linear[2] if followed else 0.0))
        return Command(now, linear, angular, frames.name(self.seen, config))

    def _record_turn(self, now: float, angular: Vector) -> None:
        config, turn = self.config, self._frames.to_world(angular)
        self.turning.commands.record(
            now + config.delay, about_own_axes(turn, config), now - config.odom_timeout
        )

    def _unopposed_push(self) -> Vector:
        """What adds to the acceleration for which rows are built."""
        return self._observer.push

    def _expected_push(self) -> Vector:
        """hocbf is left as the paper has it, unless the observer is asked for."""
        if self.config.observer or self.config.barrier_in_use == 'stopping':
            return self._observer.steady_push
        return self._zero
