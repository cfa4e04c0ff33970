"""Where the filter goes in a Nav2 stack, and what the stack's own parameters then need."""

from typing import Any, NamedTuple

from .parameters import Nav2Parameters, names, without_placeholder

MONITOR = 'collision_monitor'
MONITORED = 'cmd_vel_monitored'


class Topics(NamedTuple):
    """The filter's own, as they are called in the stack."""

    cmd_vel: str = 'cmd_vel_smoothed'
    cmd_vel_safe: str = 'cmd_vel'
    odom: str = 'odom'


def topics(nav2: Nav2Parameters | None, behind: bool) -> Topics:
    """A stack without a monitor, as Humble's, keeps cmd_vel, so the base must be remapped."""
    usual = Topics(MONITORED) if behind else Topics()
    if not nav2:
        return usual
    given = (
        nav2.of(node).get('odom_topic')
        for node in ('velocity_smoother', 'controller_server', 'bt_navigator')
    )
    odom, monitor = str(next(filter(None, given), usual.odom)), nav2.of(MONITOR)
    odom = without_placeholder(odom)
    if not nav2.has(MONITOR):
        return Topics('cmd_vel', 'cmd_vel_safe', odom)
    source = usual.cmd_vel if behind else monitor.get('cmd_vel_in_topic', usual.cmd_vel)
    return Topics(source, monitor.get('cmd_vel_out_topic', usual.cmd_vel_safe), odom)


def with_room_behind_the_monitor(nav2: Nav2Parameters) -> dict[str, Any]:
    """The stack's parameters, with the monitor's output sent to the filter.

    Its approach polygons are switched off, as they would stop the robot where the filter can steer.
    Its stop, slowdown and limit zones stay.
    """
    tree, monitor = nav2.as_tree(), nav2.of(MONITOR)
    changes: dict[str, Any] = {'cmd_vel_out_topic': MONITORED}
    for name in names(monitor.get('polygons')):
        if monitor.get(f'{name}.action_type') == 'approach':
            changes[f'{name}.enabled'] = False
    for name, section in tree.items():
        if name.rpartition('/')[2] == MONITOR:
            section['ros__parameters'].update(changes)
    return {('/' if '*' in name else '') + name: section for name, section in tree.items()}
