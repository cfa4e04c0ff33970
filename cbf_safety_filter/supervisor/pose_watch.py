"""Follows the odometry from message to message, for what no single one shows."""

import math

from ..basics.vectors import ZERO, Vector, padded
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.rotation import from_yaw, turn_between
from ..geometry.transform import Transform
from .faults import Level, Problem
from .twist_check import ROTATION, TILTING, TRANSLATION, TwistCheck

DOUBT = 1.0
"""After a jump, the place that the robot jumped from still counts for this long, in s."""
NOTICEABLE_LAG = 0.04
FLIP_WINDOW = 1.5
MOST_FLIPS = 2
"""A pose that jumps back more often than this, each time within that window, has two sources."""

_CAUSES = {
    'zero': 'is zero while the pose moves. Make the driver fill it in',
    'sign': 'points against the motion of the pose. Check its sign, and odom_twist_frame',
    'direction': 'points elsewhere than the pose moves. Check its frame, and try {other}',
    'size': 'differs from the motion of the pose. Check its units, its lag and the stamps',
}


class PoseWatch:
    """Checks each measurement against those before it."""

    def __init__(self) -> None:
        self._translation, self._rotation = TwistCheck(TRANSLATION), TwistCheck(ROTATION)
        self._last: Measurement | None = None
        self._jump: Vector = ZERO
        self._doubt: Vector | None = None
        self._jumped_at = -math.inf
        self._flips = 0
        self.leap: Transform | None = None
        """If the latest pose jumped, the motion that takes the expected pose to it."""
        self.events: list[Problem] = []
        """What happened since this list was last emptied."""

    @property
    def noise(self) -> float:
        """The root mean square error of one position, in m."""
        return self._translation.noise

    def restart(self) -> None:
        """Take the next measurement as the first."""
        self._last, self._doubt, self._jumped_at, self._flips = None, None, -math.inf, 0

    def check(self, seen: Measurement, config: Config) -> Measurement:
        """The cautious reading of a measurement. Raises ValueError if there is none."""
        flat, self._rotation.scales = config.dimension == 2, TILTING if config.tilts else ROTATION
        position, velocity = (padded(x[: config.dimension]) for x in (seen.position, seen.velocity))
        turn_rate = (0.0, 0.0, seen.turn_rate[2]) if flat else seen.turn_rate
        last, self._last = self._last, seen._replace(position=position)
        elapsed, self.leap = seen.time - last.time if last else math.inf, None
        if not (last and 0 <= elapsed <= config.odom_timeout):
            self._translation.restart(velocity)
            self._rotation.restart(turn_rate)
            return seen._replace(checked=True, twist_trusted=not self._translation.contradiction)
        moved = [x - y for x, y in zip(position, last.position, strict=True)]
        turned = turn_between(last.orientation, seen.orientation)
        was_moving, jump = self._translation.moves, None
        self._translation.update(max(elapsed, 1e-6), moved, velocity)
        self._rotation.update(
            max(elapsed, 1e-6), (0.0, 0.0, turned[2]) if flat else turned, turn_rate
        )
        if self._translation.wild or self._rotation.wild:
            self._note('wild twist', "one sample of odom's twist was far off, and was passed over")
        if seen.time - self._jumped_at > DOUBT:
            self._doubt = None
        if self._translation.jumped:
            jump = [x - elapsed * v for x, v in zip(moved, self._translation.rate, strict=True)]
            self._on_jump(seen.time, jump, was_moving)
        elif self._rotation.jumped:
            self._note(
                'pose jump', f"odom's heading jumped by {math.hypot(*turned):.2f} rad{_JUMP_FIX}"
            )
        if self._translation.jumped or self._rotation.jumped:
            turn = turned[2] - elapsed * self._rotation.rate[2] if self._rotation.jumped else 0.0
            expected = [x - y for x, y in zip(position, jump or ZERO, strict=True)]
            self.leap = Transform(position, from_yaw(turn)).after(Transform(expected).inverted())
        if self._flips > MOST_FLIPS and seen.time - self._jumped_at < FLIP_WINDOW:
            raise ValueError(
                f'jumps back and forth by {math.hypot(*self._jump):.2f} m, as though it had two '
                'publishers that disagree. Leave one of them on the topic'
            )
        return seen._replace(
            velocity=self._translation.rate,
            turn_rate=self._rotation.rate,
            checked=True,
            follows_on=True,
            twist_trusted=not self._translation.contradiction,
            twist_lags=self._translation.lag > NOTICEABLE_LAG,
            noise=self.noise,
            pose_repeats=not any(moved),
            jump=jump,
            doubt=self._doubt,
        )

    def problems(self, config: Config) -> list[Problem]:
        """The events, which are then forgotten, and what is wrong with the twist."""
        problems, self.events = self.events, []
        for part, check in ('linear', self._translation), ('angular', self._rotation):
            if check.contradiction:
                other = 'world' if config.odom_twist_frame == 'child' else 'child'
                cause = _CAUSES[check.contradiction].format(other=f"'odom_twist_frame: {other}'")
                text = f"odom's {part} twist {cause}. Meanwhile the filter goes by the pose"
                problems.append(Problem(f'{part} twist', text))
        return problems

    def _on_jump(self, time: float, jump: Vector, was_moving: bool) -> None:
        size = math.hypot(*jump)
        undone = math.hypot(*(x + y for x, y in zip(jump, self._jump, strict=True))) < size / 3
        flipped = undone and time - self._jumped_at < FLIP_WINDOW
        self._flips = self._flips + 1 if flipped else 0
        # A pose that has never moved but by jumps is a test's, and leaves nothing to doubt.
        self._doubt = [-x for x in jump] if was_moving and not flipped else None
        self._jump, self._jumped_at = jump, time
        self._note('pose jump', f"odom's pose jumped by {size:.2f} m{_JUMP_FIX}")

    def _note(self, cause: str, text: str) -> None:
        self.events = [*self.events[-3:], Problem(cause, text, Level.WARN)]


_JUMP_FIX = '. Check the localisation, and that odom has one publisher'
