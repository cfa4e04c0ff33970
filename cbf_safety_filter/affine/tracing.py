"""Turns a NumPy function of the state into a CasADi expression, and checks that the two agree."""

import inspect
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from ..basics.errors import ConfigError
from ..basics.vectors import Array, as_floats
from .stand_ins import stand_ins
from .symbols import REFUSALS, from_casadi, to_casadi

SCALES = 1.0, 0.1, 10.0, 0.01, 100.0, 1000.0
POINTS_PER_SCALE = 32
AGREEMENT = 1e-6
"""The traced function may differ from the plain one by this fraction of its largest element."""


class Tracer:
    """The symbols z = (x, p) for the state and the parameters, and points at which to try them."""

    def __init__(self, states: int, parameters: int) -> None:
        self.states, self.parameters = states, parameters
        self.z = casadi.SX.sym('z', states + parameters)
        size = len(SCALES), POINTS_PER_SCALE, states + parameters
        points = np.random.default_rng(0).normal(size=size) * np.reshape(SCALES, (-1, 1, 1))
        points[:, ::2] = np.abs(points[:, ::2])  # roots and logarithms need positive arguments
        self.points: Array = points.reshape(-1, size[-1])

    def values(self, expression: Any, points: Array) -> Array:
        """A matrix at each point, with shape (points, rows, columns)."""
        function = casadi.Function('values', [self.z], [casadi.densify(casadi.vec(expression.T))])
        values = function.map(len(points))(points.T).full()
        return values.T.reshape(len(points), *expression.shape)

    def trace(self, name: str, given: Any) -> tuple[Any, tuple[int, ...]]:
        """The expression for a function or a constant, and its shape in NumPy."""
        function = self._function_of_z(name, given)
        with np.errstate(all='ignore'):
            points, expected = self._run_plainly(name, function)
            shape = expected.shape[1:]
            if len(shape) > 2:
                raise ConfigError(f'{name} returns an array with too many axes, of shape {shape}')
            expression = self._run_on_symbols(name, function)
        if expression.numel() != expected[0].size:
            raise ConfigError(f'{name} returns another shape when it is traced')
        if any(each.is_constant() and not each.is_regular() for each in expression.nonzeros()):
            raise ConfigError(f'{name} contains a constant that is not finite')
        traced = self.values(expression, points).reshape(expected.shape)
        for point, ours, theirs in zip(points, traced, expected, strict=True):
            limit = AGREEMENT * np.abs(theirs).max(initial=1e-3)
            if np.isfinite(theirs).all() and not (np.abs(ours - theirs) <= limit).all():
                raise ConfigError(
                    f'{name} cannot be differentiated: at {point} it returns {theirs}, but its '
                    f'trace gives {ours}. It must depend on the values of its arguments alone, '
                    'and not on their types, on chance or on earlier calls'
                )
        return expression, shape

    def _function_of_z(self, name: str, given: Any) -> Callable[[Array], Any]:
        n = self.states
        if not callable(given):
            return lambda z: given
        alone, both = _accepts(given, 1), _accepts(given, 2)
        if both and not alone and not self.parameters:
            raise ConfigError(f'{name} takes (x, p), so set `parameters` to the length of p')
        if both and alone and self.parameters:
            raise ConfigError(
                f'{name} may or may not want the parameters: let it take exactly (x) or (x, p)'
            )
        return (lambda z: given(z[:n], z[n:])) if both and not alone else (lambda z: given(z[:n]))

    def _run_plainly(self, name: str, function: Callable[[Array], Any]) -> tuple[Array, Array]:
        """Some points and the function's values there, which are finite if it has such values."""
        results, errors = [], []
        for point in self.points:
            try:
                if (value := function(point.copy())) is None:
                    raise TypeError('it returns None')
                results.append((point, as_floats('the result', value)))
            except Exception as error:  # the point may lie outside the function's domain
                errors.append(error)
        if not results:
            raise ConfigError(
                f'{name} fails on a state of length {self.states}: {_described(errors[0])}'
            ) from errors[0]
        results.sort(key=lambda result: not np.isfinite(result[1]).all())
        points, values = zip(*results[:POINTS_PER_SCALE], strict=True)
        if len({value.shape for value in values}) > 1:
            raise ConfigError(f'the shape that {name} returns depends on the state')
        return np.array(points), np.array(values)

    def _run_on_symbols(self, name: str, function: Callable[[Array], Any]) -> Any:
        attempt = partial(_record, function, self.z)
        try:
            try:
                return attempt()
            except Exception:
                with stand_ins():
                    return attempt()
        except Exception as error:
            raise ConfigError(f'{name} cannot be differentiated: {_described(error)}') from error


def _record(function: Callable[[Array], Any], z: Any) -> Any:
    """Call the function on symbols. A refusal counts even if it was caught or reworded."""
    refusals: list[TypeError] = []
    token = REFUSALS.set(refusals)
    try:
        expression = to_casadi(function(from_casadi(z, (z.numel(),))))
    except Exception as error:
        if not refusals or error in refusals:
            raise
    finally:
        REFUSALS.reset(token)
    if refusals:
        raise refusals[0]
    return expression


def _accepts(function: Callable[..., Any], count: int) -> bool:
    if isinstance(function, np.ufunc):
        return count == function.nin
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a built-in function without a signature
        return count == 1
    return True


def _described(error: Exception) -> str:
    """The error, and the line of the user's code that it came from."""
    libraries = {Path(np.__file__).parent, Path(casadi.__file__).parent, Path(__file__).parents[1]}
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if not frame.filename.startswith('<__array_function__')]
    own = [frame for frame in frames if libraries.isdisjoint(Path(frame.filename).parents)]
    return f'{error} ({own[-1].filename}, line {own[-1].lineno})' if own else str(error)
