"""The sources' feeds, and the scene that their messages add up to."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import Any

from ..basics.status import Status
from ..geometry.measurement import Measurement
from ..geometry.transform import Transform
from ..perception.memory import Surroundings
from ..perception.pipeline import perceive
from ..perception.placing import Placer
from ..perception.sources import MapSource
from ..perception.sources.grid import Map
from ..robots.base import Robot
from .faults import Fault
from .feed import Feed
from .frames import Frames

PLACING_PERIOD = 0.05
"""The place of a map in another frame is looked up this often, in s."""

Meanwhile = Callable[[], AbstractContextManager[Any]]
"""Wraps slow work, during which other threads may use the supervisor."""


class Sensing:
    """`scene` has what the sources show that are not set aside."""

    def __init__(self, robot: Robot, frames: Frames, trusting: bool) -> None:
        self._sources = sources = robot.config.sources
        self._frames = frames
        self.feeds = {
            name: Feed(
                source.topic or name,
                Status.STALE_OBSTACLES,
                f'sources.{name}.timeout',
                label=f"the source '{name}'",
                latched=isinstance(source, MapSource),
                trusting=trusting,
            )
            for name, source in sources.items()
        }
        span = 1 + max(map(robot.config.source_timeout, sources), default=0)
        self.placer = Placer(span, self._find)
        self.memory = Surroundings()
        self._aside: Collection[str] = ()
        self._revisions: list[Callable[[Surroundings], Surroundings]] | None = None
        """While a message is being read, what has happened to the memory meanwhile."""
        self._maps: dict[str, tuple[Map, Transform]] = {}
        self._map_frames: dict[str, str] = {}
        self._placed_at = 0.0
        self._misplaced: dict[str, Fault] = {}
        self.use(robot)

    def use(self, robot: Robot) -> None:
        """Take a robot's present parameters."""
        self._robot, self._config = robot, robot.config
        for name, feed in self.feeds.items():
            feed.configure(robot.config.source_timeout(name), robot.config.judge_by_arrival)
        self._show()

    def set_aside(self, names: Collection[str]) -> None:
        """Neither heed nor miss these sources."""
        self._aside = names
        self._show()

    def observe(self, seen: Measurement, corrections: Collection[Transform]) -> None:
        """Take the robot's pose. What it has sensed moves with each correction of that."""
        for motion in corrections:
            self.placer.poses.move(motion)
            self._revise(lambda memory, motion=motion: memory.moved(motion))  # type: ignore[misc]
        self.placer.observe(seen)

    def hear(self, now: float, name: str, message: Any, offset: float, slow: Meanwhile) -> None:
        """Take a source's message. `offset` is that of the odometry's feed. Raises ValueError."""
        source, feed = self._sources[name], self.feeds[name]
        if isinstance(source, MapSource) and hasattr(message, 'cells'):
            with slow():
                grid = source.read(message)
            feed.tally(now)
            feed.accept(now, now)
            self._maps = {**self._maps, name: (grid, Transform())}
            self._map_frames[name] = message.frame or self._config.frame_id
            self._place_maps(now)
            self._show()
            return
        time = feed.judge(now, message.stamp, offset)
        if time is None or time - self.placer.poses.latest > self._config.odom_timeout:
            return
        try:
            viewpoint = self.placer.place(now, time, name, source, message, self._robot.rig)
        except ValueError as error:
            feed.refuse(f'cannot be placed: {error}')
            return
        before, self._revisions = self.memory, []
        try:
            with slow():
                memory = perceive(before, name, self._sources, message, viewpoint)
        finally:
            revisions, self._revisions = self._revisions, None
        for revision in revisions:
            memory = revision(memory)
        self.memory = memory
        feed.accept(now, time)
        self._show()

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

    def _revise(self, revision: Callable[[Surroundings], Surroundings]) -> None:
        if self._revisions is not None:
            self._revisions.append(revision)
        self.memory = revision(self.memory)
        self._show()

    def _show(self) -> None:
        maps = {name: each for name, each in self._maps.items() if name not in self._aside}
        self.scene = self.memory.scene(list(self._sources), self._aside)._replace(maps=maps)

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
