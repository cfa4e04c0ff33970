"""The robot's sensors: those of Nav2's collision monitor, or else of its local costmap."""

import re
from typing import Any

from .parameters import Nav2Parameters, names, under, without_placeholder

TYPES = {
    'scan': 'scan',
    'pointcloud': 'pointcloud',
    'range': 'range',
    'laserscan': 'scan',
    'pointcloud2': 'pointcloud',
}
MONITOR_DEFAULTS = {'topic': 'scan', 'min_height': 0.05, 'max_height': 0.5}
FLOOR = 0.05
SHORTEST_TIMEOUT = 0.5
"""With less, in s, a lidar of 5 Hz would go stale between its scans."""


def sources(nav2: Nav2Parameters, notes: list[str]) -> dict[str, dict[str, Any]]:
    """Our keys for each source."""
    found: dict[str, dict[str, Any]] = {}
    for name, keys in _of_monitor(nav2) or _of_costmap(nav2):
        theirs = str(keys.get('type') or keys.get('data_type') or 'scan')
        kind, topic = TYPES.get(theirs.lower()), without_placeholder(keys['topic'])
        if not kind:
            notes.append(f"the source '{name}', which is of type {theirs}")
        elif keys.get('enabled') is False or keys.get('marking') is False:
            notes.append(f"the source '{name}', which is not in use")
        elif all(topic != other['topic'] for other in found.values()):
            name = re.sub(r'\W', '_', name)
            found[name + f'_{len(found)}' * (name in found)] = _ours(kind, topic, keys, notes)
    if len(found) > 1 and not _of_monitor(nav2):
        notes.append('a costmap bears a silent sensor, but the filter brakes: delete any you lack')
    if not found:
        notes.append("no sensor was found, so a lidar on the topic 'scan' is assumed")
    return found or {'scan': {'type': 'scan', 'topic': 'scan'}}


def _ours(kind: str, topic: str, keys: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    ours: dict[str, Any] = {'type': kind, 'topic': topic}
    for side in ('min', 'max') if kind == 'pointcloud' else ():  # the monitor's scans ignore them
        if (height := _number(keys, f'{side}_height', f'{side}_obstacle_height')) is not None:
            ours[f'{side}_height'] = max(height, FLOOR)
    if timeout := _number(keys, 'source_timeout'):
        ours['timeout'] = max(timeout, SHORTEST_TIMEOUT)
        if timeout < SHORTEST_TIMEOUT:
            notes.append(f'the timeout of {timeout:g} s on {topic}, which a slow sensor would miss')
    return ours


def _number(keys: dict[str, Any], *spellings: str) -> float | None:
    for name in spellings:
        if isinstance(value := keys.get(name), int | float):
            return value
        if value is not None:
            raise ValueError(f"a source's {name} is {value!r}, not a number")
    return None


def _of_monitor(nav2: Nav2Parameters) -> list[tuple[str, dict[str, Any]]]:
    monitor = nav2.of('collision_monitor')
    defaults = {**MONITOR_DEFAULTS, 'source_timeout': monitor.get('source_timeout')}
    return [
        (name, {**defaults, **under(monitor, name)})
        for name in names(monitor.get('observation_sources'))
    ]


def _of_costmap(nav2: Nav2Parameters) -> list[tuple[str, dict[str, Any]]]:
    costmap = nav2.of('local_costmap')
    return [
        (name, {'topic': name, **under(costmap, f'{layer}.{name}')})
        for layer in names(costmap.get('plugins'))
        for name in names(costmap.get(f'{layer}.observation_sources'))
    ]
