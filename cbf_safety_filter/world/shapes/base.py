"""What every shape provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ...basics.fields import COMMA_HINT, FieldError, Flag, key
from ...basics.vectors import Array
from ...geometry.pieces import Piece

SMALLEST_SIZE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Shape(ABC):
    """An obstacle or a fence. Its fields made with `key` are its keys in the YAML file.

    `__post_init__` raises FieldError for values that do not fit together.
    """

    type: ClassVar[str]
    closed: ClassVar[bool] = False
    """Whether it has an inside, and so can be a fence."""
    is_ring: ClassVar[bool] = False
    """Whether the pieces are edges that enclose an area, and so need an inside test."""

    dimension: int
    keep_in: bool = key(Flag('Make this closed shape a fence that the robot stays inside.'), False)

    @property
    @abstractmethod
    def pieces(self) -> list[Piece]:
        """Convex pieces whose union the robot must avoid; each becomes a row."""

    @abstractmethod
    def outline(self, grow: float = 0.0) -> Array:
        """The boundary seen from above and moved `grow` into free space: a closed (n, 2) line."""

    def heights(self, grow: float = 0.0) -> tuple[float, float] | None:
        """The lowest and highest z, likewise moved; None for an upright shape."""
        return None

    def room(self) -> float:
        """As a fence, a bound on the radius of the largest robot that fits inside."""
        return float('inf')

    def require_length(self, name: str, *lengths: int) -> None:
        """Refuse the list under the key `name` unless it has one of these lengths."""
        given = len(getattr(self, name))
        if given not in lengths:
            wanted = ' or '.join(map(str, sorted(set(lengths))))
            hint = f'. {COMMA_HINT}' if given > max(lengths) else ''
            raise FieldError(
                f'a {self.type} in {self.dimension}-D takes {wanted} numbers here, '
                f'not {given}{hint}',
                name,
            )
