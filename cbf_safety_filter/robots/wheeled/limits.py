"""What a wheeled base may do next, as rows on the twist (vx, vy, wz), and how it brakes."""

import math
from collections.abc import Callable

from ...basics.vectors import ZERO, Vector
from ...config import Config
from ...geometry.polytope import inscribed

Row = tuple[float, float, float, float]
"""The coefficients of vx, vy and wz, and the bound."""
Twist = tuple[float, float, float]

_FACES, _OFFSETS = (part.tolist() for part in inscribed(2, 6))
_INNER = _OFFSETS[0]
"""An omnidirectional base stays within polygons that reach this share of each limit."""


class Limits:
    """The braked twist meets every row, or else the solver moves that row out to it."""

    def __init__(self, config: Config) -> None:
        assert (
            config.max_speed and config.max_accel and config.max_turn_rate and config.max_turn_accel
        )
        self.sideways = config.model == 'omnidirectional'
        self.speed, self.accel = config.max_speed, config.max_accel
        self.turn_rate, self.turn_accel = config.max_turn_rate, config.max_turn_accel
        self.reverse_speed = (
            self.speed if config.max_reverse_speed is None else config.max_reverse_speed
        )
        self._sideways_speed = config.max_sideways_speed
        self.decel = config.max_decel or self.accel
        self.braking = self.decel * (_INNER if self.sideways else 1)
        self.hold = config.longest_hold
        self._turning_radius, self._steer = config.min_turning_radius, config.steer
        faces = len(_FACES) * self.sideways
        self.groups = [
            ('max_speed', faces or 1),
            ('max_reverse_speed', 1),
            *[('max_sideways_speed', 2)] * (config.max_sideways_speed is not None),
            ('max_turn_rate', 2),
            ('max_accel', faces + 2 + 2 * self.sideways),
            ('max_turn_accel', 2),
            *[('min_turning_radius', 2)] * bool(self._turning_radius),
            *[('steer', 4 + 2 * self.sideways)] * (not config.steer),
        ]

    def stopping_time(self, twist: Vector) -> float:
        """The time to stop on the slowest axis."""
        return max(math.hypot(twist[0], twist[1]) / self.braking, abs(twist[2]) / self.turn_accel)

    def sweep_time(self, twist: Vector) -> float:
        """Holding a twist and then braking covers no more of its arc than holding it this long."""
        return self.hold + self.stopping_time(twist) / 2

    def braked(self, twist: Vector, elapsed: float) -> Twist:
        """The twist after braking for that long along its own arc."""
        time = self.stopping_time(twist)
        if time <= elapsed:
            return ZERO
        kept = 1 - elapsed / time
        return kept * twist[0], kept * twist[1], kept * twist[2]

    def clamped(self, twist: Vector, top_speed: float) -> Twist:
        """With its speed and its turn rate each cut to their limits."""
        share = min(min(self.speed, top_speed) / max(math.hypot(twist[0], twist[1]), 1e-9), 1.0)
        return (
            share * twist[0],
            share * twist[1],
            min(max(twist[2], -self.turn_rate), self.turn_rate),
        )

    def window(self, last: Vector, elapsed: float) -> tuple[Twist, Twist]:
        """The lowest and the highest value that each axis can reach."""
        vx, vy, wz = last
        turn = self.turn_accel * elapsed
        left = self._faster(vy, elapsed) if self.sideways else 0.0
        right = -self._faster(-vy, elapsed) if self.sideways else 0.0
        forward, back = self._faster(vx, elapsed), -self._faster(-vx, elapsed)
        return (back, right, wz - turn), (forward, left, wz + turn)

    def rows(
        self,
        command: Vector,
        last: Vector,
        braked: Vector,
        elapsed: float,
        top_speed: float,
        top_turn_rate: float = math.inf,
    ) -> list[Row]:
        """The last two may lower the configured limits. The robot never outruns the command."""
        (x_low, y_low, z_low), (x_high, y_high, z_high) = window = self.window(last, elapsed)
        vx, vy, _ = command
        if self.sideways:
            rows = self._speed_polygon(command, braked, top_speed)
            rows.append((-1.0, 0.0, 0.0, self.reverse_speed))
            if self._sideways_speed is not None:
                rows += (
                    (0.0, 1.0, 0.0, self._sideways_speed),
                    (0.0, -1.0, 0.0, self._sideways_speed),
                )
        else:
            forward, back = min(self.speed, top_speed, vx), min(self.reverse_speed, top_speed, -vx)
            rows = [(1.0, 0.0, 0.0, max(forward, 0.0)), (-1.0, 0.0, 0.0, max(back, 0.0))]
        turn_rate = min(self.turn_rate, top_turn_rate)
        rows += (0.0, 0.0, 1.0, turn_rate), (0.0, 0.0, -1.0, turn_rate)
        rows += (1.0, 0.0, 0.0, x_high), (-1.0, 0.0, 0.0, -x_low)
        if self.sideways:
            rows += (0.0, 1.0, 0.0, y_high), (0.0, -1.0, 0.0, -y_low)
            rows += _polygon(
                (vx - last[0], vy - last[1]), max(self.accel, self.decel) * elapsed, last
            )
        rows += (0.0, 0.0, 1.0, z_high), (0.0, 0.0, -1.0, -z_low)
        if self._turning_radius:  # forward and backward make two cones, of which one is chosen
            gear = -math.copysign(1, braked[0] or vx)
            rows += (gear, 0.0, self._turning_radius, 0.0), (gear, 0.0, -self._turning_radius, 0.0)
        if not self._steer:
            rows += self._segment(braked, _on_the_arc(command, rows, window))
        return rows

    def _faster(self, speed: float, elapsed: float) -> float:
        """The highest value of an axis, which may first have to brake through zero."""
        if speed >= 0:
            return speed + self.accel * elapsed
        left = elapsed + speed / self.decel
        return self.accel * left if left > 0 else speed + self.decel * elapsed

    def _speed_polygon(self, command: Vector, braked: Vector, top_speed: float) -> list[Row]:
        """A vertex points along the command, unless the braked twist would then lie outside."""
        slowest = math.hypot(braked[0], braked[1])
        radius = max(min(self.speed, top_speed, math.hypot(command[0], command[1])), slowest)
        return _polygon(command if slowest <= radius * _INNER else braked, radius, ZERO)

    def _segment(self, start: Vector, end: Vector) -> list[Row]:
        """Rows that leave only the twists between two."""
        way = [b - a for a, b in zip(start, end, strict=True)]
        length = math.hypot(*way)
        x, y, z = (part / length for part in way) if length > 1e-12 else (1.0, 0.0, 0.0)
        flat = math.hypot(x, y)
        c, s = (x / flat, y / flat) if flat > 1e-12 else (1.0, 0.0)
        normals = [(x, y, z), (-z * c, -z * s, flat), *[(-s, c, 0.0)] * self.sideways]
        normals += [(-a, -b, -d) for a, b, d in normals]
        return [
            (a, b, d, max(a * vx + b * vy + d * wz for vx, vy, wz in (start, end)) + 1e-12)
            for a, b, d in normals
        ]


