"""The robot's outline: that of the costmaps, and the one with which the monitor approaches."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..config.footprint import area_of
from ..geometry.footprint import Footprint
from ..supervisor.published_footprint import PADDING
from .parameters import Keys, Line, Nav2Parameters, as_name, without_placeholder
from .sources import Entries
from .zones import pairs, shape_of

PUBLISHED = 'local_costmap/published_footprint'
CRAWL_MARGIN = 0.01
MOST_ADDED = 0.1
"""An approach polygon that reaches further beyond the robot, in m, is no outline of it."""
BACK_OUT_SPEED = 0.15


def body(nav2: Nav2Parameters, monitor: Keys, notes: list[str]) -> tuple[list[Line], Entries]:
    """The lines, and the zones that stand for large approach polygons. Raises ValueError."""
    own, origin = next(_of_costmaps(nav2), ({}, ''))
    is_padded = nav2.of('local_costmap').number('footprint_padding', 0.01) > 0.01
    topic, zones = PUBLISHED if nav2.has('local_costmap') and not is_padded else None, {}
    for name, keys in approaches(monitor):
        shape, about = shape_of(keys), f"the approach polygon '{name}'"
        if not keys.flag('enabled', True):
            notes.append(f'{about}, which is not enabled; the filter always does that work')
        elif not shape and keys.get('footprint_topic'):
            topic = without_placeholder(keys.get('footprint_topic'))
        elif not shape:
            notes.append(f'{about}, which has no fixed shape; the footprint is guarded instead')
        elif own and overhang(area(own), area(shape)) <= PADDING:
            notes.append(f'{about}, which adds nothing to the footprint')
        elif not own or _is_outline(area(own), area(shape)):
            own, origin, topic = shape, about, None
        else:
            zones[as_name(name)] = {'action': 'stop', **shape, 'back_out_speed': BACK_OUT_SPEED}
            notes.append(f'the gradual slowing of {about}: it became a stop zone')
        keys.pass_over()
    if not own:
        raise ValueError("no costmap has a footprint or a robot_radius. Give Nav2's main file too")
    lines = [
        Line('footprint' if 'points' in own else 'robot_radius', next(iter(own.values())), origin)
    ]
    if topic:
        lines.append(Line('footprint_topic', topic, 'followed if the outline changes'))
    else:
        notes.append("changes of the costmap's footprint. To follow them, set footprint_topic")
    lines.append(Line('crawl_margin', CRAWL_MARGIN, "near rest; more than the sensors' bias"))
    return lines, zones


def approaches(monitor: Keys) -> Iterator[tuple[str, Keys]]:
    """The name and the keys of each approach polygon."""
    for name in monitor.names('polygons'):
        if monitor.under(name).word('action_type') == 'approach':
            yield name, monitor.under(name)


def area(shape: dict[str, Any]) -> Footprint:
    """That of a zone's points or radius."""
    return area_of(tuple(np.ravel(shape.get('points', ())).tolist()), shape.get('radius'))


def overhang(inner: Footprint, outer: Footprint) -> float:
    """How far the second reaches beyond the first."""
    return float(inner.distance(outer.outline())[0].max())


def _is_outline(robot: Footprint, polygon: Footprint) -> bool:
    return overhang(robot, polygon) <= MOST_ADDED and overhang(polygon, robot) <= 1e-3


def _of_costmaps(nav2: Nav2Parameters) -> Iterator[tuple[dict[str, Any], str]]:
    for node in 'local_costmap', 'global_costmap':
        costmap = nav2.of(node)
        if points := pairs(costmap.get('footprint')):
            yield {'points': points}, f"{node}'s"
        elif radius := costmap.number('robot_radius'):
            yield {'radius': radius}, f"{node}'s"
