import gc
import os
from contextlib import ExitStack, closing
from importlib.util import find_spec
from itertools import count

import pytest
from scenes import limited, write


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip('needs ROS 2 and the built package; use scripts/test')


if not (find_spec('rclpy') and find_spec('cbf_safety_filter.msg')):
    if hasattr(pytest, 'version_tuple'):

        def pytest_pycollect_makemodule(module_path, parent):
            return Skipped.from_parent(parent, path=module_path)

    else:  # Humble has pytest 6

        def pytest_pycollect_makemodule(path, parent):
            return Skipped.from_parent(parent, fspath=path)


class World:
    """Starts rigs and processes in a domain of their own, and ends them all."""

    def __init__(self, folder, stack):
        self.folder, self._stack, self._numbers = folder, stack, count()

    def rig(self, *arguments, **options):
        from rig import Rig

        return self._stack.enter_context(closing(Rig(*arguments, **options)))

    def wheeled_rig(self, *arguments, **options):
        from wheeled_rig import WheeledRig

        return self._stack.enter_context(closing(WheeledRig(*arguments, **options)))

    def wheeled_filter(self, *arguments, **changes):
        from wheeled_rig import ROBOT

        file = write(self.folder / f'{next(self._numbers)}.yaml', {**ROBOT, **changes})
        return self.filter(*arguments, file=file)

    def process(self, *command, **options):
        from rig import Process

        process = Process(command, self.folder / f'{next(self._numbers)}.log', **options)
        self._stack.callback(lambda: print(process.log))
        return self._stack.enter_context(closing(process))

    def filter(self, *arguments, file=None, autostart=True, command=None, env=None, **changes):
        from rig import EXECUTABLES

        file = file or write(self.folder / f'{next(self._numbers)}.yaml', limited(**changes))
        return self.process(
            *(command or [EXECUTABLES / 'safety_filter_node']),
            *('--ros-args', '--params-file', file, '-p', f'autostart:={autostart}', *arguments),
            env=env and {**os.environ, **env},
        )


@pytest.fixture
def world(tmp_path, monkeypatch):
    from cbf_safety_filter.ros.isolation import isolate

    isolate()
    gc.freeze()  # a full collection of what earlier tests left would stall the simulated robot
    monkeypatch.setenv('ROS_LOG_DIR', str(tmp_path))
    with ExitStack() as stack:
        yield World(tmp_path, stack)


@pytest.fixture(params=['events', 'default'])
def each_executor(request, monkeypatch):
    monkeypatch.setenv('CBF_SAFETY_FILTER_EXECUTOR', request.param)
