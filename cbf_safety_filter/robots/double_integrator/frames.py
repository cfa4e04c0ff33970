"""Commands may be in the world's frame or the body's, and are answered in the same."""

from ...basics.messages import Command
from ...basics.vectors import Vector
from ...config import Config
from ...geometry.measurement import Measurement
from ...geometry.rotation import Quaternion, heading, inverse, rotated, spun


class CommandFrames:
    """Remembers the frame of the last good command."""

    def __init__(self, config: Config) -> None:
        self._name: str | None = None
        self.in_body = config.command_frame == 'body'
        self._turn: Quaternion | None = None

    @staticmethod
    def problem(command: Command, seen: Measurement, config: Config) -> str | None:
        """What is wrong with the frame that a command names, if anything."""
        if command.frame.lstrip('/') in ('', config.frame_id, seen.child_frame, seen.odom_frame):
            return None
        return (
            f"is in the frame '{command.frame}'. Use '{config.frame_id}' "
            f"or the odometry's child frame, '{seen.child_frame}'"
        )

    def adopt(self, command: Command, seen: Measurement, config: Config) -> None:
        """Use a good command's frame from now on."""
        name, self._name = command.frame.lstrip('/'), command.frame
        self.in_body = (
            name not in (config.frame_id, seen.odom_frame)
            if name
            else config.command_frame == 'body'
        )

    def orient(self, seen: Measurement, time: float, config: Config) -> None:
        """Turn the body's frame to where it is at `time`.

        In 2-D, and for velocities, which autopilots take as level, only the heading counts.
        """
        named = self._name and self._name.lstrip('/')
        self._turn = seen.odom_turn if named and named == seen.odom_frame else None
        if self.in_body:
            rate = (0.0, 0.0, seen.turn_rate[2]) if config.takes_velocities else seen.turn_rate
            orientation = spun(seen.orientation, rate, time - seen.time)
            tilts = config.dimension == 3 and not config.takes_velocities
            self._turn = orientation if tilts else heading(orientation)

    def name(self, seen: Measurement, config: Config) -> str:
        """The frame for outputs to name."""
        if self._name is not None:
            return self._name
        return seen.child_frame if self.in_body else config.frame_id

    def to_world(self, vector: Vector) -> Vector:
        """A command's vector in the world frame."""
        return rotated(self._turn, vector) if self._turn else vector

    def from_world(self, vector: Vector) -> Vector:
        """The reverse."""
        return rotated(inverse(self._turn), vector) if self._turn and any(vector) else vector
