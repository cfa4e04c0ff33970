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


def skip_one_file(outcome, parent, **place):
    """launch_testing imports each file early, where a skip would end the whole collection."""
    if outcome.excinfo and isinstance(outcome.excinfo[1], pytest.skip.Exception):
        outcome.force_result(pytest.Module.from_parent(parent, **place))


if hasattr(pytest, 'version_tuple'):

    @pytest.hookimpl(hookwrapper=True)
    def pytest_pycollect_makemodule(module_path, parent):
        skip_one_file((yield), parent, path=module_path)

else:  # Humble has pytest 6

    @pytest.hookimpl(hookwrapper=True)
    def pytest_pycollect_makemodule(path, parent):
        skip_one_file((yield), parent, fspath=path)
