"""Runs the three nodes in a private ROS domain, records the status, and sums it up."""

import argparse
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from cbf_safety_filter.msg import FilterStatus, ObstacleArray

from ..basics.shipped import DRONE, HALL, PAPER_SCENE, ROOM, WHEELED_ROBOT, shipped_file
from ..basics.status import Status
from ..config import NODE_NAME, load
from ..geometry.movers import movers_of
from ..reports import figures
from ..reports.animation import animate
from ..reports.summary import summary
from ..reports.trace import Trace
from ..ros import wire
from ..ros.isolation import isolate
from ..ros.process import make_executor, ros_context, spin
from ..simulation.drivers import GOAL
from ..simulation.forest import GLADE, demo_forest

STARTUP_LIMIT = 60.0


class Demo(NamedTuple):
    """The files and the executables of one demo."""

    title: str
    parameters: str
    launch_file: str | None
    robot: str
    planner: str
    room: str | None = None
    people: bool = False
    flies: bool = False


DEMOS = {
    'accelerating': Demo(
        "the paper's scene", PAPER_SCENE, 'demo.launch.py', 'demo_robot', 'demo_planner'
    ),
    'wheeled': Demo(
        'a cluttered room',
        WHEELED_ROBOT,
        'wheeled_demo.launch.py',
        'demo_base',
        'demo_driver',
        ROOM,
    ),
    'drone': Demo('a forest', DRONE, None, 'demo_drone', 'demo_driver', flies=True),
}
AMONG_PEOPLE = DEMOS['wheeled']._replace(title='a hall with people', room=HALL, people=True)


def commands(demo: Demo) -> list[list[str]]:
    """`ros2 launch` where it exists, else the same nodes one by one."""
    settings = [f'room:={shipped_file(HALL)}', 'people:=true'] * demo.people
    if (
        demo.launch_file
        and shutil.which('ros2')
        and find_spec('ros2launch')
        and find_spec('launch_ros')
    ):
        print('Starting the nodes with ros2 launch.')
        return [
            [
                'ros2',
                'launch',
                '--noninteractive',
                NODE_NAME,
                demo.launch_file,
                'hold:=true',
                *settings,
            ]
        ]
    if demo.launch_file:
        print('ros2 launch is not installed; starting the same nodes directly.')
    folder = Path(get_package_prefix(NODE_NAME), 'lib', NODE_NAME)
    parameters = str(shipped_file(demo.parameters))
    arguments = ['--ros-args', '--params-file', parameters, '-p', 'autostart:=true']
    arguments += ['-p', 'sidestep:=true'] * demo.flies
    flight = ['-p', f'goal:={list(GLADE)}', '-p', 'speed:=2.5'] * demo.flies
    return [
        [str(folder / 'safety_filter_node'), *arguments],
        [
            str(folder / demo.robot),
            '--ros-args',
            *(word for each in settings for word in ('-p', each)),
        ],
        [str(folder / demo.planner), '--ros-args', '-p', 'hold:=true', *flight],
    ]


class Recorder(Node):
    """Releases the planner once all nodes have found each other, and then records."""

    def __init__(self, trace: Trace) -> None:
        super().__init__('demo_recorder')
        self._trace = trace
        self._planner = self.create_client(SetParameters, 'demo_planner/set_parameters')
        self.create_subscription(FilterStatus, f'{NODE_NAME}/status', self._on_status, 1000)
        self.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 1)
        for name, topic in ('people', 'people'), ('tracks', f'{NODE_NAME}/tracks'):
            self.create_subscription(
                ObstacleArray, topic, partial(self._on_circles, name), 100, raw=True
            )

    def _on_circles(self, name: str, data: bytes) -> None:
        stamp, _, pieces = wire.obstacles(data, 2)
        self._trace.circles[name].append(
            (stamp, movers_of(pieces['origin'], pieces['velocity'], pieces['radius']))
        )

    def _on_diagnostics(self, message: Any) -> None:
        values = {pair.key: pair.value for pair in message.status[0].values}
        if not self._trace and values.get('odom age (s)', 'never') != 'never':
            release = Parameter('hold', value=False).to_parameter_msg()
            self._planner.call_async(SetParameters.Request(parameters=[release]))

    def _on_status(self, message: Any) -> None:
        if self._trace or not Status(message.status).is_fault:
            self._trace.add_message(message)


def record(demo: Demo, duration: float) -> Trace | None:
    """The statuses from the first good command on; None if the run ended early or badly."""
    trace = Trace(load(shipped_file(demo.parameters)))
    trace.goal, trace.room = GOAL, load(shipped_file(demo.room)) if demo.room else None
    if demo.flies:
        trace.goal, trace.forest = GLADE, demo_forest()
    with ros_context([]) as interrupted:
        node = Recorder(trace)
        deadline = time.monotonic() + duration + STARTUP_LIMIT
        processes = [subprocess.Popen(c, start_new_session=True) for c in commands(demo)]

        def is_over() -> bool:
            ended = any(process.poll() is not None for process in processes)
            late = time.monotonic() > deadline
            return trace.duration >= duration or interrupted() or late or ended

        try:
            spin(node, make_executor(), is_over)
        finally:
            codes = [end(process) for process in processes]
            node.destroy_node()
    return trace if trace.duration >= duration and not any(codes) else None


def end(process: 'subprocess.Popen[bytes]') -> int:
    """Interrupt a process, kill whatever is left of it, and return its exit code."""
    process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        process.wait(20)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    return process.wait()


def main() -> int:
    """Exit with 0 if the run was complete and the robot touched nothing."""
    parser = argparse.ArgumentParser(prog='scripts/demo', description=__doc__)
    parser.add_argument('--duration', type=float, help='seconds (default: 20, or 25 for a drone)')
    parser.add_argument('--plot', type=Path, default='demo.png', help='file (default: demo.png)')
    parser.add_argument(
        '--robot', choices=DEMOS, default='accelerating', help='(default: %(default)s)'
    )
    parser.add_argument('--animation', type=Path, metavar='GIF', help='of the wheeled robot')
    parser.add_argument('--people', action='store_true', help='among walkers; saves demo.gif')
    options = parser.parse_args()
    if (options.animation or options.people) and options.robot != 'wheeled':
        parser.error('--animation and --people go with --robot wheeled')
    demo = AMONG_PEOPLE if options.people else DEMOS[options.robot]
    options.animation = options.animation or (Path('demo.gif') if options.people else None)
    if options.duration is None:
        options.duration = 25.0 if demo.flies else 20.0
    verb = 'Flying' if demo.flies else 'Driving'
    print(f'{verb} through {demo.title} for {options.duration:g} s in ROS domain {isolate()}.')
    trace = record(demo, options.duration)
    if not trace:
        print('The demo did not run to its end; see the messages above.', file=sys.stderr)
        return 1
    print(summary(trace))
    goal, least = trace.goal or GOAL, trace.clearances().min()
    print(
        f'Distance from the goal: {math.dist(trace.samples[-1].position[: len(goal)], goal):.2f} m'
    )
    figures.overview(trace, options.plot)
    print(f'Saved the plot to {options.plot.resolve()}')
    if options.animation:
        animate(trace, options.animation)
        print(f'Saved the animation to {options.animation.resolve()}')
    return int(least < 0)


if __name__ == '__main__':
    sys.exit(main())
