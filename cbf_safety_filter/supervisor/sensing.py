"""The sources' feeds, and the scene that their messages add up to."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import Any

from ..basics.messages import Cloud, Grid, Points
from ..basics.status import Status
from ..basics.vectors import Array
from ..geometry.measurement import Measurement
from ..geometry.movers import NO_MOVERS
from ..geometry.region import Region
from ..geometry.transform import Transform
from ..perception.flight import in_flight
from ..perception.memory import Memory, SensorState
from ..perception.pipeline import perceive, replace_points
from ..perception.placing import Placer
from ..perception.scene import REMEMBERED
from ..perception.sources import MapSource, Sensor
from ..perception.sources.grid import Map
from ..robots.base import Robot
from . import source_wording as wording
from .faults import Fault, Problem
from .feed import Feed
from .frames import Frames
from .regions import Regions

PLACING_PERIOD = 0.05
"""The place of a map in another frame is looked up this often, in s."""

Meanwhile = Callable[[], AbstractContextManager[Any]]
"""Wraps slow work, during which other threads may use the supervisor."""


class Sensing:
    """`scene` has what the sources show that are not set aside."""

    def __init__(self, robot: Robot, frames: Frames, regions: Regions, trusting: bool) -> None:
        self._sources = sources = robot.config.sources
        self._frames, self._regions = frames, regions
        self.feeds = {
            name: Feed(
                robot.config.source_topic(name),
                Status.STALE_OBSTACLES,
                f'sources.{name}.timeout',
                label=f"the source '{name}'",
                latched=isinstance(source, MapSource) and source.is_latched,
                trusting=trusting,
            )
            for name, source in sources.items()
        }
        self._numbers = {name: i for i, name in enumerate(sources)}
        span = 2 + max(map(robot.config.source_timeout, sources), default=0)
        self.placer = Placer(span, robot.config.frame_id, self._find)
        self.memory = Memory()
        self._aside: Collection[str] = ()
        self._latest: dict[str, Array] = {}
        self._maps: dict[str, tuple[Map, Transform]] = {}
        self._map_frames: dict[str, str] = {}
        self._placed_at = 0.0
        self._misplaced: dict[str, Fault] = {}
        self._unlocated: set[str] = set()
        self.use(robot)

    def use(self, robot: Robot) -> None:
        """Take a robot's present parameters."""
        self._robot, self._config = robot, robot.config
        for name, feed in self.feeds.items():
            feed.configure(robot.config.source_timeout(name), robot.config.judge_by_arrival)
        self._show()

    def set_aside(self, names: Collection[str]) -> None:
        """Neither heed nor miss these sources, nor those that are not enabled."""
        sources = self._config.sources
        self._aside = [name for name in sources if name in names or not sources[name].enabled]
        self._show()

    def observe(self, seen: Measurement, corrections: list[Transform]) -> None:
        """Take the robot's pose. What it has sensed moves with each correction of that."""
        self.placer.observe(seen, corrections)
        self._regions.robot_frame = self.placer.child
        if corrections:
            self._show()

    def hear(self, now: float, name: str, message: Any, offset: float, slow: Meanwhile) -> None:
        """Take a source's message. `offset` is that of the odometry's feed. Raises ValueError."""
        source, feed = self._sources[name], self.feeds[name]
        if isinstance(source, MapSource) and isinstance(message, Grid):
            feed.tally(now)
            with slow():
                grid = source.read(message)
            feed.accept(now, now)
            self._maps = {**self._maps, name: (grid, Transform())}
            self._map_frames[name] = message.frame or self._config.frame_id
            self._place_maps(now)
        else:
            time = feed.judge(now, message.stamp, offset)
            if time is None or time - self.placer.poses.latest > self._config.odom_timeout:
                return
            self._sense(now, time, name, message, slow)
        self._show()

    def forget(self) -> int:
        """Drop all remembered points, and say how many there were."""
        count, self.memory = (self.scene.kinds == REMEMBERED).sum(), self.memory.forgotten()
        self._show()
        return int(count)

    def state(self, name: str) -> SensorState:
        """What has been learnt of a sensor."""
        return self.memory.sensors.get(self._numbers[name], SensorState())

    def oldest(self, now: float) -> float:
        """The age that the measurements in the scene have, or will have before the next come."""
        ages = (max(now - self.feeds[n].time, self.state(n).oldest) for n in self.scene.reach)
        return max(ages, default=0.0)

    def latest(self, name: str) -> Array:
        """All points of a sensor's last reading, in the world."""
        if name not in self._latest:
            self._latest[name] = self.placer.place.points(self.memory.latest(self._numbers[name]))
        return self._latest[name]

    def ignored_in_maps(self, now: float) -> dict[str, tuple[Region, ...]]:
        """Where each map's cells are no obstacles now."""
        if not (robot := self.placer.latest_pose()):
            return {}
        return {name: tuple(self._regions.ignored(now, name, robot, 0.0)) for name in self._maps}

    def problems(self) -> list[Problem]:
        """What the user should know of the sources, short of a fault."""
        return self._warnings

    def held_by(self, places: Array) -> list[Problem]:
        """A warning for each source that has only remembered a point at any of these (x, y)."""
        names = [list(self._sources)[i] for i in sorted(self.scene.remembered_at(places))]
        return [wording.remembered(self.feeds[name], name, self._sources[name]) for name in names]

    def fault(self, now: float) -> Fault | None:
        """What is wrong with the first source that has anything wrong."""
        if self._map_frames and not 0 <= now - self._placed_at < PLACING_PERIOD:
            self._place_maps(now)
        for name, feed in self.feeds.items():
            fault = feed.fault(now) or self._misplaced.get(name)
            if fault and name not in self._aside:
                return fault
        return None

    def _find(self, now: float, parent: str, child: str, stamp: float) -> Transform:
        return self._frames.find(now, parent, child, stamp, self._config)

    def _sense(self, now: float, time: float, name: str, message: Any, slow: Meanwhile) -> None:
        source, feed, number = self._sources[name], self.feeds[name], self._numbers[name]
        try:
            at = self.placer.viewpoint(now, time, source, message, self._robot.rig)
        except ValueError as error:
            feed.refuse(f'cannot be placed: {error}. Publish it, or set sources.{name}.mount')
            return
        if (
            self._config.dimension == 3
            and isinstance(message, Cloud)
            and isinstance(source, Sensor)
        ):
            turn = getattr(self.state(name).learnt, 'turn', None)
            at = in_flight(at, self.placer.poses, turn, source.duration(message))
        if self._regions.ignoring:
            place = self.placer.place
            ignored = self._regions.ignored(now, name, place.after(at.robot), message.stamp)
            at = at._replace(ignored=tuple(region.seen_from(place) for region in ignored))
        before = self.memory
        with slow():
            if isinstance(source, Sensor) and not isinstance(message, Points):
                memory = perceive(before, number, source, message, at)
            else:
                memory = replace_points(before, number, source, message, at)
        self.memory = memory if self.memory is before else memory.forgotten()  # it was meanwhile
        state = memory.sensors[number]
        if state.sight.is_blank:
            feed.refuse(wording.BLANK)
        elif not state.repeats.is_frozen:
            feed.accept(now, time)
        elif now - state.repeats.since > feed.timeout:  # until then, it may only be a slow sensor
            feed.refuse(wording.FROZEN)
        if not at.located and at.frame and self._config.dimension == 2:
            self._unlocated.add(name)

    def _show(self) -> None:
        maps = {name: each for name, each in self._maps.items() if name not in self._aside}
        scene = self.memory.scene(list(self._sources), self._aside, self.placer.place)
        if not self._config.track_motion:
            scene = scene._replace(movers=NO_MOVERS, bystanders=NO_MOVERS)
        self.scene, self._latest = scene._replace(maps=maps) if maps else scene, {}
        self._warnings = [
            *(
                wording.disabled(self.feeds[n])
                for n, s in self._config.sources.items()
                if not s.enabled
            ),
            *(wording.unwalled(self.feeds[n], n) for n, (m, _) in maps.items() if m.unwalled > 0.5),
            *(wording.unlocated(self.feeds[name], name) for name in self._unlocated),
            *(wording.dimmed(self.feeds[n]) for n in scene.reach if self.state(n).sight.lost.any()),
        ]

    def _place_maps(self, now: float) -> None:
        self._placed_at, self._misplaced = now, {}
        for name, frame in self._map_frames.items():
            grid, before = self._maps[name]
            try:
                place = self._find(now, self._config.frame_id, frame, 0.0)
            except ValueError as error:
                self._misplaced[name] = self.feeds[name].invalid(f'cannot be placed: {error}')
                continue
            if place.flattened() != before:
                self._maps = {**self._maps, name: (grid, place.flattened())}
                self._robot.motion.displace()
                self._show()
