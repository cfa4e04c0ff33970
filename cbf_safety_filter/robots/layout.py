"""Which row is which."""

from collections.abc import Sequence

from ..basics.vectors import Array

Group = tuple[str, int]
"""An obstacle's or a limit's name, and how many rows it has."""


class RowLayout:
    """Rows come in this order: configured obstacles, limits, live obstacles.

    Barriers come in the same order, without the limits.
    """

    def __init__(
        self,
        obstacles: Sequence[Group],
        limits: Sequence[Group],
        with_live: bool = True,
        last: Sequence[Group] = (),
    ) -> None:
        """The `last` rows come after the limits, and have no barriers."""
        self.with_live = with_live
        """Whether live obstacles have rows of their own."""
        self.groups = [*obstacles, *limits, *last]
        self.names = [
            name if count == 1 else f'{name}[{i}]'
            for name, count in self.groups
            for i in range(count)
        ]
        """The name of every row but the live obstacles'."""
        self._limits = [name for name, count in limits for _ in range(count)]
        first = sum(count for _, count in obstacles)
        self.limit_rows = range(first, first + len(self._limits))

    def name(self, row: int) -> str:
        """The name of any row."""
        return self.names[row] if row < len(self.names) else f'live[{row - len(self.names)}]'

    def barrier_name(self, index: int) -> str:
        """The name of the row behind an element of `barriers`."""
        return self.name(index if index < self.limit_rows.start else index + len(self.limit_rows))

    def limit(self, row: int) -> str | None:
        """The limit that a row enforces, or None for an obstacle's row."""
        return self._limits[row - self.limit_rows.start] if row in self.limit_rows else None

    def obstacle_acts(self, multipliers: Array) -> bool:
        """Whether any row but a limit's has a share in a correction."""
        return not all(row in self.limit_rows for row in multipliers.nonzero()[0].tolist())
