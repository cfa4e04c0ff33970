"""Where each zone is now."""

import math

from ..basics.messages import Area
from ..basics.status import Status
from ..config import Config
from ..config.footprint import area_of
from ..config.zones import POINTS, RADIUS, IgnoreZone
from ..geometry.footprint import Footprint
from ..geometry.region import Region
from ..geometry.transform import Transform
from .faults import Level, Problem
from .feed import Feed
from .frames import Frames


class Regions:
    """A zone's topic replaces its area and its frame."""

    def __init__(self, config: Config, frames: Frames) -> None:
        self._config, self._frames = config, frames
        self.feeds = {
            name: Feed(zone.topic, Status.STALE_OBSTACLES, '', f"the zone '{name}'", latched=True)
            for name, zone in config.zones.items()
            if zone.topic
        }
        self.robot_frame = ''
        self._heard: dict[str, tuple[Footprint | None, str]] = {}

    def use(self, config: Config) -> None:
        """Take the present parameters."""
        self._config = config
        self.ignoring = {
            name: zone
            for name, zone in config.zones.items()
            if isinstance(zone, IgnoreZone) and zone.enabled
        }
        for feed in self.feeds.values():
            feed.configure(math.inf, by_arrival=True)

    def hear(self, now: float, name: str, message: Area) -> None:
        """Take a zone's new area. Raises ValueError."""
        self.feeds[name].tally(now)
        points, radius = checked(message)
        self._heard[name] = area_of(points, radius) if points or radius else None, message.frame
        self.feeds[name].accept(now, now)

    def of(self, now: float, name: str, robot: Transform, stamp: float = 0.0) -> Region | None:
        """In the world, for a robot that is there. None without an area. Raises ValueError."""
        config, zone = self._config, self._config.zones[name]
        area, frame = self._heard.get(name, (zone.area, ''))
        if not area:
            return None
        place, frame = robot, (frame or zone.frame or self.robot_frame).lstrip('/')
        if frame != self.robot_frame:
            timeout = getattr(zone, 'timeout', None)
            place = self._frames.find(now, config.frame_id, frame, stamp, config, timeout)
        return Region(area, place.flattened() if config.dimension == 2 else place)

    def ignored(self, now: float, source: str, robot: Transform, stamp: float) -> list[Region]:
        """Those that hide a source's points. One whose place is unknown hides nothing."""
        regions = []
        for name, zone in self.ignoring.items():
            try:
                region = zone.listens_to(source) and self.of(now, name, robot, stamp)
            except ValueError:
                continue
            if region:
                low = -math.inf if zone.min_height is None else zone.min_height
                high = math.inf if zone.max_height is None else zone.max_height
                regions.append(region._replace(low=low, high=high))
        return regions

    def problems(self) -> list[Problem]:
        """A warning for each zone that has nothing but a silent topic to go by."""
        zones = self._config.zones
        return [
            Problem(f'{feed.label} missing', f'{feed.label} has no shape yet', Level.WARN)
            for name, feed in self.feeds.items()
            if zones[name].enabled and not (zones[name].area or name in self._heard)
        ]


def checked(message: Area) -> tuple[tuple[float, ...] | None, float | None]:
    """Its points and its radius, as a zone's keys would be read. Raises ValueError."""
    if message.radius is None:
        return POINTS.parse(message.points), None
    return None, RADIUS.parse(message.radius)
