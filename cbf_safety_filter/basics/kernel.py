"""Loads the compiled kernel, or says why the Python path runs instead."""

import importlib
import os
import warnings
from collections.abc import Sequence
from types import ModuleType

import numpy as np

from .vectors import Array


def _load() -> ModuleType | None:
    if os.environ.get('CBF_SAFETY_FILTER_KERNEL') == 'python':
        return None
    try:
        return importlib.import_module('cbf_safety_filter._kernel')
    except ImportError as error:
        warnings.warn(
            f'cbf_safety_filter has no compiled kernel ({error}) and runs its Python path: the '
            'same answers, more slowly. Install a C compiler and the Python headers, then rebuild.',
            RuntimeWarning,
            stacklevel=2,
        )
        return None


compiled = _load()

KERNEL = 'c' if compiled else 'python'
"""Which implementation is in use: 'c' or 'python'."""


def packed_settings(names: Sequence[str], **values: float) -> Array:
    """The values as one of the kernel's structs, whose fields are `names`; the others are zero."""
    packed = np.zeros(len(names))
    packed[[names.index(name) for name in values]] = list(values.values())
    return packed
