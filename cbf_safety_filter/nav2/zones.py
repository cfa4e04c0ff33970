"""The collision monitor's polygons and exclusion zones, as our zones."""

import math
from typing import Any

from ..basics.fields import FARTHEST, FieldError
from ..config.zones import POINTS
from .parameters import Keys, as_name, without_placeholder
from .sources import Entries

ACTIONS = 'stop', 'slowdown', 'limit'
UNBOUNDED = 1000.0


def zones(monitor: Keys, sources: Entries, notes: list[str]) -> Entries:
    """All but those of approach polygons. Raises ValueError."""
    found: Entries = {}
    for name in monitor.names('polygons'):
        if monitor.under(name).word('action_type') != 'approach':
            found |= of_polygon(monitor, name, sources, notes)
    for source in monitor.names('observation_sources'):
        for name in monitor.under(source).names('exclusion_zones') * (as_name(source) in sources):
            zone = found.setdefault(as_name(name), _exclusion(monitor.under(name)))
            zone['sources'] = [*zone.get('sources', ()), as_name(source)]
    return found


def of_polygon(monitor: Keys, name: str, sources: Entries, notes: list[str]) -> Entries:
    """One zone, or one for each part of a velocity polygon, or none."""
    keys = monitor.under(name)
    action, kind = keys.word('action_type'), keys.word('type', 'polygon')
    named = [source for source in map(as_name, keys.names('sources_names')) if source in sources]
    shape = {} if kind == 'velocity_polygon' else shape_of(keys) or _subscribed(keys)
    if action not in ACTIONS:
        reason = f'whose action is {action or "missing"}'
    elif keys.names('sources_names') and not named:
        reason = 'whose sources were not carried over'
    elif not (shape or kind == 'velocity_polygon'):
        reason = 'which has no shape of its own; the footprint is guarded anyway'
    else:
        rules = {**_rules(keys, action), **({'sources': named} if named else {})}
        shapes = {as_name(name): shape} if shape else _by_velocity(name, keys, notes)
        return {zone: {'action': action, **own, **rules} for zone, own in shapes.items()}
    notes.append(f"the zone '{name}', {reason}")
    keys.pass_over()
    return {}


def shape_of(keys: Keys, kind: str = '') -> dict[str, Any]:
    """Its points or its radius, if it gives them."""
    if (kind or keys.word('type')) == 'circle':
        return {'radius': radius} if (radius := keys.number('radius')) else {}
    return {'points': points} if (points := pairs(keys.get('points'))) else {}


def pairs(text: Any) -> list[list[float]]:
    """A polygon in any of Nav2's notations. Raises ValueError."""
    try:
        points = POINTS.parse(text or []) or ()
    except FieldError as error:
        hint = 'has placeholders, which a launch file fills in. Give a copy with the numbers'
        raise ValueError(
            f'{text}: {hint if "<" in str(text) or "$" in str(text) else error}'
        ) from None
    return [list(pair) for pair in zip(points[::2], points[1::2], strict=True)]


def _subscribed(keys: Keys) -> dict[str, Any]:
    if not (topic := keys.get('polygon_sub_topic')):
        return {}
    keys.get('polygon_subscribe_transient_local')
    radius = {'radius': 0.0} if keys.word('type') == 'circle' else {}
    return {**radius, 'topic': without_placeholder(topic)}


def _rules(keys: Keys, action: str) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    if action == 'slowdown':
        rules['ratio'] = keys.number('slowdown_ratio', 0.5)
    if action == 'limit':
        rules['max_speed'] = keys.number('linear_limit', 0.5)
        rules['max_turn_rate'] = keys.number('angular_limit', 0.5)
    least, most = keys.number('min_points', 4), keys.number('max_points')
    rules['min_points'] = max(least if most is None else most + 1, 1)
    for edge in 'trigger', 'release':
        if (steps := keys.number(f'{edge}_consecutive_points', 1)) > 1:
            rules[f'{edge}_steps'] = steps
    return rules if keys.flag('enabled', True) else {**rules, 'enabled': False}


def _by_velocity(name: str, keys: Keys, notes: list[str]) -> Entries:
    """The first part that fits counts. The outermost ranges are opened, so that one always does."""
    found: Entries = {}
    linear = 'when_speed' if keys.flag('holonomic', False) else 'when_vx'
    for part in keys.names('velocity_polygons'):
        own = keys.under(part)
        zone: dict[str, Any] = {'points': pairs(own.get('points'))}
        for ours, theirs in (linear, 'linear'), ('when_turn_rate', 'theta'):
            zone[ours] = [
                own.number(f'{theirs}_min', -UNBOUNDED),
                own.number(f'{theirs}_max', UNBOUNDED),
            ]
        way = [
            own.number('direction_start_angle', -math.pi),
            own.number('direction_end_angle', math.pi),
        ]
        if any(zone[key][0] > zone[key][1] for key in (linear, 'when_turn_rate')):
            notes.append(f"'{name}.{part}', whose range of velocities is empty")
            continue
        extra = {'when_direction': way} if linear == 'when_speed' and way[1] - way[0] < 6.28 else {}
        found[as_name(f'{name}_{part}')] = {
            **zone,
            **extra,
            **({'unless': list(found)} if found else {}),
        }
    for key in (linear, 'when_turn_rate') if found else ():
        spans = [zone[key] for zone in found.values()]
        ends = min(span[0] for span in spans), max(span[1] for span in spans)
        for span in spans:
            span[0] = min(span[0], -UNBOUNDED) if span[0] == ends[0] < 0 else span[0]
            span[1] = max(span[1], UNBOUNDED) if span[1] == ends[1] > 0 else span[1]
    return found


def _exclusion(keys: Keys) -> dict[str, Any]:
    zone = {'action': 'ignore', **shape_of(keys, keys.word('type', 'polygon'))}
    if frame := keys.get('frame_id'):
        zone['frame'] = without_placeholder(frame)
    for ours, theirs in ('min_height',) * 2, ('max_height',) * 2, ('timeout', 'frame_hold_timeout'):
        value = keys.number(theirs)
        if value is not None and abs(value) < FARTHEST and (value > 0 or ours != 'timeout'):
            zone[ours] = value
    return zone if keys.flag('enabled', False) else {**zone, 'enabled': False}
