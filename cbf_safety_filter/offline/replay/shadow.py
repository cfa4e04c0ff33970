"""Gives a recording's messages to the node's supervisor, and notes what it would have done."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...basics.messages import Command, Odometry
from ...basics.status import Status
from ...basics.vectors import ZERO, Array, Vector
from ...config import Config
from ...geometry.points import NO_POINTS
from ...perception.records import KIND
from ...perception.records import SOURCE as NUMBER
from ...perception.scene import SEEN
from ...perception.sources import Sensor
from ...robots import make_robot
from ...robots.wheeled.motion import WheeledMotion
from ...supervisor import COMMANDS, ODOMETRY, SOURCE, Output, Supervisor
from ...supervisor.faults import Fault
from .survey import Survey
from .topics import Event
from .tree import TransformTree

MOVING = 0.05
"""Below this speed, in m/s, the robot is not counted as moving."""
START_UP = 1.0
PAUSES = 'stale', 'missing', 'finished'
GRAIN = 0.03
"""Of the points that are kept for the picture, one stands for each square this wide, in m."""
SHOWN = 8.0
"""Points further from the robot than this, in m, would only shrink and blur the picture."""


class Moment(NamedTuple):
    """One step, beside that of a filter that knows the limits but no obstacle."""

    time: float
    position: Vector
    free_speed: float
    """The size of that other filter's output; for a wheeled robot, of its linear part."""
    change: float
    """The share of that which the obstacles took away."""
    clearance: float
    """From what is configured or was just seen, and not from what is only remembered."""
    remembered: bool
    """Whether a remembered point is among what acts."""
    fault: str


class Shadow:
    """The recorded robot does not follow the filter, whose outputs only ramp from its own."""

    def __init__(self, config: Config, has_odometry: bool, has_commands: bool) -> None:
        """With no odometry the robot is at the origin; with no commands, it asks for its twist."""
        config = replace(config, footprint_topic=None)  # the configured footprint is replayed
        self.config, self._has_odometry, self._has_commands = config, has_odometry, has_commands
        self._tree = TransformTree()
        bare = replace(config, obstacles={}, sources={}, zones={}, live_obstacles=False)
        self._guarded, self._free = (
            Supervisor(make_robot(each, in_shadow=True), self._tree) for each in (config, bare)
        )
        self._stepped = self._start = -math.inf
        self._gaps: dict[str, float] = {}
        """For each sensor, how near its latest echoes were when they were measured."""
        self.moments: list[Moment] = []
        self.problems: dict[str, str] = {}
        self.survey = Survey(self._guarded)
        self.seen: dict[str, set[complex]] = defaultdict(set)
        """What each sensor has shown, in GRAINs."""
        self.tracked: list[Array] = []
        """The movers after each reading that had any."""

    def play(self, events: Iterable[Event]) -> None:
        """Step on each command, and once a period between them."""
        period, supervisors = self.config.control_period, (self._guarded, self._free)
        for now, role, content in events:
            if self._stepped == -math.inf:
                self._stepped = self._start = now
                for supervisor in supervisors:
                    supervisor.start(now)
            self._stepped = max(self._stepped, now - 10)  # a long gap has nothing more to show
            while self._stepped + period < now:
                self._step(self._stepped + period)
            if not self._has_odometry:
                self._take(now, ODOMETRY, Odometry(0.0, ZERO))
            self._take(now, role, content)

    def _take(self, now: float, role: str, content: Any) -> None:
        guarded, name = self._guarded, role.removeprefix(SOURCE)
        if role in ('tf', 'tf_static'):
            for stamp, parent, child, pose in content if isinstance(content, list) else ():
                self._tree.add(parent, child, pose, stamp if role == 'tf' else None)
            return
        before = guarded.sensing.memory
        for supervisor in guarded, self._free:
            if role in supervisor.feeds:
                supervisor.hear(now, role, content)
        if isinstance(content, Odometry):
            self._on_odometry(now, content)
        elif isinstance(content, Command):
            if self._has_commands:
                self.survey.note_command(now, content)
            self._step(now)
        elif isinstance(self.config.sources.get(name), Sensor) and hasattr(content, 'stamp'):
            self.survey.note_arrival(name, now, content.stamp)
            if guarded.sensing.memory is not before:
                self._on_reading(now, name, content)

    def _on_odometry(self, now: float, odometry: Odometry) -> None:
        if self._has_odometry:
            self.survey.note_odometry(now, odometry)
        motion = self._guarded.robot.motion
        if not self._has_commands and isinstance(motion, WheeledMotion) and motion.known:
            vx, vy, wz = motion.measured
            self._take(now, COMMANDS, Command(0.0, (vx, vy, 0.0), (0.0, 0.0, wz)))

    def _on_reading(self, now: float, name: str, message: Any) -> None:
        sensing, source = self._guarded.sensing, self.config.sources[name]
        time, rig = sensing.feeds[name].time, self._guarded.robot.rig
        at = sensing.placer.viewpoint(now, time, source, message, rig)
        records = sensing.memory.records
        records = records[records[:, NUMBER] == list(self.config.sources).index(name)]
        if name in self.survey.lidars and (learnt := sensing.state(name).learnt):
            self.survey.lidars[name].note(message, at, learnt, records)
        self.tracked += [sensing.scene.movers] * bool(len(sensing.scene.movers))
        points = records[records[:, KIND] == SEEN, :4]
        ranges = np.linalg.norm((own := at.own(points))[:, : rig.dimension], axis=1)
        gaps = rig.body.distance(own)[0] if rig.dimension == 2 else ranges - rig.body.radius
        self._gaps[name] = float((gaps - points[:, 3]).min(initial=math.inf))
        shown = sensing.placer.place.points(points[ranges < SHOWN])[:, :2]
        self.seen[name].update((np.round(shown / GRAIN) @ (1, 1j)).tolist())

    def _step(self, now: float) -> None:
        self._stepped = now
        output, free = self._guarded.step(now), self._free.step(now)
        self.problems.update((problem.cause, problem.text) for problem in self._guarded.problems())
        if output:
            self.moments.append(self._moment(now, output, free))

    def _is_news(self, now: float, fault: Fault) -> bool:
        """A pause in the commands is not, nor is waiting a moment for the first messages."""
        if fault.status is Status.STALE_COMMAND and fault.cause.endswith(PAUSES):
            return False
        return not (fault.cause.endswith('missing') and now - self._start < START_UP)

    def _moment(self, now: float, output: Output, free: Output | None) -> Moment:
        result, size, change = output.result, 0.0, 0.0
        if free and free.command and not free.fault:
            m = self.config.dimension
            wanted, given = ((each.u - self._free.robot.zero)[:m] for each in (free.result, result))
            size = math.hypot(*wanted)
            if size > MOVING and not output.fault:
                change = max(1 - float(given @ wanted) / size**2, 0.0)
        fault = ''
        if output.fault and self._is_news(now, output.fault):
            fault = output.fault.cause
            self.problems.setdefault(fault, output.fault.text)
        known = self._guarded.robot.motion.known
        position = result.position.tolist() if known else (math.nan,) * 3
        clearance, remembered = min(self._gaps.values(), default=math.inf), False
        if change:
            robot, scene = self._guarded.robot, self._guarded.scene(now)
            remembered = bool(scene.remembered_at(robot.holding(result)))
            clearance = min(clearance, robot.idle(scene._replace(points=NO_POINTS)).min_clearance)
        return Moment(now, position, size, change, clearance, remembered, fault)
