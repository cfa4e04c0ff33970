"""Predicts a double integrator through the commands that were sent to it."""

from collections import deque

from ...basics.vectors import ZERO, Vector, padded
from ...geometry.rotation import Quaternion, rotated


class Predictor:
    """Each command acts from its start until the next one's. Before the first, u is zero."""

    def __init__(self) -> None:
        self._commands: deque[tuple[float, Vector]] = deque()

    def record(self, start: float, u: Vector, needed_from: float) -> None:
        """Add a command, and forget those that ended before `needed_from`."""
        commands = self._commands
        commands.append((start, padded(u)))
        while len(commands) > 1 and commands[1][0] <= needed_from:
            commands.popleft()

    def shift(self, jump: float) -> None:
        """Follow a jump of the clock."""
        self._commands = deque((start + jump, u) for start, u in self._commands)

    def rotate(self, turn: Quaternion) -> None:
        """Follow a turn of the frame."""
        self._commands = deque((start, rotated(turn, u)) for start, u in self._commands)

    def predict(
        self,
        position: Vector,
        velocity: Vector,
        since: float,
        until: float,
        push: Vector | None = None,
    ) -> tuple[list[float], list[float]]:
        """Carry a state from `since` to `until`, exactly. `push` adds to every command."""
        span, end = until - since, until
        ax, ay, az = padded(push) if push else ZERO
        vx, vy, vz = ax * span, ay * span, az * span
        px, py, pz = vx * span / 2, vy * span / 2, vz * span / 2
        for start, (ax, ay, az) in reversed(self._commands):  # spelt out, as this loop is hot
            begin = start if start > since else since
            if begin < end:
                held = end - begin
                lever = held * (until - end + held / 2)
                px, py, pz = px + lever * ax, py + lever * ay, pz + lever * az
                vx, vy, vz = vx + held * ax, vy + held * ay, vz + held * az
                end = begin
            if start <= since:
                break
        (x, y, z), (u, v, w), m = padded(position), padded(velocity), len(position)
        moved = [x + u * span + px, y + v * span + py, z + w * span + pz]
        return moved[:m], [u + vx, v + vy, w + vz][:m]