def largest_share(is_allowed: Callable[[float], bool]) -> float:
    """To a thousandth, if all smaller ones are allowed too. Zero if none is."""
    if is_allowed(1.0):
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if is_allowed(middle) else (low, middle)
    return low


def _polygon(toward: Vector, radius: float, center: Vector) -> list[Row]:
    length = math.hypot(toward[0], toward[1])
    c, s = (toward[0] / length, toward[1] / length) if length > 1e-12 else (1.0, 0.0)
    normals = ((c * x - s * y, s * x + c * y) for x, y in _FACES)
    return [(x, y, 0.0, radius * _INNER + x * center[0] + y * center[1]) for x, y in normals]


def _on_the_arc(command: Vector, rows: list[Row], window: tuple[Twist, Twist]) -> Vector:
    """The largest share of the command that the rows allow, or else the nearest way toward it."""
    low, high = 0.0, 1.0
    for x, y, z, bound in rows:
        slope = x * command[0] + y * command[1] + z * command[2]
        if slope > 1e-12:
            high = min(high, bound / slope)
        elif slope < -1e-12:
            low = max(low, bound / slope)
        elif bound < -1e-12:
            low = math.inf
    if low <= high + 1e-12:
        return [high * part for part in command]
    share = max(high, 0.0)
    return [min(max(share * x, a), b) for x, a, b in zip(command, *window, strict=True)]
