"""Predicts a double integrator through the commands that were sent to it."""

from collections import deque

from ...basics.vectors import Vector


class Predictor:
    """Each command acts from its start until the next one's. Before the first, u is zero."""

    def __init__(self) -> None:
        self._commands: deque[tuple[float, Vector]] = deque()

    def record(self, start: float, u: Vector, needed_from: float) -> None:
        """Add a command, and forget those that ended before `needed_from`."""
        commands = self._commands
        commands.append((start, u))
        while len(commands) > 1 and commands[1][0] <= needed_from:
            commands.popleft()

    def shift(self, jump: float) -> None:
        """Follow a jump of the clock."""
        self._commands = deque((start + jump, u) for start, u in self._commands)

    def predict(
        self, position: Vector, velocity: Vector, since: float, until: float
    ) -> tuple[list[float], list[float]]:
        """Carry a state from `since` to `until`, exactly."""
        axes = range(len(position))
        p, v = [position[j] + velocity[j] * (until - since) for j in axes], list(velocity)
        end = until
        for start, u in reversed(self._commands):
            begin = start if start > since else since
            if begin < end:
                held = end - begin
                lever = held * (until - end + held / 2)
                for j in axes:
                    p[j] += lever * u[j]
                    v[j] += held * u[j]
                end = begin
            if start <= since:
                break
        return p, v
