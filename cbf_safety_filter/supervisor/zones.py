"""Decides which zones act, and what they leave of a command."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..basics.status import Status
from ..basics.vectors import Array, Vector
from ..config.zones import ActingZone, LimitZone, StopZone
from ..geometry.arcs import drift
from ..geometry.points import NO_POINTS, with_radius
from ..geometry.region import Region
from ..geometry.transform import Transform
from ..perception.scene import Scene
from ..robots.base import Robot
from ..robots.nearby_maps import NearbyMaps
from ..robots.wheeled import WheeledRobot
from .faults import Fault, Level, Problem
from .regions import Regions
from .sensing import Sensing


class Effect(NamedTuple):
    """That of the zone which leaves the least."""

    zone: str
    action: str
    share: float
    turn_cap: float = math.inf
    """The lowest of all limits that act, which steering must keep to as well."""

    @property
    def problems(self) -> list[Problem]:
        """Only a stop is worth a warning."""
        text = f"the zone '{self.zone}' stops the robot"
        return [Problem(text, text, Level.WARN)] * (self.action == 'stop')


class Trigger(NamedTuple):
    """Whether a zone acts, and for how many steps its points have said otherwise."""

    is_on: bool = False
    against: int = 0

    def after(self, zone: ActingZone, is_hit: bool) -> 'Trigger':
        """One step later."""
        against = self.against + 1 if is_hit != self.is_on else 0
        if against >= (zone.release_steps if self.is_on else zone.trigger_steps):
            return Trigger(is_hit)
        return Trigger(self.is_on, against)


class Zones:
    """They only scale the command, which is then filtered as ever. So the guarantee stays."""

    def __init__(self, sensing: Sensing, regions: Regions) -> None:
        self._sensing, self._regions = sensing, regions
        self._triggers: dict[str, Trigger] = {}
        self._resting: set[str] = set()
        """Those that the last command has switched off."""
        self._maps = NearbyMaps()

    def use(self, robot: Robot) -> None:
        """Take a robot's present parameters."""
        self._robot = robot
        self.acting = {
            name: zone
            for name, zone in robot.config.zones.items()
            if isinstance(zone, ActingZone) and zone.enabled
        }
        self._triggers = {name: self._triggers.get(name, Trigger()) for name in self.acting}

    def fault(self, now: float) -> Fault | None:
        """A zone that cannot be placed cannot protect."""
        for name, zone in self.acting.items():
            feed = self._regions.feeds.get(name)
            if feed and feed.count and (fault := feed.fault(now)):
                return fault
            try:
                if feed or zone.frame:
                    self._regions.of(now, name, Transform())
            except ValueError as error:
                text = f"the zone '{name}' cannot be placed: {error}"
                return Fault(Status.STALE_OBSTACLES, f"the zone '{name}' misplaced", text)
        return None

    def effect(self, now: float, command: Vector, scene: Scene) -> Effect | None:
        """Call it once for each step without a fault."""
        assert isinstance(self._robot, WheeledRobot)
        robot = Transform.planar(*self._robot.motion.pose)
        suited = {name for name, zone in self.acting.items() if zone.suits(command)}
        self._resting = {
            name
            for name, zone in self.acting.items()
            if name not in suited or suited.intersection(zone.unless or ())
        }
        effects, turn_cap = [], math.inf
        for name, zone in self.acting.items():
            if name in self._resting or not (region := self._regions.of(now, name, robot)):
                self._triggers[name] = Trigger()
                continue
            inside, is_hit = self._inside(zone, region, scene)
            self._triggers[name] = self._triggers[name].after(zone, is_hit)
            if not self._triggers[name].is_on:
                continue
            share = zone.share(command)
            if isinstance(zone, StopZone) and zone.back_out_speed and len(inside):
                share = self._backing_out(zone, robot.inverted().points(inside), command)
            if isinstance(zone, LimitZone) and zone.max_turn_rate is not None:
                turn_cap = min(turn_cap, zone.max_turn_rate)
            if zone.type != 'stop' and not any(command):
                share = 1.0
            action = 'limit' if zone.type == 'stop' and share else zone.type
            effects.append(Effect(name, action, share))
        least = min(effects, key=lambda effect: effect.share, default=None)
        return least and least._replace(turn_cap=turn_cap)

    def outlines(self, now: float) -> dict[str, list[Array]]:
        """Those of the zones in force, in the world, by their action or else as 'triggered'."""
        found: dict[str, list[Array]] = {}
        robot = self._sensing.placer.latest_pose()
        for name, zone in {**self.acting, **self._regions.ignoring}.items():
            with suppress(ValueError):
                if (
                    robot
                    and name not in self._resting
                    and (region := self._regions.of(now, name, robot))
                ):
                    kind = 'triggered' if self._triggers.get(name, Trigger()).is_on else zone.type
                    line = region.place.points(with_radius(region.area.outline()))
                    found.setdefault(kind, []).append(line[:, :3])
        return found

    def _inside(self, zone: ActingZone, region: Region, scene: Scene) -> tuple[Array, bool]:
        """The points in a zone, and whether they are enough. One live obstacle is."""
        parts = [self._sensing.latest(name) for name in scene.reach if zone.listens_to(name)]
        if maps := {name: each for name, each in scene.maps.items() if zone.listens_to(name)}:
            center, reach = region.place.translation, region.area.reach
            parts += self._maps.points(scene._replace(maps=maps), center, reach)
        points = np.concatenate([NO_POINTS, *parts])
        points = points[region.holds(points)]
        if zone.sources or not len(live := scene.live):
            return points, len(points) >= zone.min_points
        balls = with_radius(live['origin'] + scene.live_age * live['velocity'], live['radius'])
        balls = balls[region.area.distance(region.place.inverted().points(balls))[0] <= balls[:, 3]]
        return np.concatenate([points, balls]), len(points) >= zone.min_points or len(balls) > 0

    def _backing_out(self, zone: StopZone, points: Array, command: Vector) -> float:
        """The share of a command that nears neither the nearest of the points, nor most of them."""
        assert isinstance(self._robot, WheeledRobot)
        distances, normals = self._robot.body.distance(points)
        leaving = (normals * drift(points, command)).sum(axis=1)
        if not any(command) or min(leaving[distances.argmin()], leaving.sum()) < -1e-9:
            return 0.0
        return min(zone.back_out_speed / max(self._robot.margin.pace(command), 1e-9), 1.0)
