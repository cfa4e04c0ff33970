"""Stand-ins for the NumPy functions that cannot hand a call over to the symbols.

np.zeros makes an array that cannot store a symbol, and np.array([...]) one that np.linalg.solve
rejects. NumPy has no hook for either, so a function that fails to trace is tried once more with
these names replaced. Only the tracing thread sees a difference, and only during that one call.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from .symbols import SymbolArray, call, holds_symbol

_MAKERS = (
    *('array', 'asarray', 'zeros', 'ones', 'empty', 'full', 'eye', 'identity', 'diag'),
    *('zeros_like', 'concatenate', 'stack', 'hstack', 'vstack', 'column_stack', 'block'),
)
_USERS = {
    np: ('where', 'clip', 'min', 'max', 'amin', 'amax'),
    np.linalg: ('norm', 'det', 'inv', 'solve'),
}
_LOCK = threading.RLock()


def _make(function: Any, *args: Any, **options: Any) -> Any:
    """What the function would return, but able to store symbols if it is an array of doubles."""
    if holds_symbol(args):
        if options.get('dtype') in (float, np.float64):
            options['dtype'] = object
        args = tuple(object if each is float or each is np.float64 else each for each in args)
    result = call(function, *args, **options)
    return result.astype(object).view(SymbolArray) if result.dtype == float else result


@contextmanager
def stand_ins() -> Iterator[None]:
    """Replace the functions in NumPy's namespace, and put them back afterwards."""
    tracing = {threading.get_ident()}

    def stand_in(original: Any, handler: Callable[..., Any]) -> Callable[..., Any]:
        def either(*args: Any, **options: Any) -> Any:
            caller = sys._getframe(1).f_globals.get('__name__', '').partition('.')[0]
            ours = threading.get_ident() in tracing and caller not in ('numpy', 'casadi')
            return (partial(handler, original) if ours else original)(*args, **options)

        return either

    names: list[tuple[Any, str, Callable[..., Any]]] = [(np, name, _make) for name in _MAKERS]
    names += [(module, name, call) for module, group in _USERS.items() for name in group]
    with _LOCK:
        originals = [getattr(module, name) for module, name, _ in names]
        try:
            for (module, name, handler), original in zip(names, originals, strict=True):
                setattr(module, name, stand_in(original, handler))
            yield
        finally:
            tracing.clear()  # a module that was imported meanwhile may have kept a stand-in
            for (module, name, _), original in zip(names, originals, strict=True):
                setattr(module, name, original)
