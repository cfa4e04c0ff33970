"""Notices a robot that is held against an obstacle, and starts and ends its sidestep."""

import math
from collections import deque

from ..basics.vectors import Vector
from ..perception.scene import Scene
from ..robots.base import Robot
from ..robots.step_result import LEAST_CORRECTION, StepResult

STUCK_TIME = 1.0
LEAST_PROGRESS = 0.008
"""A robot that is held for STUCK_TIME, and gets on slower than this in m/s, is stuck."""
CLEARLY_MOVING = 0.25
"""No noise reads as this speed, in m/s."""
_SPACING = STUCK_TIME / 50


class StuckDetector:
    """It is shown every step on a good command."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._slow = min(LEAST_PROGRESS, (robot.config.max_speed or math.inf) / 10)
        self._gap = max(STUCK_TIME / 4, robot.config.longest_hold)  # shorter releases are noise
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        self._held_since = self._last_held = self._judged = -math.inf
        self._track: deque[tuple[float, Vector]] = deque()
        self._stuck = False
        self._robot.sidestep.cancel()

    def steer(self, nominal: Vector) -> Vector:
        """The command to filter: the nominal one, unless the robot is sidestepping."""
        sidestep = self._robot.sidestep
        if sidestep.active:
            nominal = sidestep.steer(nominal)
            if not sidestep.active:
                self.reset()
        return nominal

    def watch(self, now: float, result: StepResult, scene: Scene) -> None:
        """Follow the result of a step, and set its `stuck`."""
        sidestep = self._robot.sidestep
        slow = math.hypot(*result.velocity.tolist()) <= CLEARLY_MOVING
        if not slow and not sidestep.active:
            return
        if not self._held(result):
            if sidestep.active and now - self._last_held > sidestep.free_time:
                self.reset()
            return
        if now - self._last_held > self._gap or not slow:
            self._held_since, self._stuck = now, False
            self._track.clear()
        self._last_held = now
        if not self._track or now - self._track[-1][0] >= 0.9 * _SPACING:
            self._track.append((now, result.position.tolist()))
        if now - self._held_since >= STUCK_TIME and now - self._judged >= STUCK_TIME / 5:
            while len(self._track) > 3 and now - self._track[0][0] > STUCK_TIME:
                self._track.popleft()
            self._judged, self._stuck = now, not self._makes_progress()
        result.stuck = self._stuck
        if sidestep.active or (result.stuck and self._robot.config.sidestep):
            sidestep.aim(result, scene)

    def _held(self, result: StepResult) -> bool:
        """Whether an obstacle's row acts, and the output falls short of the command."""
        if not self._robot.layout.obstacle_acts(result.multipliers):
            return False
        wanted, given = result.u_nom.tolist(), result.u.tolist()
        wanted[-1], given[-1] = wanted[-1] - self._robot.zero[-1], given[-1] - self._robot.zero[-1]
        shortfall = sum(w * (w - g) for w, g in zip(wanted, given, strict=True))
        return bool(shortfall > LEAST_CORRECTION * math.hypot(*wanted))

    def _makes_progress(self) -> bool:
        """Whether the two halves of the track lie further apart than its jitter explains."""
        times, places = zip(*self._track, strict=True)
        half = len(times) // 2
        if not half:
            return False
        earlier, later = (
            [sum(axis) / half for axis in zip(*part, strict=True)]
            for part in (places[:half], places[-half:])
        )
        hops = sum(map(math.dist, places, places[1:])) - math.dist(places[0], places[-1])
        jitter = hops / len(places)
        return bool(math.dist(earlier, later) > self._slow * (times[-half] - times[0]) + jitter)
