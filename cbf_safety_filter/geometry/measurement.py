"""What the odometry says, once it has been checked."""

from typing import NamedTuple

from ..basics.vectors import ZERO, Vector, padded
from .rotation import Quaternion, composed, rotated
from .transform import Transform


class Measurement(NamedTuple):
    """Odometry that has passed its checks, all of it in the world frame."""

    time: float
    position: Vector
    velocity: Vector
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
    turn_rate: Vector = ZERO
    child_frame: str = ''
    checked: bool = False
    """Whether it was held against those before it. The fields below say what that found."""
    follows_on: bool = False
    """Whether the last one was recent enough to compare with."""
    twist_trusted: bool = True
    """If not, `velocity` is a rough one from the pose."""
    twist_lags: bool = False
    noise: float = 0.0
    """The root mean square error of the position, in m."""
    pose_repeats: bool = False
    jump: Vector | None = None
    """How far the position has jumped since the last one."""
    doubt: Vector | None = None
    """Shortly after a jump, the way from the position to where the robot would be without it."""
    odom_frame: str = ''
    odom_turn: Quaternion = (0.0, 0.0, 0.0, 1.0)
    """The name and the orientation of the odometry's own frame, where it is not the world's."""

    def moved(self, motion: Transform) -> 'Measurement':
        """The same in another frame."""
        turn = motion.rotation
        return self._replace(
            position=motion.point(padded(self.position)),
            velocity=rotated(turn, padded(self.velocity)),
            orientation=composed(turn, self.orientation),
            turn_rate=rotated(turn, self.turn_rate),
            jump=self.jump and rotated(turn, self.jump),
            doubt=self.doubt and rotated(turn, self.doubt),
        )
