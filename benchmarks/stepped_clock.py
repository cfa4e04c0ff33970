"""Steps the system clock as one child process sees it."""

import struct
import subprocess
from pathlib import Path


class SteppedClock:
    """Start the process with `environment` added to its own."""

    def __init__(self, folder: Path) -> None:
        library, self._file = folder / 'stepped_clock.so', folder / 'stepped_clock'
        source = Path(__file__).with_suffix('.c')
        subprocess.run(['cc', '-shared', '-fPIC', source, '-o', library, '-ldl'], check=True)
        self._file.write_bytes(bytes(8))
        self._shift = 0
        self.environment = {'LD_PRELOAD': str(library), 'STEPPED_CLOCK': str(self._file)}

    def step(self, seconds: float) -> None:
        """Move the clock forward, or back."""
        self._shift += round(seconds * 1e9)
        with self._file.open('r+b') as file:
            file.write(struct.pack('q', self._shift))
