"""The user's f, g and h as expressions of the right shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import casadi
import numpy as np

from ..basics.errors import ConfigError
from .tracing import Tracer


@dataclass(frozen=True)
class System:
    """z' = f + g u, safe where h >= 0. The parameters are states that no input drives."""

    tracer: Tracer
    f: Any
    g: Any
    h: Any

    @classmethod
    def traced(cls, tracer: Tracer, f: Any, g: Any, h: Any, parameter_rates: Any) -> 'System':
        """Raise ConfigError for a function that cannot be differentiated or has a wrong shape."""
        n, k = tracer.states, tracer.parameters
        drift = _vector(tracer, 'f', f, n)
        rates = casadi.SX(k, 1)
        if parameter_rates is not None:
            rates = _vector(tracer, 'parameter_rates', parameter_rates, k)
        inputs, shape = tracer.trace('g', g)
        if inputs.size1() != n or not inputs.size2():
            raise ConfigError(f'g must return shape ({n}, m), a row for each state, not {shape}')
        barriers, shape = tracer.trace('h', _joined(h) if callable(h) else h)
        if len(shape) > 1 or not barriers.numel():
            raise ConfigError(f'h must return a number or a vector of barriers, not shape {shape}')
        inputs = casadi.vertcat(inputs, casadi.SX(k, inputs.size2()))
        return cls(tracer, casadi.vertcat(drift, rates), casadi.sparsify(inputs), barriers)

    def derivative(self, expression: Any, fields: Any) -> Any:
        """The Lie derivative of each element of a column along each column of `fields`."""
        return casadi.jtimes(expression, self.tracer.z, casadi.densify(fields))


def _vector(tracer: Tracer, name: str, function: Any, length: int) -> Any:
    expression, shape = tracer.trace(name, function)
    if (shape or (1,)) != (length,):
        raise ConfigError(f'{name} must return shape ({length},), not {shape}')
    return expression


def _joined(h: Callable[..., Any]) -> Callable[..., Any]:
    """Let h return a list that mixes numbers and vectors."""

    @wraps(h)
    def joined(*args: Any) -> Any:
        parts = h(*args)
        if not isinstance(parts, list | tuple):
            return parts
        return [each for part in parts for each in (part if np.ndim(part) else [part])]

    return joined
