"""AffineFilter against cbfpy on the examples, interleaved, with the answers compared."""

import importlib
import importlib.util
import os
from types import ModuleType
from typing import Any

import numpy as np

from cbf_safety_filter import KERNEL

from . import cbfpy_settings
from .tables import against, heading, row
from .timing import Contestant, race

TARGET = 10
STEPS = 200
"""This many steps, evenly spread over an example's run, are timed."""

EXAMPLES: dict[str, tuple[float, float | None]] = {
    'paper_scene': (2.0, None),
    'cruise_control': (1.0, 3.0),
    'arm': (5.0, 1.5),
}
"""Each example's gain and its bound on every input."""


def cbfpy_twin(name: str, **options: Any) -> Any:
    """cbfpy's filter on the example's own f, g and h, with the CPU settings that it recommends."""
    os.environ.update(cbfpy_settings.ENVIRONMENT)
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    example = _fresh_copy(f'examples.{name}')
    x, result = next(example.run())
    vars(example)['np'] = jnp
    (degree,) = set(example.safety.relative_degrees)
    (gain, bound), m = EXAMPLES[name], len(result.u)
    methods = {
        'f': lambda _, z: example.f(z),
        'g': lambda _, z: example.g(z).astype(float),
        f'h_{degree}': lambda _, z: example.h(z),
        'alpha': lambda _, h: gain * h,
        'alpha_2': lambda _, h: gain * h,
    }
    if bound:
        options.update(u_min=[-bound] * m, u_max=[bound] * m)
    return CBF.from_config(type(name, (CBFConfig,), methods)(n=len(x), m=m, **options))


def _fresh_copy(name: str) -> ModuleType:
    spec = importlib.util.find_spec(name)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _contestant(twin: Any, calls: list[tuple[Any, ...]]) -> Contestant:
    step = twin.safety_filter
    return lambda x, u_nom, _: np.asarray(step(x, u_nom)), calls


def compare(name: str) -> None:
    """Print an example's row. qpax is timed with hard and with relaxed rows; the faster counts."""
    example = importlib.import_module(f'examples.{name}')
    steps = list(example.run())
    steps = steps[:: len(steps) // STEPS]
    calls = [(x, result.u_nom, None) for x, result in steps]
    ways: dict[str, dict[str, Any]] = {'hard': {'relax_qp': False}, 'relaxed': {'relax_qp': True}}
    if importlib.util.find_spec('elastiqp'):
        ways['elastiqp'] = {'backend': 'elastiqp', 'solver_tol': 1e-5}
    peers = {way: _contestant(cbfpy_twin(name, **ways[way]), calls) for way in ways}
    times = race({'ours': (example.safety.step, calls), **peers}, rounds=41)
    ours = times['ours']
    cells: list[object] = [f'`{name}`', len(example.safety.row_names), ours]
    for theirs in min(times['hard'], times['relaxed']), times.get('elastiqp'):
        cells += [theirs, against(theirs / ours, TARGET)] if theirs else ['not installed', '']
    exact = cbfpy_twin(name, relax_qp=False, solver_tol=1e-10).safety_filter
    gap = np.max([np.abs(exact(x, result.u_nom) - result.u) for x, result in steps])
    row(*cells, f'{gap:.0e}')


def main() -> None:
    """Print the table of docs/performance.md."""
    print(f'{KERNEL} kernel')
    ratio = 'times faster (target)'
    peers = 'cbfpy (us)', ratio, 'cbfpy with ElastiQP (us)', ratio
    heading('example', 'rows', 'ours (us)', *peers, 'largest difference')
    for name in EXAMPLES:
        compare(name)


if __name__ == '__main__':
    main()
