"""The limits on acceleration and speed as rows of the projection.

Each ball is replaced by an inscribed polytope. The one for acceleration is turned so that a vertex
points along the nominal command, and the one for speed along the velocity. So nothing is given up
when the command merely saturates or the robot goes straight, and any velocity within the limit is
within its polytope. A vertical limit that is higher stretches its ball, and one that is lower cuts
it with a plane, which is called a cap.
"""

import math
from typing import NamedTuple

import numpy as np

from ...basics.vectors import LARGEST_INPUT, ZERO, Array, Vector, padded
from ...config import Config
from ...config.parameters import VERTICAL_LIMITS
from ...geometry.contacts import TINY
from ...geometry.polytope import inscribed

DIVISIONS = {2: 6, 3: 3}
"""24 faces give up at most 0.9% in 2-D, and 72 faces 8% in 3-D."""

ROUNDING = 1e-9
"""The share of each limit kept back, so that the projection's tolerance cannot exceed it."""

BRAKE_RATE = 10.0
"""Near rest, braking shrinks the speed at this rate, in 1/s. More would amplify odometry noise."""

SPEED_GAIN = 2.0
NOISE_BAND = 0.3
TWIST_LAG = 0.25
"""At max_speed, gentle rows answer an error of the speed with this gain, in 1/s. They grow firm
over a band that is wider than noise, in m/s, and than what a twist this late in s misses."""


class Headroom(NamedTuple):
    """The acceleration limits, shrunk to a share and moved. They are given up for any other row."""

    share: float = 1.0
    middle: Vector = ZERO


WHOLE = Headroom()

LEAST_HEADROOM = 0.25
"""This share of each limit is always left, so that a command of nothing stays possible."""

EDGES = 6
NO_EDGE = 0.0, 0.0, 1.0, 1e5, 1.0
"""In 3-D, this many caps stand for the edges of what is seen. Spare ones bound nothing."""


