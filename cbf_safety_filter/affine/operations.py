"""NumPy's element-wise functions as CasADi expressions, by the name of the ufunc."""

import math
import operator
from collections.abc import Callable
from typing import Any

import casadi


def _minimum(a: Any, b: Any) -> Any:
    """Like NumPy's, and unlike CasADi's, this keeps a NaN: both branches are then added."""
    first = casadi.if_else(casadi.logic_not(b < a), a, 0)
    return first + casadi.if_else(casadi.logic_not(a <= b), b, 0)


def _maximum(a: Any, b: Any) -> Any:
    return -_minimum(-a, -b)


def _log_add_exp(a: Any, b: Any) -> Any:
    """Each branch is exact, so that the derivatives are right where a = b too."""
    return casadi.if_else(
        a < b, b + casadi.log1p(casadi.exp(a - b)), a + casadi.log1p(casadi.exp(b - a))
    )


_SAME_NAME = (
    *('sin', 'cos', 'tan', 'sinh', 'cosh', 'tanh', 'exp', 'expm1', 'log', 'log10', 'log1p'),
    *('sqrt', 'hypot', 'fabs', 'sign', 'fmod', 'fmin', 'fmax'),
)
_INVERTED = 'sin', 'cos', 'tan', 'tan2', 'sinh', 'cosh', 'tanh'

OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(casadi, name) for name in _SAME_NAME},
    **{f'arc{name}': getattr(casadi, f'a{name}') for name in _INVERTED},
    **dict.fromkeys(('divide', 'true_divide'), operator.truediv),
    **dict.fromkeys(('power', 'float_power'), operator.pow),
    **dict.fromkeys(('positive', 'conjugate'), lambda a: a),
    **dict.fromkeys(('deg2rad', 'radians'), lambda a: a * (math.pi / 180)),
    **dict.fromkeys(('rad2deg', 'degrees'), lambda a: a * (180 / math.pi)),
    **dict.fromkeys(('logical_and', 'bitwise_and'), casadi.logic_and),
    **dict.fromkeys(('logical_or', 'bitwise_or'), casadi.logic_or),
    **dict.fromkeys(('logical_not', 'invert'), casadi.logic_not),
    'add': operator.add,
    'subtract': operator.sub,
    'multiply': operator.mul,
    'negative': operator.neg,
    'remainder': lambda a, b: a - b * casadi.floor(a / b),
    'square': lambda a: a * a,
    'reciprocal': lambda a: 1 / a,
    'exp2': lambda a: 2**a,
    'log2': lambda a: casadi.log(a) / math.log(2),
    'logaddexp': _log_add_exp,
    'absolute': casadi.fabs,
    'minimum': _minimum,
    'maximum': _maximum,
    'clip': lambda a, low, high: _minimum(_maximum(a, low), high),
    'less': operator.lt,
    'less_equal': operator.le,
    'greater': operator.gt,
    'greater_equal': operator.ge,
    'equal': operator.eq,
    'not_equal': operator.ne,
}
