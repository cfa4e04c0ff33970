"""The robot's sensors: those of Nav2's collision monitor, or else of its local costmap."""

from collections.abc import Iterator
from typing import Any

from .parameters import Keys, as_name, without_placeholder

TYPES = {
    **{name: name for name in ('scan', 'pointcloud', 'range', 'costmap')},
    'laserscan': 'scan',
    'pointcloud2': 'pointcloud',
}
FLOOR = 0.05
SHORTEST_TIMEOUT = 0.5
"""With less, in s, a lidar of 5 Hz would go stale between its scans."""
LETHAL = 254

Entries = dict[str, dict[str, Any]]
"""Our keys for each source or zone."""


def sources(monitor: Keys, costmap: Keys, notes: list[str]) -> Entries:
    """Raises ValueError."""
    found, of_costmap = dict(of_monitor(monitor, notes)), list[str]()
    topics = {keys['topic'].lstrip('/') for keys in found.values()}
    others: Entries = {}
    for name, keys in _of_costmap(costmap, of_costmap if found else notes):
        if keys['topic'].lstrip('/') not in topics:
            topics.add(keys['topic'].lstrip('/'))
            others[name + f'_{len(others)}' * (name in others)] = keys
    if found:
        notes += [
            f"the costmap's source on {k['topic']}, which the monitor lacks"
            for k in others.values()
        ]
    elif len(others) > 1:
        notes.append('a costmap bears a silent sensor, but the filter brakes: delete any you lack')
    elif not others:
        notes.append("no sensor was found, so a lidar on the topic 'scan' is assumed")
    return found or others or {'scan': {'type': 'scan', 'topic': 'scan'}}


def of_monitor(monitor: Keys, notes: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Those that have a counterpart."""
    usual_timeout = monitor.number('source_timeout')
    for name in monitor.names('observation_sources'):
        keys = monitor.under(name)
        if not (kind := TYPES.get(keys.word('type', 'scan'))):
            notes.append(f"the source '{name}', which is of type {keys.get('type')}")
            keys.pass_over()
            continue
        ours: dict[str, Any] = {
            'type': kind,
            'topic': without_placeholder(keys.get('topic', 'scan')),
        }
        if kind == 'pointcloud':
            ours['min_height'] = keys.number('min_height', 0.05)
            ours['max_height'] = keys.number('max_height', 0.5)
            ours |= {'min_range': least} if (least := keys.number('min_range')) else {}
        if kind == 'costmap':
            ours['unknown_is_free'] = not keys.flag('treat_unknown_as_obstacle', True)
            if (cost := keys.number('cost_threshold', 253)) < LETHAL:
                notes.append(
                    f"the cost_threshold of {cost:g}, as it would count the robot's size twice"
                )
        if (timeout := keys.number('source_timeout', usual_timeout)) is not None:
            if timeout < SHORTEST_TIMEOUT:
                why = 'a slow sensor would miss it' if timeout else 'silence must stop the robot'
                notes.append(f"the source_timeout of {timeout:g} s for '{name}': {why}")
            else:
                ours['timeout'] = timeout
        yield as_name(name), ours if keys.flag('enabled', True) else {**ours, 'enabled': False}


def _of_costmap(costmap: Keys, notes: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    for layer in map(costmap.under, costmap.names('plugins')):
        is_on = layer.get('enabled') is not False
        for topic in map(without_placeholder, layer.names('topics') if is_on else ()):
            yield as_name(topic.strip('/')), {'type': 'range', 'topic': topic}
        for name in layer.names('observation_sources'):
            keys = layer.under(name)
            if not (kind := TYPES.get(keys.word('data_type', 'laserscan'))):
                notes.append(f"the source '{name}', which is of type {keys.get('data_type')}")
            elif not is_on or keys.get('marking') is False:
                notes.append(f"the source '{name}', which marks no obstacles")
            else:
                topic = without_placeholder(keys.get('topic', name))
                yield (
                    as_name(name),
                    {'type': kind, 'topic': topic, **_band(name, kind, keys, notes)},
                )


def _band(name: str, kind: str, keys: Keys, notes: list[str]) -> dict[str, float]:
    band = {'min_range': least} if (least := keys.number('obstacle_min_range')) else {}
    for side in ('min', 'max') if kind == 'pointcloud' else ():
        height = keys.number(f'{side}_obstacle_height')
        if height is not None and 0 <= height < FLOOR:
            notes.append(
                f"a {side}_height of {height:g} for '{name}', which would take in the floor"
            )
        elif height is not None:
            band[f'{side}_height'] = height
    return band
