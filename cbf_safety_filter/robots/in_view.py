"""How fast a robot may go, if it is to stop within what its sensors have shown."""

import math

from ..config import Config
from ..perception.scene import Reaches, Scene, toward


class InView:
    """For a robot that counts on the deceleration `braking`."""

    def __init__(self, config: Config, braking: float) -> None:
        self._config, self._braking = config, braking
        late = config.delay + config.longest_hold
        self._unseen = {
            name: braking * (late + config.source_timeout(name)) for name in config.sources
        }
        """The speed that braking takes away in the longest time before a source's news acts."""
        self._least: tuple[Reaches | None, float] = None, 0.0

    def top_speed(self, scene: Scene, bearing: float) -> float:
        """In a direction of the robot's own."""
        config = self._config
        if not config.has_sensors or scene.speed_cap < math.inf:
            return scene.speed_cap
        fastest = -math.inf
        for name, reach in toward(scene.reach, bearing):
            fastest = max(fastest, self.speed_within(name, reach))
        for name, reach in toward(scene.ground_reach, bearing) if scene.ground_reach else ():
            fastest = min(fastest, max(self.speed_within(name, reach), config.blind_speed))
        return config.blind_speed if fastest == -math.inf else fastest

    def least_top_speed(self, scene: Scene) -> float:
        """No `top_speed` is lower. With sensors all round, that saves asking for each direction."""
        if not self._config.has_sensors or scene.speed_cap < math.inf:
            return scene.speed_cap
        if scene.reach is not self._least[0]:
            speeds = [
                self.speed_within(name, min(each.tolist())) for name, each in scene.reach.items()
            ]
            self._least = scene.reach, 0.0 if scene.ground_reach else max(speeds, default=0.0)
        return self._least[1]

    def speed_within(self, source: str, reach: float) -> float:
        """Where that source shows the way so far beyond the body."""
        unseen, room = self._unseen[source], max(reach - self._config.safety_margin, 0.0)
        return math.sqrt(unseen**2 + 2 * self._braking * room) - unseen
