"""Numbers and arrays that record what NumPy code does to them, as CasADi expressions.

CasADi's own symbols are matrices with MATLAB's rules, and `float` turns them into NaN. These follow
NumPy's rules, and refuse whatever would drop a derivative.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, NoReturn

import casadi
import numpy as np

from ..basics.vectors import Array
from .operations import OPERATIONS

REFUSALS: ContextVar[list[TypeError]] = ContextVar('refusals')
"""Each refusal is noted here as well as raised, since the traced code may catch it."""

_as_ufunc: Any = np.frompyfunc  # NumPy 1.21's types lack its `identity`


def _refuse(cause: str) -> NoReturn:
    error = TypeError(cause)
    REFUSALS.get([]).append(error)
    raise error


class _Dispatching:
    """Takes over the NumPy calls that an instance is an argument of."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        (target,) = options.pop('out', (None,))[:1]
        options.pop('dtype', None)
        if not holds_symbol(inputs):
            result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        elif ufunc is np.matmul:
            result = ufunc(*map(_objects, inputs))
        elif ufunc.__name__ in OPERATIONS:
            each = _as_ufunc(partial(_apply, ufunc), ufunc.nin, 1, identity=None)
            result = getattr(each, method)(*map(_objects, inputs), **options)
        else:
            _refuse(f'{ufunc.__name__} has no derivative that the filter knows')
        if target is None:
            return traceable(result)
        target[...] = result
        return target

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return call(function, *args, **options)


class Symbol(_Dispatching):
    """One number that depends on the state or the parameters."""

    shape, ndim, size = (), 0, 1

    def __init__(self, expression: Any) -> None:
        self.expression = expression

    def __bool__(self) -> NoReturn:
        _refuse(
            "it branches on the state, with `if`, `and`, `or`, or Python's min, max or sorted. "
            'Use np.where, np.minimum or np.maximum'
        )

    def __float__(self) -> NoReturn:
        _refuse(
            'it turns the state into a plain number, with float(), int(), round(), a function of '
            "`math` or an array of floats. Use NumPy's functions, such as np.sin for math.sin"
        )

    __int__ = __index__ = __round__ = __float__

    def __getattr__(self, name: str) -> Any:
        """NumPy computes np.cos of an array of objects by calling each element's `cos`."""
        if name in OPERATIONS:
            return partial(getattr(np, name), self)
        if name.startswith('_'):
            raise AttributeError(name)
        return getattr(_objects(self).view(SymbolArray), name)


def _define_operators() -> None:
    unary = {'neg': np.negative, 'pos': np.positive, 'abs': np.absolute, 'invert': np.invert}
    binary = {
        **{'add': np.add, 'sub': np.subtract, 'mul': np.multiply, 'truediv': np.divide},
        **{'pow': np.power, 'mod': np.remainder, 'floordiv': np.floor_divide},
        **{'and': np.logical_and, 'or': np.logical_or, 'eq': np.equal, 'ne': np.not_equal},
        **{'lt': np.less, 'le': np.less_equal, 'gt': np.greater, 'ge': np.greater_equal},
    }
    for name, ufunc in unary.items():
        setattr(Symbol, f'__{name}__', lambda a, ufunc=ufunc: ufunc(a))
    for name, operation in binary.items():
        setattr(Symbol, f'__{name}__', lambda a, b, ufunc=operation: ufunc(a, b))
        setattr(Symbol, f'__r{name}__', lambda a, b, ufunc=operation: ufunc(b, a))


_define_operators()


class SymbolArray(_Dispatching, np.ndarray):  # type: ignore[type-arg, unused-ignore]
    """An array whose elements are symbols or plain numbers."""

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        """Symbols count as doubles already."""
        return (
            self.copy()
            if np.dtype(dtype) == np.dtype(float)
            else super().astype(dtype, *args, **options)
        )


