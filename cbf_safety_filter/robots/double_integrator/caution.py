"""Limits an accelerating robot's speed to what is seen where it heads."""

import math

import numpy as np

from ...basics.vectors import Vector, shortened
from ...config import Config
from ...geometry.rotation import yaw_of
from ...perception.evidence import THIN
from ...perception.scene import Scene
from ...perception.sectors import SECTORS
from ..in_view import InView
from .limits import Limits
from .lookout import Lookout
from .motion import AcceleratedMotion

CRAWL = 0.2
"""A robot that is no more than this over blind_speed, in m/s, heads where it aims."""


class Caution:
    """It gives the top speed for one step."""

    def __init__(self, config: Config, in_view: InView, limits: Limits) -> None:
        self._config, self._in_view, self._limits = config, in_view, limits
        self._views, self._lookout = Scene().views, Lookout()

    def in_plane(self, motion: AcceleratedMotion, nominal: Vector, scene: Scene) -> float:
        """A slow robot heads where its command leads."""
        x, y = velocity = motion.velocity
        if math.hypot(x, y) < self._config.blind_speed + 0.05:
            x, y = np.add(velocity, shortened(nominal, 0.3))
        bearing = math.atan2(y, x) - yaw_of(motion.seen.orientation)
        return self._in_view.top_speed(scene, bearing) if x or y else math.inf

    def in_space(self, motion: AcceleratedMotion, aim: Vector, scene: Scene) -> float:
        """It also sets the edges that keep any more than a crawl from turning out of view."""
        velocity, blind, limits = motion.velocity, self._config.blind_speed, self._limits
        yaw, lookout = yaw_of(motion.seen.orientation), self._lookout
        lookout.use(scene, yaw)
        self._views = scene.views
        crawling = min(max((blind + CRAWL - math.hypot(*velocity)) / CRAWL, 0), 1)
        way = aim if crawling and any(aim) else velocity
        reaches, edges = lookout.toward(way)
        limits.set_edges(edges, np.maximum(crawling * blind, edges @ velocity - limits.speed_band))
        if math.hypot(*aim) > blind and lookout.nearest(aim) is None:
            return blind
        ahead = scene._replace(reach={n: np.full(SECTORS, far) for n, far in reaches.items()})
        return max(self._in_view.top_speed(ahead, math.atan2(way[1], way[0]) - yaw), blind)

    def notices(self, velocity: Vector) -> list[tuple[str, str]]:
        """For each sensor whose rays are too far apart for this velocity."""
        notices = []
        for name, seen in self._views.items():
            sharp = seen.sharp
            sure = self._in_view.speed_within(name, sharp - self._config.robot_radius)
            if math.hypot(*velocity) > max(1.1 * sure, self._config.blind_speed):
                text = (
                    f"a {100 * THIN:g} cm branch can slip between the rays of the source '{name}' "
                    f'until it is {sharp:.1f} m away, which is too late from {sure:.1f} m/s. '
                    f'To keep below that speed, set its max_range to {sharp:.1f}'
                )
                notices.append((f'{name} coarse', text))
        return notices
