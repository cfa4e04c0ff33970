"""A double integrator's state: the last measurement, carried through the commands sent since."""

from ...basics.messages import Command
from ...basics.vectors import ZERO, Vector, padded
from ...config import Config
from ...geometry.rotation import Quaternion, heading, inverse, rotated, spun
from ..base import Measurement, Motion
from .prediction import Predictor


class AcceleratedMotion(Motion):
    """Commands may be in the world's frame or the body's, and are answered in the same."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.reset()

    def reset(self) -> None:
        config, self.known = self.config, False
        self.position = self.velocity = [0.0] * config.dimension
        self._predictor = Predictor()
        self._measurement = Measurement(0.0, ZERO, ZERO)
        self._time = 0.0
        self._frame: str | None = None  # that of the last good command
        self._in_body = config.command_frame == 'body'

    def observe(self, measurement: Measurement) -> None:
        m = self.config.dimension
        self.position, self.velocity = measurement.position[:m], measurement.velocity[:m]
        self._measurement, self._time = measurement, measurement.time
        self.known = True

    def advance(self, now: float) -> None:
        until = now + self.config.delay
        if until != self._time:
            self.position, self.velocity = self._predictor.predict(
                self.position, self.velocity, self._time, until
            )
            self._time = until

    def record(self, now: float, u: Vector) -> None:
        self._predictor.record(now + self.config.delay, u, now - self.config.odom_timeout)

    def shift(self, jump: float) -> None:
        self._predictor.shift(jump)
        self._time += jump
        self._measurement = self._measurement._replace(time=self._measurement.time + jump)

    def frame_problem(self, command: Command) -> str | None:
        child = self._measurement.child_frame
        if command.frame.lstrip('/') in ('', self.config.frame_id, child):
            return None
        return (
            f"is in the frame '{command.frame}'. Use '{self.config.frame_id}' "
            f"or the odometry's child frame, '{child}'"
        )

    def nominal(self, command: Command) -> Vector:
        name, self._frame = command.frame.lstrip('/'), command.frame
        self._in_body = (
            name != self.config.frame_id if name else self.config.command_frame == 'body'
        )
        linear = rotated(self._body(), command.linear) if self._in_body else command.linear
        return linear[: self.config.dimension]

    def outgoing(self, now: float, u: Vector, followed: Command | None) -> Command:
        linear = padded(u, followed.linear[2] if followed else 0.0)
        if self._in_body and any(u):
            linear = rotated(inverse(self._body()), linear)
        frame = self._frame
        if frame is None:
            frame = self._measurement.child_frame if self._in_body else self.config.frame_id
        return Command(now, linear, followed.angular if followed else ZERO, frame)

    def _body(self) -> Quaternion:
        """The frame of body commands at the state's time; in 2-D, the heading alone."""
        seen = self._measurement
        orientation = spun(seen.orientation, seen.turn_rate, self._time - seen.time)
        return orientation if self.config.dimension == 3 else heading(orientation)
