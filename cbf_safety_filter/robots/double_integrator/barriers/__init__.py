"""The barriers that a configuration can name."""

from .base import Barrier, Recovery
from .hocbf import Hocbf
from .stopping import Stopping

BARRIERS: dict[str, type[Barrier]] = {'hocbf': Hocbf, 'stopping': Stopping}

__all__ = ['BARRIERS', 'Barrier', 'Recovery', 'Stopping']
