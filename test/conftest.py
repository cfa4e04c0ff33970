import signal
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))  # for benchmarks/; last, so that an installed package comes first

TIME_LIMIT = 300


@pytest.fixture(autouse=True)
def time_limit():
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail(f'over the limit of {TIME_LIMIT} s'))
    signal.alarm(TIME_LIMIT)
    yield
    signal.alarm(0)
