"""Starts a real Nav2 stack on a simulated base, as the manual tells a user to."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import rclpy
import yaml
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor

from cbf_safety_filter.basics.vectors import Array
from cbf_safety_filter.config import NODE_NAME
from cbf_safety_filter.geometry.rotation import from_yaw

from ..judge import Parameters
from .base import Base

HERE = Path(__file__).parent
SUCCEEDED = 4


def nav2_parameters(namespace: str = '') -> Parameters:
    """Those of params.yaml, for a stack in that namespace."""
    text = (HERE / 'params.yaml').read_text()
    return dict(yaml.safe_load(text.replace('/scan', f'/{namespace}/scan'.replace('//', '/'))))


def wait(condition: Callable[[], Any], seconds: float, what: str) -> None:
    """Raises TimeoutError."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f'waited in vain for {what}')
        time.sleep(0.02)


class Stack:
    """All of it ends with `exits`. `folder` gets the parameter files and the log."""

    def __init__(
        self,
        exits: ExitStack,
        folder: Path,
        namespace: str = '',
        simulated: bool = False,
        **limits: float,
    ) -> None:
        self._exits, self._folder, self._namespace = exits, folder, namespace
        self._arguments = [
            f'use_sim_time:={simulated}',
            *[f'namespace:={namespace}'] * bool(namespace),
        ]
        context = rclpy.Context()
        context.init(args=[])
        exits.callback(context.try_shutdown)
        self.node = rclpy.create_node('base', namespace=namespace, context=context)
        exits.callback(self.node.destroy_node)
        self.base = Base(self.node, simulated, limits)
        self._follower = ActionClient(self.node, FollowPath, 'follow_path')
        executor, done = SingleThreadedExecutor(context=context), threading.Event()
        executor.add_node(self.node)
        self._executor = executor

        def spin() -> None:
            while not done.is_set():
                executor.spin_once(0.05)

        (thread := threading.Thread(target=spin, daemon=True)).start()
        exits.callback(thread.join)
        exits.callback(done.set)

    def init(self, nav2: Parameters, **edits: Any) -> None:
        """Write Nav2's file, run `cbf-filter init` on it, and edit what that wrote."""
        (self._folder / 'nav2_params.yaml').write_text(yaml.safe_dump(nav2))
        command = ['cbf-filter', 'init', 'nav2_params.yaml', '--force', '--distro', 'jazzy']
        subprocess.run(command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)
        ours = yaml.safe_load((path := self._folder / 'safety_filter.yaml').read_text())
        ours['/**']['ros__parameters'].update(edits)
        path.write_text(yaml.safe_dump(ours))

    def launch(self, place: str | None, *more: str, file: Path = HERE / 'stack.launch.py') -> None:
        """With the filter in that place, or else without it."""
        command = [str(file), 'params_file:=nav2_params.yaml']
        if place:
            command = [NODE_NAME, 'nav2.launch.py', 'nav2_params:=nav2_params.yaml']
            command += f'nav2_launch:={file}', f'place:={place}'
        with (self._folder / 'launch.log').open('w') as log:
            self.process = subprocess.Popen(
                ['ros2', 'launch', *command, *self._arguments, *more],
                cwd=self._folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._exits.callback(self.kill)
        self.wait_for_log('Managed nodes are active')
        if place:
            self.wait_for_log(']: active')

    def kill(self) -> None:
        """End the launch and all that it started."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    @property
    def log(self) -> str:
        """All that the launch has printed."""
        return (self._folder / 'launch.log').read_text()

    def wait_for_log(self, text: str) -> None:
        """Raises TimeoutError, with the log."""
        try:
            wait(lambda: text in self.log or self.process.poll() is not None, 120, text)
        finally:
            if text not in self.log:
                raise TimeoutError(f'no {text!r} in:\n{self.log}')

    def call(self, kind: Any, name: str, **fields: Any) -> Any:
        """Ask a service. The answer is lost unless the server has discovered us first."""
        client = self.node.create_client(kind, name)
        wait(client.service_is_ready, 30, name)
        time.sleep(0.3)
        return self.ask(client.call_async, kind.Request(**fields))

    def follow(self, route: Array | Sequence[Sequence[float]], controller: str = 'pursuit') -> bool:
        """Whether the controller gets to the end of a path of x, y and yaw."""
        goal = FollowPath.Goal(controller_id=controller)
        goal.path.header.frame_id = 'odom'
        for x, y, yaw in route:
            goal.path.poses.append(each := PoseStamped(header=goal.path.header))
            each.pose.position.x, each.pose.position.y = float(x), float(y)
            each.pose.orientation.z, each.pose.orientation.w = from_yaw(yaw)[2:]
        wait(self._follower.server_is_ready, 30, 'follow_path')
        handle = self.ask(self._follower.send_goal_async, goal)
        try:
            return bool(self.ask(handle.get_result_async).status == SUCCEEDED)
        except TimeoutError:
            self.ask(handle.cancel_goal_async)
            return False

    def ask(self, send: Callable[..., Any], *arguments: Any) -> Any:
        """The answer to a request. rclpy loses one that comes while another thread is sending."""
        sent = self._executor.create_task(lambda: [send(*arguments)])
        wait(lambda: sent.done() and sent.result()[0].done(), 40, 'an answer')
        return sent.result()[0].result()
