"""Real ROS processes for a benchmark, in a domain of their own and with a time limit."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import rclpy
from ament_index_python import get_package_prefix
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState

from cbf_safety_filter.config import NODE_NAME
from cbf_safety_filter.ros.isolation import isolate
from cbf_safety_filter.ros.transport import without_shared_memory

from .judge import Parameters
from .memory import resident_megabytes

_first_nodes: list[Any] = []


def start_ros(time_limit: int, shares_memory: bool = True) -> None:
    """After that many seconds the benchmark exits, which ends its processes.

    Without `shares_memory`, this process alone keeps to UDP on the loopback.
    """
    isolate()
    with patch.dict(os.environ, {} if shares_memory else without_shared_memory()):
        rclpy.init(args=[])
        if not shares_memory:  # the first node fixes the transports, for as long as any is left
            _first_nodes.append(rclpy.create_node('first'))
    signal.signal(signal.SIGALRM, lambda *_: sys.exit('over the time limit'))
    signal.alarm(time_limit)


def children_of(pid: int) -> list[int]:
    """The filter has one, its guardian."""
    found: list[int] = []
    for each in Path(f'/proc/{pid}/task').glob('*/children'):
        with suppress(OSError):  # that thread has ended
            found += map(int, each.read_text().split())
    return found


class Process:
    """A node in its own namespace, which ends with `stack`."""

    def __init__(
        self,
        stack: ExitStack,
        command: list[str],
        namespace: str,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        names = f'__ns:=/{namespace}', '/tf:=tf', '/tf_static:=tf_static'
        options = ['--ros-args', '--log-level', 'error', *(x for n in names for x in ('-r', n))]
        popen = subprocess.Popen([*command, *options], env={**os.environ, **(environment or {})})
        self.pid = stack.enter_context(popen).pid
        self.has_ended = lambda: popen.poll() is not None
        stack.callback(popen.kill)

    def processor_time(self) -> float:
        """Seconds used so far by all threads, its children's included."""
        pids = self.pid, *children_of(self.pid)
        tasks = [task for pid in pids for task in Path(f'/proc/{pid}/task').iterdir()]
        return sum(int((task / 'schedstat').read_text().split()[0]) for task in tasks) / 1e9

    def memory(self) -> float:
        """Resident megabytes."""
        return resident_megabytes(self.pid)

    def guardian_memory(self) -> float:
        """Those of its guardian, or zero if it has none."""
        return sum(map(resident_megabytes, children_of(self.pid)))


def command_of(package: str, name: str, folder: str | Path, parameters: Parameters) -> list[str]:
    """The command line of an executable, with its parameters in a new file in `folder`."""
    with tempfile.NamedTemporaryFile('w', suffix='.yaml', dir=folder, delete=False) as file:
        json.dump({'/**': {'ros__parameters': parameters}}, file)
    executable = Path(get_package_prefix(package), 'lib', package, name)
    return [str(executable), '--ros-args', '--params-file', file.name]


def node_command(folder: str | Path, parameters: Parameters) -> list[str]:
    """That of the filter, which starts by itself."""
    return command_of(NODE_NAME, 'safety_filter_node', folder, {**parameters, 'autostart': True})


def relay_command(executor: str, topic: str, sensor: str = 'none') -> list[str]:
    """That of a bare relay, on the 'events' or the 'default' executor."""
    return [sys.executable, str(Path(__file__).with_name('relay.py')), executor, topic, sensor]


def serve(executor: Any, done: Callable[[], object], seconds: float) -> None:
    """Spin until `done`, or for that long."""
    deadline = time.perf_counter() + seconds
    while not done() and (left := deadline - time.perf_counter()) > 0:
        executor.spin_once(left)


def change_state(executor: Any, client: Any, name: str) -> None:
    """Make a lifecycle transition, such as 'ACTIVATE'."""
    client.wait_for_service(30)
    transition = Transition(id=getattr(Transition, f'TRANSITION_{name}'))
    future = client.call_async(ChangeState.Request(transition=transition))
    serve(executor, future.done, 30)
    if not (future.done() and future.result().success):
        raise RuntimeError(f'{name} failed')
