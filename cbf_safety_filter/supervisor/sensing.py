"""Takes in the sources' messages in three stages, of which only the slow one needs no lock.

`begin` judges the stamp and finds the poses, `Job.run` reads the message, and `finish` puts the
result into force. So no step ever waits for a message to be read.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from ..basics.status import Status
from ..geometry.transform import Transform
from ..robots.base import Robot
from ..robots.measurement import Measurement
from ..world.sources import MapSource, Scene, Sensor, View
from ..world.sources.scan import ScanSource
from ..world.surroundings import Surroundings
from .faults import Fault
from .feed import Feed
from .frames import Frames
from .track import Track

PLACING_PERIOD = 0.05
"""The place of a map in another frame is looked up this often, in s."""


Places = tuple[Transform, Transform, Transform]
"""A sensor's mount, and the robot's first and last pose while it measured."""


class Job(NamedTuple):
    """A message with all that is needed to read it."""

    name: str
    time: float
    sensor: Sensor
    message: Any
    scene: Scene
    before: Surroundings
    radius: float
    peers: Collection[str]

    def run(self) -> Surroundings:
        """The surroundings with this message. Raises ValueError at a bad one."""
        view = self.sensor.look(self.message, self.scene)
        return self.before.after(
            self.name, view, self.scene.start.translation, self.radius, self.peers
        )


class Sensing:
    """The feeds of all sources, and what they have shown."""

    def __init__(self, robot: Robot, frames: Frames) -> None:
        self._sources = sources = robot.config.sources
        self._frames = frames
        self.feeds = {
            name: Feed(
                source.topic or name,
                Status.STALE_OBSTACLES,
                f'sources.{name}.timeout',
                label=f"the source '{name}'",
                latched=isinstance(source, MapSource),
            )
            for name, source in sources.items()
        }
        scans = {name: each for name, each in sources.items() if isinstance(each, ScanSource)}
        self._peers = {name: scans.keys() - {name} if name in scans else () for name in sources}
        self._all_mounted = all(scan.mount for scan in scans.values())
        self.surroundings = Surroundings()
        self.set_aside: Collection[str] = ()
        """The sources that are neither heeded nor missed."""
        self.track = Track(1 + max(map(robot.config.source_timeout, sources), default=0))
        self._child_frame = ''
        self._corrections: list[Transform] = []
        self._map_frames: dict[str, str] = {}
        self._placed_at = 0.0
        self._misplaced: dict[str, Fault] = {}
        self.use(robot)

    def use(self, robot: Robot) -> None:
        """Take a robot's present parameters."""
        self._robot, self._config = robot, robot.config
        for name, feed in self.feeds.items():
            feed.configure(robot.config.source_timeout(name), robot.config.judge_by_arrival)
        self.show(self.surroundings)

    def show(self, surroundings: Surroundings) -> None:
        """Put surroundings into force."""
        self.surroundings = surroundings
        self._robot.surroundings = (
            surroundings.without(self.set_aside) if self.set_aside else surroundings
        )

    def observe(self, seen: Measurement) -> None:
        """Take the robot's latest pose."""
        self.track.add(seen)
        self._child_frame = seen.child_frame

    def carry_along(self, motion: Transform) -> None:
        """The robot's pose was corrected by `motion`; what it has sensed moves with it."""
        self.track.move(motion)
        self._corrections = [motion.after(earlier) for earlier in self._corrections] or [motion]
        self.show(self.surroundings.moved(motion))

    def fault(self, now: float) -> Fault | None:
        """What is wrong with the first source that has anything wrong."""
        if self._map_frames and not 0 <= now - self._placed_at < PLACING_PERIOD:
            self._place_maps(now)
        for name, feed in self.feeds.items():
            fault = feed.fault(now) or self._misplaced.get(name)
            if fault and name not in self.set_aside:
                return fault
        return None

    def begin(self, now: float, name: str, message: Any, time: float, stamp: float) -> Job | None:
        """The job for a sensor's message that was true at `time`. Raises ValueError.

        `stamp` is the message's own, by which tf knows it. Without a pose for it there is none.
        """
        sensor = self._sources[name]
        assert isinstance(sensor, Sensor)
        if time - self.track.latest > self._config.odom_timeout:
            return None
        if not (mount := sensor.place):
            try:
                child = self._child_frame or 'base_link'
                mount = self._frames.find(now, child, message.frame or child, self._config, stamp)
            except ValueError as error:
                raise ValueError(f'{error}. Publish it, or set sources.{name}.mount') from None
        start, duration = self._pose_at(time), sensor.duration(message)
        end = self._pose_at(time + duration) if duration else start
        return self.job(name, time, message, (mount, start, end), heights_known=True)

    def job(
        self, name: str, time: float, message: Any, places: Places, heights_known: bool = False
    ) -> Job:
        """The job for a message. Unless `heights_known`, only a `mount` gives a sensor's height."""
        sensor, before, robot = self._sources[name], self.surroundings, self._robot
        assert isinstance(sensor, Sensor)
        learnt = before.memories[name].learnt if name in before.memories else None
        mount, start, end = places
        horizon = robot.horizon
        swerve_range = horizon if self._config.is_wheeled else 0.0
        scene = Scene(mount, start, end, robot.body, self._config.dimension, learnt, swerve_range)
        peers = self._peers[name] if heights_known or self._all_mounted else ()
        self._corrections = []
        return Job(name, time, sensor, message, scene, before, horizon, peers)

    def finish(self, now: float, job: Job, after: Surroundings) -> None:
        """Put the result of a job into force."""
        for motion in self._corrections:
            after = after.moved(motion)
        self.feeds[job.name].accept(now, job.time)
        maps = self.surroundings.maps
        self.show(Surroundings(after.memories, maps) if maps else after)

    def set_view(self, now: float, name: str, time: float, view: View) -> None:
        """Take a view that the library's caller has made."""
        self.feeds[name].accept(now, time)
        self.show(self.surroundings.after(name, view, (0.0, 0.0, 0.0), 0.0))

    def set_map(self, now: float, name: str, message: Any) -> None:
        """Take a map. Raises ValueError."""
        source = self._sources[name]
        assert isinstance(source, MapSource)
        self.show(self.surroundings.with_map(name, source.read(message), Transform()))
        self.feeds[name].accept(now, now)
        self._map_frames[name] = message.frame or self._config.frame_id
        self._place_maps(now)

    def _pose_at(self, time: float) -> Transform:
        pose = self.track.at(time)
        return pose if self._config.dimension == 3 else pose.flattened()

    def _place_maps(self, now: float) -> None:
        self._placed_at, self._misplaced = now, {}
        for name, frame in self._map_frames.items():
            grid, before = self.surroundings.maps[name]
            try:
                place = self._frames.find(
                    now, self._config.frame_id, frame, self._config
                ).flattened()
            except ValueError as error:
                self._misplaced[name] = self.feeds[name].invalid(f'cannot be placed: {error}')
                continue
            if place != before:
                self.show(self.surroundings.with_map(name, grid, place))
                self._robot.motion.displaced = True
