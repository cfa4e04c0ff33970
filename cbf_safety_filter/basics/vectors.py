"""Array types, and the checks that numbers from outside pass through."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Vector: TypeAlias = Sequence[float]

ZERO = (0.0, 0.0, 0.0)
_SEQUENCES = list, tuple

LARGEST_INPUT = 1e12
"""A state or command longer than this is garbage, and is treated like a non-finite one."""


def as_floats(name: str, value: ArrayLike) -> Array:
    """Return `value` as doubles, refusing text and complex numbers rather than casting them."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in 'biufO':
            raise TypeError(f'its type is {array.dtype}')
        return np.asarray(array, dtype=float, order='C')
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f'{name} must be a regular array of real numbers: {error}') from None


def as_vector(name: str, value: ArrayLike, dimension: int) -> list[float]:
    """Return `value` as a list of `dimension` floats, which may still be non-finite."""
    plain = value.tolist() if type(value) is np.ndarray else value
    if isinstance(plain, _SEQUENCES) and len(plain) == dimension:
        for part in plain:
            if type(part) is not float:
                break
        else:
            return list(plain)
    array = as_floats(name, value)
    if array.shape != (dimension,):
        raise ValueError(f'{name} must have shape ({dimension},), not {array.shape}')
    return list(array.tolist())


def usable(values: Iterable[float]) -> bool:
    """Whether the values are finite and of a size that a robot could mean."""
    return math.hypot(*values) < LARGEST_INPUT


def shortened(vector: Vector, longest: float) -> list[float]:
    """Return the vector, scaled down to the length `longest` if it exceeds that."""
    length = math.hypot(*vector)
    return [x * (longest / length) for x in vector] if length > longest else list(vector)


def padded(vector: Vector, z: float = 0.0) -> tuple[float, float, float]:
    """Return a 2-D or 3-D vector as a 3-D one."""
    return vector[0], vector[1], vector[2] if len(vector) == 3 else z
