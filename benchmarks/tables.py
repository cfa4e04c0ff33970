"""Markdown tables, and the figures in them."""

from collections.abc import Sequence

import numpy as np

from cbf_safety_filter.basics.vectors import Array


def column(verdicts: Sequence[dict[str, float]], name: str) -> Array:
    """One figure of every verdict."""
    return np.array([verdict[name] for verdict in verdicts], float)


def heading(*titles: str) -> None:
    """Start a table."""
    print()
    row(*titles)
    print('|---' * len(titles) + '|')


def row(*cells: object) -> None:
    """Print a row, with floats to three figures."""
    texts = (
        f'{float(f"{cell:.3g}"):g}' if isinstance(cell, float) else str(cell) for cell in cells
    )
    print('| ' + ' | '.join(texts) + ' |', flush=True)


def flag(is_missed: bool) -> str:
    """What follows a figure that has missed its target."""
    return ', MISSED' if is_missed else ''


def against(ratio: float, target: float) -> str:
    """A speed-up, flagged if it is below its target."""
    return f'{ratio:.1f} ({target:g}{flag(not ratio >= target)})'
