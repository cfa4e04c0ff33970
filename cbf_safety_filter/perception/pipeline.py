"""From a message to what is known of the surroundings."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics.messages import Points
from ..geometry.points import with_radius
from .memory import Surroundings
from .sectors import SECTORS
from .sources import Sensor, Source, View, Viewpoint
from .sources.scan import ScanSource


def perceive(
    before: Surroundings, name: str, sources: Mapping[str, Source], message: Any, at: Viewpoint
) -> Surroundings:
    """The surroundings with one more message. Raises ValueError at a bad one."""
    source = sources[name]
    if isinstance(message, Points):
        return before.after(name, _given(source, message, at), at.start.translation, 0.0)
    assert isinstance(source, Sensor)
    learnt = before.memories[name].learnt if name in before.memories else None
    view = source.look(message, at._replace(learnt=learnt))
    scans = {key: each for key, each in sources.items() if isinstance(each, ScanSource)}
    level = name in scans and (not message.pose or all(each.mount for each in scans.values()))
    peers = scans.keys() - {name} if level else ()
    return before.after(name, view, at.start.translation, at.horizon, peers)


def _given(source: Source, message: Points, at: Viewpoint) -> View:
    """Whoever gives points is taken to see all round, and far enough."""
    points, reach = with_radius(message.points), np.zeros(SECTORS)
    if isinstance(source, Sensor):
        local = at.start.inverted().points(points)
        own = at.body.covers(local, source.body_padding)
        if message.points.shape[1] == 3:
            own &= np.abs(local[:, 2]) <= at.body.reach
        points, reach = points[~own], reach + math.inf
    return View(points, reach)
