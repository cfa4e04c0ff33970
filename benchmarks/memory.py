"""Reads a process's memory, without loading ROS into this one."""

import os
from pathlib import Path


def resident_megabytes(process: int | str = 'self') -> float:
    """Shared libraries count in full."""
    pages = int(Path(f'/proc/{process}/statm').read_text().split()[1])
    return pages * os.sysconf('SC_PAGE_SIZE') / 1e6
