"""Sets a source, or all obstacles, aside for a short and slow while, as docking needs."""

import math

from ..robots.base import Robot
from .faults import Level, Problem
from .sensing import Sensing

LONGEST = 120.0


class SetAside:
    """A request replaces the one before it, and ends by itself."""

    def __init__(self, sensing: Sensing) -> None:
        self.until: float | None = None
        self._sensing = sensing
        self._source = ''

    def use(self, robot: Robot) -> None:
        """Put the present request into force on a robot."""
        self._robot, active = robot, self.until is not None
        self.speed_cap = robot.config.aside_speed if active else math.inf
        self.heeds_nothing = active and not self._source
        named = [self._source] if self._source else list(robot.config.sources)
        self._sensing.set_aside(named if active else ())

    def request(self, now: float, source: str, duration: float) -> None:
        """An empty source means everything, and no duration ends it now. Raises ValueError."""
        config = self._robot.config
        if not config.is_wheeled:
            raise ValueError('only a wheeled robot can have obstacles set aside')
        if source and source not in config.sources:
            names = ', '.join(config.sources) or 'none'
            raise ValueError(f"there is no source '{source}'; there are: {names}")
        if not 0 <= duration <= LONGEST:
            raise ValueError(f'the duration must be from 0 to {LONGEST:g} s, not {duration:g}')
        self._source, self.until = source, now + duration if duration else None
        self.use(self._robot)

    def toggle(self, is_on: bool) -> None:
        """Off sets everything aside until further notice. Raises ValueError."""
        self.request(math.inf, '', 0.0 if is_on else 1.0)

    def expire(self, now: float) -> None:
        """End the request if its time is up."""
        if self.until is not None and now >= self.until:
            self.end()

    def end(self) -> None:
        """Heed everything again. The robot may be inside a margin by now."""
        self.until = None
        self._robot.motion.displace()
        self.use(self._robot)

    def problems(self, now: float) -> list[Problem]:
        """A warning, while anything is set aside."""
        if self.until is None or now >= self.until:
            return []
        what = f"the source '{self._source}' is" if self._source else 'all obstacles are'
        left, cap = self.until - now, self.speed_cap
        span = f'for {left:.0f} s more' if left < math.inf else 'until the filter is toggled on'
        text = f'{what} set aside {span}, at up to {cap:g} m/s'
        return [Problem('set aside', text, Level.WARN)]
