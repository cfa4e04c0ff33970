"""Keeps Python's full garbage collections away from a moving robot.

One stops every thread while it visits all objects, which in a large world takes several control
periods. The young generations are small, and are collected as usual.
"""

import gc

_NEVER = 2**30
_BACKLOG = 10
"""A full collection is due after this many of the middle generation, as Python has it."""


def defer_full_collections() -> None:
    """Leave them to `collect_if_due` from now on."""
    gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
    gc.freeze()


def collect_if_due() -> None:
    """Call this only while no command is being held."""
    if gc.get_count()[2] > _BACKLOG:
        gc.collect()
