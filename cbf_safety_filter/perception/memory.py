"""All that the sensors have shown, and what has been learnt of each of them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..basics.vectors import Array
from ..geometry.movers import NO_MOVERS, placed
from ..geometry.points import NO_POINTS
from ..geometry.transform import IDENTITY, Transform
from .evidence import NEVER_OPEN
from .health import Repeats, Sight, SightInSpace
from .motion import Glances
from .play import Play
from .reading import NOWHERE, Reading
from .records import KIND, SOURCE, UNHEEDED, records_of
from .scene import REMEMBERED, SEEN, Scene
from .tracks import Tracks
from .viewpoint import Viewpoint


class SensorState(NamedTuple):
    """What one sensor's next reading is judged by."""

    time: float = -math.inf
    """That of its last good one."""
    reach: Array = NOWHERE
    ground_reach: Array = NOWHERE
    learnt: Any = None
    openings: Array = NEVER_OPEN
    sight: Sight | SightInSpace = Sight()
    repeats: Repeats = Repeats()
    all_points: Callable[[], Array] | None = None
    """As in its last good reading."""
    glances: Glances = Glances()
    play: Play = Play()
    oldest: float = 0.0
    """How old its measurements get before the next are in, in s."""
    bystanders: Array = NO_MOVERS

    def after(self, reading: Reading, at: Viewpoint, openings: Array, took: float) -> 'SensorState':
        """With a good reading. `took` is the time since the last one, plus that of its sweep."""
        return self._replace(
            time=at.time,
            reach=reading.reach * ~self.sight.lost,
            ground_reach=reading.ground_reach,
            learnt=reading.learnt,
            openings=openings,
            all_points=reading.all_points,
            oldest=at.age + took,
            bystanders=NO_MOVERS,
        )


class Memory(NamedTuple):
    """It never changes. Sources go by their numbers in the configuration."""

    records: Array = records_of(NO_POINTS, SEEN)
    sensors: Mapping[int, SensorState] = MappingProxyType({})
    tracks: Tracks = Tracks()

    def having(self, number: int, state: SensorState, records: Array) -> 'Memory':
        """With a sensor's new state, and all records replaced."""
        return Memory(records, {**self.sensors, number: state}, self.tracks)

    def forgotten(self) -> 'Memory':
        """With nothing but the latest readings, and with no view to miss."""
        sensors = {
            number: state._replace(sight=Sight(), repeats=Repeats(), glances=Glances())
            for number, state in self.sensors.items()
        }
        return Memory(self.records[self.records[:, KIND] != REMEMBERED], sensors)

    def latest(self, number: int) -> Array:
        """The points of a sensor's last reading, with none left out for lying behind another."""
        if all_points := self.sensors.get(number, SensorState()).all_points:
            return all_points()
        records = self.records
        return np.asarray(records[(records[:, SOURCE] == number) & (records[:, KIND] == SEEN), :4])

    def scene(self, names: Sequence[str], aside: Collection[str], place: Transform) -> Scene:
        """Without the sources that are set aside. `place` is that of our frame in the world."""
        records = self.records
        heeded = records[:, KIND] != UNHEEDED
        for name in aside:
            heeded &= records[:, SOURCE] != names.index(name)
        records = records[:, : SOURCE + 1].compress(heeded, axis=0)
        points = records[:, :4].copy() if place is IDENTITY else place.points(records[:, :4])
        states = {names[i]: each for i, each in self.sensors.items() if names[i] not in aside}
        is_tracking = bool(states and len(self.tracks.table))
        bystanders = [each.bystanders for each in states.values() if len(each.bystanders)]
        return Scene(
            np.ascontiguousarray(points),
            kinds=records[:, KIND].astype(int),
            sources=records[:, SOURCE].astype(int),
            reach={name: each.reach for name, each in states.items()},
            ground_reach={
                name: each.ground_reach
                for name, each in states.items()
                if each.ground_reach is not NOWHERE
            },
            movers=placed(self.tracks.movers(), place) if is_tracking else NO_MOVERS,
            bystanders=placed(np.concatenate(bystanders), place) if bystanders else NO_MOVERS,
            views={
                name: view.seen(each.sight.lost, place)
                for name, each in states.items()
                if (view := getattr(each.learnt, 'view', None))
            },
        )