class Limits:
    """The limit rows: those of acceleration, then those of speed, then the caps."""

    def __init__(self, config: Config, gentle: bool) -> None:
        """`gentle` speed rows need both limits."""
        self._config = config
        self.max_accel = config.max_accel
        self.hardest = (config.max_accel or LARGEST_INPUT) * (1 - 2 * ROUNDING)
        """A level command no longer than this meets the acceleration rows that are turned to it."""
        self.hold = config.longest_hold
        self.faces, offsets = inscribed(config.dimension, DIVISIONS[config.dimension])
        self.offsets = offsets * (1 - ROUNDING)
        self.usable = self.hardest * float(self.offsets.min())
        """One no longer than this meets them however they are turned."""
        self.speed_band = self.speed_gain = 0.0
        """Gentle rows let the acceleration fade over this last speed, down to this gain in 1/s."""
        if gentle and self.max_accel and config.max_speed:
            self.speed_band = min(max(NOISE_BAND, TWIST_LAG * self.max_accel), config.max_speed)
            self.speed_gain = min(SPEED_GAIN, self.max_accel / self.speed_band)
        self.drift: Vector = ZERO
        """What gentle rows expect to be added to every command, in m/s^2."""
        self.headroom = WHOLE

        up, down, climb, descent = map(config.vertical, VERTICAL_LIMITS)
        self.up, self.down = (x / self.max_accel if self.max_accel else 1.0 for x in (up, down))
        """The vertical accelerations, as shares of max_accel."""
        self.is_round = self.up == self.down == 1
        self.accel_height = self.tallest = max(self.up, self.down, 1.0)
        """How much taller than wide the ball of accelerations is, in this step and at most."""
        tops = max(up, down, config.max_accel or 0), max(climb, descent, config.max_speed or 0)
        self._tallest_speed = tops[1]
        self.set_top_speed(math.inf)
        caps = {
            name: (0.0, 0.0, (-1.0) ** i, limit * (1 - ROUNDING), i // 2)
            for i, name in enumerate(VERTICAL_LIMITS)
            if (limit := config.vertical(name)) < tops[i // 2]
        }
        edges = EDGES * bool(config.dimension == 3 and config.has_sensors and config.max_speed)
        self.caps = np.array([*caps.values(), *[NO_EDGE] * edges]).reshape(-1, 5)
        """Each has a normal, an offset, and 1 if it bounds the velocity and not the command."""
        limits = [name for name in ('max_accel', 'max_speed') if getattr(config, name)]
        self.groups = [(name, len(self.faces)) for name in limits] + [(name, 1) for name in caps]
        """Each limit that is set, and how many rows it has."""
        self.groups += [('blind_speed', edges)] * bool(edges)

    def set_top_speed(self, speed: float) -> None:
        """Keep to this speed in every direction, as well as to the configured ones."""
        self.max_speed, self.speed_height = self._config.max_speed, 1.0
        if self.max_speed:
            self.max_speed = min(speed, self.max_speed)
            self.speed_height = min(speed, self._tallest_speed) / self.max_speed

    def set_edges(self, normals: Array, speeds: Array) -> None:
        """Keep to these speeds across the edges of what is seen."""
        edges = self.caps[-EDGES:]
        edges[:] = NO_EDGE
        edges[: len(speeds), :3], edges[: len(speeds), 3] = normals, speeds

    def weighted(self, velocity: Vector) -> float:
        """The level speed that takes as long to brake."""
        x, y, z = padded(velocity)
        return math.hypot(x, y, z / (self.down if z > 0 else self.up))

    def shortened(self, u: Vector) -> list[float]:
        """A command, scaled down if need be to meet the acceleration rows that are turned to it."""
        x, y, z = padded(u)
        length = math.hypot(x, y, z / min(self.up if z > 0 else self.down, self.accel_height))
        return [part * (self.hardest / length) for part in u] if length > self.hardest else list(u)

    def rows(self, velocity: Vector, u_nom: Vector, effort: float) -> tuple[Array, Array]:
        """Keep u, and the velocity throughout the hold, inside their polytopes."""
        A, b, m = [self.faces[:0]], [self.offsets[:0]], len(velocity)
        if self.max_accel:
            A.append(self._turned(u_nom, self.accel_height))
            b.append(self._toward_top_accel(A[-1], self.max_accel * self.offsets))
        if self.max_speed:
            A.append(self._turned(velocity, self.speed_height))
            b.append(self._toward_top_speed(A[-1], self.max_speed * self.offsets, velocity, effort))
        normals, offsets = self.caps[:, :m], self.caps[:, 3]
        on_speed = self._toward_top_speed(normals, offsets, velocity, effort)
        b.append(np.where(self.caps[:, 4] > 0, on_speed, self._toward_top_accel(normals, offsets)))
        return np.vstack([*A, normals]), np.concatenate(b)

    def kernel_settings(self) -> dict[str, float]:
        """The limits' part of `cbf_settings`."""
        names = 'max_accel', 'max_speed', 'hold', 'usable', 'speed_band', 'speed_gain'
        vertical = 'accel_height', 'speed_height', 'up', 'down'
        settings = {name: getattr(self, name) or 0 for name in names + vertical}
        return {**settings, 'share': self.headroom.share}

    def _toward_top_accel(self, faces: Array, offsets: Array) -> Array:
        share, middle = self.headroom
        left = share * offsets + faces @ middle[: faces.shape[1]]
        return np.clip(left, LEAST_HEADROOM * offsets, offsets)

    def _toward_top_speed(
        self, faces: Array, offsets: Array, velocity: Vector, effort: float
    ) -> Array:
        """The most acceleration toward each face of a polytope of velocities."""
        room: Array = offsets - faces @ velocity
        stiff = room / self.hold
        if not (self.speed_band and self.max_accel):
            return stiff
        gain = self.speed_gain + np.abs(room) * self.max_accel / self.speed_band**2
        gentle = room * np.minimum(gain, 1 / self.hold) - faces @ self.drift[: len(velocity)]
        least = np.maximum(stiff, 0)
        gentle = np.minimum(np.maximum(gentle, -self.usable), least)
        too_fast = room < -(self.speed_band + NOISE_BAND)
        return np.where(too_fast, stiff, least + effort * (gentle - least))

    def _turned(self, toward: Vector, height: float) -> Array:
        """Pitch and then yaw the faces, and stretch them. With no roll, level stays level."""
        x, y, z = padded(toward)
        flat, length = math.hypot(x, y), math.hypot(x, y, z / height)
        c, s = (x / flat, y / flat) if flat > TINY else (1, 0)
        level, rise = (flat / length, z / height / length) if length > TINY else (1, 0)
        axes = np.array([[level * c, level * s, rise], [-s, c, 0], [-rise * c, -rise * s, level]])
        return np.asarray(self.faces @ (axes / (1, 1, height))[: len(toward), : len(toward)])
