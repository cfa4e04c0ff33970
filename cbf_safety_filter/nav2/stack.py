"""Where the filter goes in a Nav2 stack, and which of the monitor's work it takes over."""

from typing import NamedTuple

from ..config import Config
from ..config.footprint import area_of
from ..supervisor.published_footprint import PADDING
from .body import area, overhang
from .parameters import MONITOR, Keys, Nav2Parameters, as_name, without_placeholder
from .sources import of_monitor
from .zones import of_polygon, shape_of

MONITORED = 'cmd_vel_monitored'
UNFILTERED = 'cmd_vel_unfiltered'


class Topics(NamedTuple):
    """The filter's own, as they are called in the stack."""

    cmd_vel: str = 'cmd_vel_smoothed'
    cmd_vel_safe: str = 'cmd_vel'
    odom: str = 'odom'
    collision_monitor_state: str = 'collision_monitor_state'


def topics(nav2: Nav2Parameters | None, behind: bool, rewired: bool) -> Topics:
    """A stack that has no monitor, and is not `rewired`, keeps cmd_vel: the base must then move."""
    usual = Topics(MONITORED) if behind else Topics()
    if not nav2:
        return usual
    given = (
        nav2.of(node).get('odom_topic')
        for node in ('velocity_smoother', 'controller_server', 'bt_navigator')
    )
    odom, monitor = without_placeholder(next(filter(None, given), usual.odom)), nav2.of(MONITOR)
    if not nav2.has(MONITOR):
        return Topics(UNFILTERED, odom=odom) if rewired else Topics('cmd_vel', 'cmd_vel_safe', odom)
    source = usual.cmd_vel if behind else monitor.get('cmd_vel_in_topic', usual.cmd_vel)
    output = monitor.get('cmd_vel_out_topic', usual.cmd_vel_safe)
    state = monitor.get('state_topic') or usual.collision_monitor_state
    return Topics(*map(without_placeholder, (source, output, odom, state)))


def replaced(nav2: Nav2Parameters, config: Config) -> dict[str, bool]:
    """For each polygon that the monitor has in force, whether this configuration does its work."""
    monitor = nav2.of(MONITOR)
    heard = {
        config.source_topic(name).lstrip('/') for name, s in config.sources.items() if s.enabled
    }
    missed = {
        name
        for name in monitor.names('observation_sources')
        if monitor.under(name).get('enabled') is not False
        and without_placeholder(monitor.under(name).get('topic', 'scan')).lstrip('/') not in heard
    }
    return {
        name: missed.isdisjoint(keys.names('sources_names') or missed)
        and _has(config, monitor, name)
        for name in monitor.names('polygons')
        if (keys := monitor.under(name)).get('enabled') is not False
        and keys.word('action_type') != 'none'
    }


def _has(config: Config, monitor: Keys, name: str) -> bool:
    keys = monitor.under(name)
    try:
        if keys.word('action_type') != 'approach':
            zones = of_polygon(monitor, name, dict(of_monitor(monitor, [])), [])
            return bool(zones) and all(_acts(config, n, z['action']) for n, z in zones.items())
        if shape := shape_of(keys):
            body = area_of(config.footprint, config.robot_radius)
            return _acts(config, as_name(name), 'stop') or overhang(body, area(shape)) <= PADDING
    except ValueError:
        return False
    topic = without_placeholder(keys.get('footprint_topic', '')).lstrip('/')
    return bool(topic) and topic == (config.footprint_topic or '').lstrip('/')


def _acts(config: Config, name: str, action: str) -> bool:
    zone = config.zones.get(name)
    return bool(zone and zone.enabled and zone.type == action)
