"""The gains, bounds and weight of an AffineFilter. Bad ones raise ConfigError."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.errors import ConfigError, ProjectionError
from ..basics.vectors import LARGEST_INPUT, Array, as_floats


def checked_count(name: str, value: Any, least: int) -> int:
    """The length of a vector."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ConfigError(f'{name} must be a whole number of at least {least}, not {value!r}')
    return int(value)


def checked_gains(gain: Any, degrees: Sequence[int]) -> list[Array]:
    """For each barrier of relative degree r, the r gains of its row."""
    if not (isinstance(gain, list | tuple) or np.ndim(gain)):
        gain = [gain] * len(degrees)
    if len(gain) != len(degrees):
        raise ConfigError(
            f'gain must be one number, or have an element for each of the {len(degrees)} '
            f'barriers, not {len(gain)}'
        )
    gains = [_spread(f'the gain of h[{i}]', gain[i], r) for i, r in enumerate(degrees)]
    for i, each in enumerate(gains):
        if not (np.isfinite(each) & (each > 0)).all():
            raise ConfigError(f'the gain of h[{i}] must be positive and finite, not {gain[i]}')
    return gains


class Bounds:
    """u_min <= u <= u_max, and the rows A u <= b of its finite elements."""

    def __init__(self, u_min: ArrayLike | None, u_max: ArrayLike | None, inputs: int) -> None:
        low = _spread('u_min', -np.inf if u_min is None else u_min, inputs)
        high = _spread('u_max', np.inf if u_max is None else u_max, inputs)
        if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            raise ConfigError(f'no input lies between u_min = {low} and u_max = {high}')
        b = np.concatenate([high, -low])
        finite = np.flatnonzero(np.isfinite(b))
        names = [f'{side}[{j}]' for side in ('u_max', 'u_min') for j in range(inputs)]
        self.A: Array = np.vstack([np.eye(inputs), -np.eye(inputs)])[finite]
        self.b: Array = b[finite]
        self.names = [names[i] for i in finite]
        self._low, self._high = np.clip([low, high], -LARGEST_INPUT, LARGEST_INPUT).tolist()

    def enforce(self, u: Array) -> None:
        """Clip u in place: a projection meets a bound only to within rounding.

        On a few numbers this loop is several times faster than np.clip.
        """
        low, high = self._low, self._high
        for j, value in enumerate(u.tolist()):
            if not low[j] <= value <= high[j]:
                if not abs(value) < LARGEST_INPUT:
                    raise ProjectionError(
                        f'the rows ask for u[{j}] = {value:g}: the inputs have almost no effect on '
                        'a barrier at this state. Set u_min and u_max'
                    )
                u[j] = low[j] if value < low[j] else high[j]


class Weight:
    """The cost u^T W u, as the squared length of `root` @ u."""

    def __init__(self, weight: ArrayLike, inputs: int) -> None:
        W = _floats('weight', weight)
        if W.ndim < 2:
            W = np.diag(_spread('weight', W, inputs))
        if W.shape != (inputs, inputs):
            raise ConfigError(f'weight must have shape ({inputs}, {inputs}), not {W.shape}')
        if not np.isfinite(W).all() or np.abs(W - W.T).max() > 1e-9 * np.abs(W).max():
            raise ConfigError('weight must be finite and symmetric')
        try:
            self.root: Array = np.linalg.cholesky(W).T
        except np.linalg.LinAlgError:
            raise ConfigError('weight must be positive definite') from None
        self.inverse_root: Array = np.linalg.inv(self.root)


def _floats(name: str, value: ArrayLike) -> Array:
    try:
        return as_floats(name, value)
    except ValueError as error:
        raise ConfigError(str(error)) from None


def _spread(name: str, value: ArrayLike, length: int) -> Array:
    array = _floats(name, value)
    if array.shape not in ((), (length,)):
        raise ConfigError(f'{name} must be one number or have shape ({length},), not {array.shape}')
    return np.full(length, array)