def holds_symbol(value: Any) -> bool:
    """Whether there is a symbol anywhere in nested lists and arrays."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(holds_symbol, value.flat))
    if isinstance(value, list | tuple):
        return any(map(holds_symbol, value))
    return isinstance(value, Symbol)


def traceable(value: Any) -> Any:
    """An array of objects as a SymbolArray; anything else as it is."""
    is_objects = isinstance(value, np.ndarray) and value.dtype == object
    return value.view(SymbolArray) if is_objects else value


def to_casadi(value: Any) -> Any:
    """A number, a vector or a matrix as a CasADi scalar, column or matrix."""
    array = _objects(value)
    column = casadi.vertcat(casadi.SX(0, 1), *map(_expression, array.ravel('F')))
    return casadi.reshape(column, *array.shape) if array.ndim == 2 else column


def from_casadi(matrix: Any, shape: tuple[int, ...]) -> Any:
    """The inverse of `to_casadi`."""
    symbols = [Symbol(each) for each in casadi.densify(matrix).nonzeros()]
    return traceable(_objects(symbols).reshape(shape, order='F')[()])


_FOR_STORAGE = np.copyto, np.fill_diagonal, np.empty_like, np.zeros_like, np.ones_like, np.full_like
"""These write to an array, or make one that may be written to, so a plain copy will not do."""


def call(function: Any, *args: Any, **options: Any) -> Any:
    """Call a NumPy function on arguments that may hold symbols."""
    needs_objects = function in _FOR_STORAGE or options.get('out') is not None
    if not (needs_objects or holds_symbol([*args, *options.values()])):
        return function(*map(_plain, args), **{k: _plain(v) for k, v in options.items()})
    undispatched = getattr(function, '__wrapped__', function)
    return traceable(REPLACEMENTS.get(function, undispatched)(*args, **options))


_array = np.array  # `stand_ins` replaces np.array for a while


def _objects(value: Any) -> Array:
    return _array(value, dtype=object)


def _plain(value: Any) -> Any:
    """A value that holds no symbol, with its SymbolArrays turned into ordinary ones."""
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return _array(value.tolist()).reshape(value.shape) if isinstance(value, SymbolArray) else value


def _expression(number: Any) -> Any:
    if isinstance(number, np.ndarray):  # NumPy leaves an array without axes inside one of objects
        number = number.item()
    return number.expression if isinstance(number, Symbol) else casadi.SX(float(number))


def _apply(ufunc: Any, *numbers: Any) -> Any:
    if not holds_symbol(numbers):
        return ufunc(*numbers)
    return Symbol(OPERATIONS[ufunc.__name__](*map(_expression, numbers)))


def _where(condition: Any, a: Any, b: Any) -> Any:
    choose = np.frompyfunc(lambda *each: Symbol(casadi.if_else(*map(_expression, each))), 3, 1)
    return choose(*map(_objects, (condition, a, b)))


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: Any = False) -> Any:
    x = traceable(_objects(x))
    if ord is not None and ord != 'fro' and x.ndim > 1 and not isinstance(axis, int):
        _refuse("of the norms of a matrix, only Frobenius's has a derivative that the filter knows")
    if ord in (None, 2, 'fro'):
        return np.sqrt(np.add.reduce(x * x, axis, keepdims=keepdims))
    if ord == np.inf:
        return abs(x).max(axis, keepdims=keepdims)
    return np.add.reduce(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _as_method(name: str) -> Callable[..., Any]:
    return lambda a, *args, **options: getattr(traceable(_objects(a)), name)(*args, **options)


REPLACEMENTS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.linalg.norm: _norm,
    np.linalg.det: lambda a: from_casadi(casadi.det(to_casadi(a)), ()),
    np.linalg.inv: lambda a: from_casadi(casadi.inv(to_casadi(a)), _objects(a).shape),
    np.linalg.solve: lambda a, b: from_casadi(
        casadi.solve(to_casadi(a), to_casadi(b)), _objects(b).shape
    ),
    **dict.fromkeys((np.min, np.amin), _as_method('min')),
    **dict.fromkeys((np.max, np.amax), _as_method('max')),
    np.clip: lambda a, a_min, a_max: _as_method('clip')(a, a_min, a_max),
}
"""The functions whose own code cannot work on symbols."""
