"""Follows good commands, brakes on every fault, and falls silent when there is nothing to do."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..basics.status import Status
from ..basics.vectors import Array, Vector, padded, usable
from ..config import Config
from ..geometry.rotation import inverse, rotated
from ..robots.double_integrator.engine import Engine
from ..robots.double_integrator.estimate import Estimate
from ..robots.step_result import StepResult
from ..world.live import LiveObstacle, live_pieces
from .deadlock import Deadlock
from .inputs import Command, Fault, Feed, Odometry
from .rest import RestDetector

LINGER = 1.0
"""Zero is published for this long, in s, before falling silent."""

_ZERO = (0.0, 0.0, 0.0)
_STOPPING = Fault(Status.STALE_COMMAND, 'braking to rest before the filter stops')


class Output(NamedTuple):
    """What to publish."""

    command: Command | None
    """In the frame of the nominal command; None until there is odometry."""
    result: StepResult
    nominal: Vector
    """The planner's command in the world frame; zero while it is stale or invalid."""
    fault: Fault | None


class Supervisor:
    """Every method takes `now`, in seconds on the clock that stamps the messages."""

    def __init__(self, config: Config) -> None:
        self.odom = Feed('odom', Status.STALE_ODOMETRY, 'odom_timeout')
        self.commands = Feed('cmd_accel', Status.STALE_COMMAND, 'command_timeout')
        self.obstacles = Feed('obstacles', Status.STALE_OBSTACLES, 'obstacle_timeout')
        self.feeds = [self.odom, self.commands] + [self.obstacles] * config.live_obstacles
        self.estimate = Estimate(config)
        self._use(Engine(config))
        self._now = self._last_output = -math.inf
        self._obstacle_time = 0.0
        self._command = Command(0.0, _ZERO)
        self._frame: str | None = None  # that of the last good command
        self._in_body = config.command_frame == 'body'
        self._deadline: float | None = None
        self._silent = False

    def reconfigure(self, engine: Engine) -> None:
        """Change the world and the limits, keeping the state and the live obstacles."""
        engine.rows.set_live(self.engine.rows.live)
        self._use(engine)

    def _use(self, engine: Engine) -> None:
        self.engine = engine
        self.config = self.estimate.config = engine.config
        self._deadlock = Deadlock(engine)
        self._rest = RestDetector(5 / engine.rows.barrier.rate)
        for feed in self.odom, self.commands, self.obstacles:
            feed.timeout = getattr(self.config, feed.timeout_name)

    def start(self, now: float) -> None:
        """Begin to drive, trusting no command and no stale state from before."""
        self._follow_clock(now)
        self.commands.forget()
        self.estimate.known &= self.odom.fault(now) is None
        self._rest.reset()
        self._deadline, self._silent = None, False

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        """Take an odometry message."""
        self._follow_clock(now)
        if self.odom.admit(now, odometry.stamp) and (
            problem := self.estimate.observe(self.odom.time, odometry)
        ):
            self.odom.refuse(problem)

    def on_command(self, now: float, command: Command) -> None:
        """Take a nominal command. Call `step` next to answer it."""
        self._follow_clock(now)
        self._silent = False
        if self.commands.admit(now, command.stamp):
            self._command = command
            if not usable((*command.linear, *command.angular)):
                self.commands.refuse('holds a non-finite or absurd value. Check the planner')

    def on_obstacles(
        self, now: float, stamp: float, frame: str, obstacles: Iterable[LiveObstacle]
    ) -> None:
        """Take the whole list of live obstacles. A bad one leaves the last good one in place."""
        self._follow_clock(now)
        if not self.obstacles.admit(now, stamp):
            return
        try:
            if frame and frame.lstrip('/') != self.config.frame_id:
                raise ValueError(f"its frame is '{frame}', not '{self.config.frame_id}'")
            self.engine.rows.set_live(live_pieces(obstacles, self.config.dimension))
            self._obstacle_time = self.obstacles.time
        except ValueError as error:
            self.obstacles.refuse(
                f'is invalid: {error}. Check its publisher', Status.STALE_OBSTACLES
            )

    def step(self, now: float) -> Output | None:
        """What to publish now, which is then taken as published."""
        self._follow_clock(now)
        # Braking on a prediction needs a clock that runs: a held brake would reverse the robot.
        if self._silent or not now or (self.odom.ahead and now == self._last_output):
            return None
        self._last_output = now
        engine, estimate = self.engine, self.estimate
        age = engine.carry(now - self._obstacle_time)
        fault = self.fault(now)
        nominal: Vector = _ZERO[: self.config.dimension]
        if not estimate.known:
            status = fault.status if fault else Status.STALE_ODOMETRY
            return Output(None, engine.idle(estimate.position, age, status), nominal, fault)
        estimate.advance(now)
        command = self._command
        if not fault or not self._command_fault(now):
            self._frame, self._in_body = command.frame, bool(self._is_body(command.frame))
            nominal = rotated(estimate.body(), command.linear) if self._in_body else command.linear
            nominal = nominal[: self.config.dimension]
        if fault:
            result = self._brake(now, age, fault.status)
            return Output(self._send(now, result.u.tolist()), result, nominal, fault)

        self._rest.reset()
        u_nom = self._deadlock.steer(estimate.velocity, nominal)
        result = engine.filter(estimate.position, estimate.velocity, u_nom, age)
        self._deadlock.watch(now, result, age)
        safe = self._send(now, result.u.tolist(), command.linear[2], command.angular)
        return Output(safe, result, nominal, None)

    def fault(self, now: float) -> Fault | None:
        """The first reason not to follow the command."""
        return (
            self.odom.fault(now)
            or (self.obstacles.fault(now) if self.config.live_obstacles else None)
            or (_STOPPING if self._deadline is not None else None)
            or self._command_fault(now)
        )

    def _command_fault(self, now: float) -> Fault | None:
        fault = self.commands.fault(now)
        if not fault and self._is_body(self._command.frame) is None:
            return Fault(
                Status.INVALID_INPUT,
                f"cmd_accel is in the frame '{self._command.frame}'. Use '{self.config.frame_id}' "
                f"or the odometry's child frame, '{self.estimate.child_frame}'",
            )
        return fault

    def pushes(self, result: StepResult) -> dict[int, Array]:
        """Each acting row's share of the correction in the latest step's result."""
        return self.engine.pushes(
            result, self.engine.carry(self._last_output - self._obstacle_time)
        )

    def stop(self, now: float) -> float:
        """Brake from now on, whatever arrives. Returns the longest that this may take."""
        self._follow_clock(now)
        self.estimate.advance(now)
        speed = math.hypot(*self.estimate.velocity) if self.estimate.known else 0.0
        braking = min(1.5 * speed / self.engine.rows.limits.hardest, 120.0)
        duration = braking + self.config.delay + 4 * self._rest.window
        self._deadline = now + duration
        self._silent |= not (self.estimate.known and now)
        return duration

    @property
    def silent(self) -> bool:
        """Whether nothing is being published; the last command, if any, was then zero."""
        return self._silent

    def zero(self, now: float) -> Command:
        """Give up on braking: return the zero command and fall silent."""
        self._silent = True
        return self._send(now, _ZERO[: self.config.dimension])

    def blind_brake(self, now: float) -> Command:
        """Brake straight without building rows, for when doing so raises an exception."""
        self.estimate.advance(now)
        self._rest.update(now, self.estimate.velocity)
        if self._rest.since is not None or now >= (self._deadline or now):
            return self.zero(now)
        return self._send(now, self.engine.braking(self.estimate.velocity))

    def _brake(self, now: float, age: float, status: Status) -> StepResult:
        estimate, rest = self.estimate, self._rest
        self._deadlock.reset()
        rest.update(now, estimate.velocity)
        if self._deadline is not None:
            self._silent = rest.since is not None or now >= self._deadline
        elif rest.since is not None and now - self.commands.arrival > self.commands.timeout:
            self._silent = now - rest.since >= LINGER
        if self._silent or rest.since is not None:
            return self.engine.idle(estimate.position, age, status)
        return self.engine.brake(estimate.position, estimate.velocity, age, status)

    def _send(self, now: float, u: Vector, z: float = 0.0, angular: Vector = _ZERO) -> Command:
        self.estimate.sent(now, u)
        linear = padded(u, z)
        if self._in_body and any(u):
            linear = rotated(inverse(self.estimate.body()), linear)
        return Command(now, linear, angular, self._output_frame())

    def _output_frame(self) -> str:
        if self._frame is not None:
            return self._frame
        return self.estimate.child_frame if self._in_body else self.config.frame_id

    def _is_body(self, frame: str) -> bool | None:
        """Whether a command's frame is the body's rather than the world's; None if neither."""
        name = frame.lstrip('/')
        if not name:
            return self.config.command_frame == 'body'
        if name == self.config.frame_id:
            return False
        return True if name == self.estimate.child_frame else None

    def _follow_clock(self, now: float) -> None:
        """After a jump back, keep the state for braking but wait for fresh inputs."""
        jump, self._now = now - self._now, now
        if jump >= 0:
            return
        self.estimate.shift(jump)
        self._rest.reset()
        self._deadlock.reset()
        self._obstacle_time += jump
        if self._deadline is not None:
            self._deadline += jump
        for feed in self.odom, self.commands, self.obstacles:
            feed.arrival += jump
            feed.forget()
