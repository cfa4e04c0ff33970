"""Puts the filter last before the base of a Nav2 stack, and optionally starts that stack too."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from ament_index_python import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node, SetRemap

from cbf_safety_filter.nav2 import stack
from cbf_safety_filter.nav2.conversion import converted
from cbf_safety_filter.nav2.parameters import Nav2Parameters

PACKAGE = 'cbf_safety_filter'
SHARE = Path(get_package_share_directory(PACKAGE))


def without_monitor(entities: Iterable[Any]) -> list[Any]:
    """The same launch entities, less the stock collision monitor, however deep it lies."""
    kept: list[Any] = []
    for entity in entities:
        if isinstance(entity, LaunchDescription):
            kept += without_monitor(entity.entities)
        elif isinstance(entity, GroupAction | IncludeLaunchDescription | OpaqueFunction):
            kept.append(
                OpaqueFunction(function=lambda c, e=entity: without_monitor(e.visit(c) or []))
            )
        elif not (isinstance(entity, Node) and entity.node_executable == stack.MONITOR):
            kept.append(entity)
    return kept


def nav2_stack(given: dict[str, str], nav2: Nav2Parameters, folder: Path) -> list[Any]:
    """The user's own launch file, on parameters that leave room for the filter."""
    arguments = {name: given[name] for name in ('namespace', 'use_sim_time')}
    arguments['params_file'] = given['nav2_params']
    if given['place'] == 'behind':
        arguments['params_file'] = str(path := folder / 'nav2_params.yaml')
        path.write_text(yaml.safe_dump(stack.with_room_behind_the_monitor(nav2)))
    else:  # a component could not be left out
        arguments['use_composition'] = 'False'
    included = [
        GroupAction(
            [IncludeLaunchDescription(given['nav2_launch'], launch_arguments=arguments.items())]
        )
    ]
    return included if given['place'] == 'behind' else without_monitor(included)


def nodes(context: LaunchContext) -> list[Any]:
    """The filter, after the stack if that is ours to start."""
    given = dict(context.launch_configurations)
    if not (given['nav2_params'] or (given['params_file'] and not given['nav2_launch'])):
        raise RuntimeError("give Nav2's parameter file as nav2_params:=FILE")
    nav2 = (
        Nav2Parameters(Path(given['nav2_params']), given['namespace'])
        if given['nav2_params']
        else None
    )
    folder, behind = tempfile.TemporaryDirectory(), given['place'] == 'behind'
    actions: list[Any] = [RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))]
    if not given['params_file']:
        text, notes = converted(
            Path(given['nav2_params']), given['namespace'], context.environment.get('ROS_DISTRO')
        )
        given['params_file'] = str(path := Path(folder.name, 'safety_filter.yaml'))
        path.write_text(text)
        actions += [LogInfo(msg='\n'.join(notes))]
    topics = {
        name: given[name] or topic for name, topic in stack.topics(nav2, behind)._asdict().items()
    }
    actions.append(
        LogInfo(
            msg='the base must follow {cmd_vel_safe}, which is {cmd_vel} filtered'.format(**topics)
        )
    )
    if nav2 and given['nav2_launch']:
        actions += nav2_stack(given, nav2, Path(folder.name))
    elif behind and nav2 and nav2.has(stack.MONITOR):
        actions.append(LogInfo(msg=f"the monitor's cmd_vel_out_topic must be {topics['cmd_vel']}"))
    name = PACKAGE if behind else stack.MONITOR
    arguments = {
        **topics,
        **{key: given[key] for key in ('params_file', 'namespace', 'use_sim_time')},
        **{'node_name': name, 'autostart': str(behind), 'bond': str(not behind)},
    }
    safety_filter = IncludeLaunchDescription(
        str(SHARE / 'launch' / 'safety_filter.launch.py'), launch_arguments=arguments.items()
    )
    return [
        *actions,
        GroupAction([SetRemap('/tf', 'tf'), SetRemap('/tf_static', 'tf_static'), safety_filter]),
    ]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    arguments = [
        ('nav2_params', '', "Nav2's parameter file"),
        ('params_file', '', "The filter's parameters; by default they are made from nav2_params"),
        ('nav2_launch', '', "Nav2's launch file, to start it too with room for the filter"),
        ('namespace', '', 'Namespace of the stack'),
        ('use_sim_time', 'false', 'Follow /clock'),
        *(
            (name, '', f'Name of the {name} topic; by default from nav2_params')
            for name in stack.Topics._fields
        ),
    ]
    place = DeclareLaunchArgument(
        'place',
        default_value='behind',
        choices=['behind', 'instead'],
        description="Behind the collision monitor, or instead of it under Nav2's lifecycle manager",
    )
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declarations, place, OpaqueFunction(function=nodes)])
