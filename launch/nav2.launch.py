"""Puts the filter last before the base of a Nav2 stack, and optionally starts that stack too."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory
from launch import LaunchContext, LaunchDescription, logging
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    UnsetLaunchConfiguration,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import SetRemap

from cbf_safety_filter.basics.errors import ConfigError
from cbf_safety_filter.config import Config, load
from cbf_safety_filter.nav2 import stack
from cbf_safety_filter.nav2.conversion import converted
from cbf_safety_filter.nav2.parameters import MONITOR, Nav2Parameters
from cbf_safety_filter.nav2.rewiring import Rewiring

PACKAGE = 'cbf_safety_filter'
SHARE = Path(get_package_share_directory(PACKAGE))
USUAL_FILE = 'safety_filter.yaml'
LOG = logging.get_logger(PACKAGE)


def own_file(
    given: dict[str, str], nav2: Nav2Parameters | None, distro: str | None, spare: Path
) -> Path:
    """The user's, or the one that `cbf-filter init` wrote, or else one that is made now."""
    if given['params_file'] or not nav2:
        return Path(given['params_file'])
    for path in Path.cwd() / USUAL_FILE, nav2.path.with_name(USUAL_FILE):
        if path.exists():
            return path
    conversion = converted(nav2, distro)
    LOG.warning(f"there is no {USUAL_FILE}. Write one with 'cbf-filter init', and check its values")
    LOG.warning('\n'.join(conversion.notes))
    spare.write_text(conversion.text)
    return spare


def report_guesses(config: Config, nav2: Nav2Parameters, distro: str | None) -> None:
    """Name the values that still are as `init` guessed them."""
    try:
        fresh = converted(nav2, distro)
    except ConfigError:
        return
    values = {name: getattr(config, name) for name in fresh.guesses}
    if left := [f'{k} {v}' for k, v in values.items() if v == getattr(fresh.config, k)]:
        LOG.warning(f'these values are still guesses, so measure them: {", ".join(left)}')


def report_polygons(polygons: dict[str, bool], stays: bool, rewired: bool) -> None:
    """Say what becomes of the monitor's polygons."""
    ours, theirs = (
        ', '.join(n for n, done in polygons.items() if done is x) for x in (True, False)
    )
    if ours and stays and not rewired:
        LOG.warning(f"the filter does the work of the monitor's {ours}. Disable them there")
    elif ours:
        LOG.info(f"the filter does the work of the monitor's {ours}")
    if theirs and stays:
        LOG.info(f'the monitor keeps {theirs}')
    elif theirs:
        LOG.warning(f"nothing replaces the monitor's {theirs}. Run 'cbf-filter init' again")


def nodes(context: LaunchContext) -> list[Any]:
    """The filter, after the stack if that is ours to start."""
    given, distro = dict(context.launch_configurations), context.environment.get('ROS_DISTRO')
    if not (given['nav2_params'] or (given['params_file'] and not given['nav2_launch'])):
        raise RuntimeError("give Nav2's parameter file as nav2_params:=FILE")
    namespace, behind, rewired = (
        given['namespace'],
        given['place'] == 'behind',
        bool(given['nav2_launch']),
    )
    nav2 = Nav2Parameters(Path(given['nav2_params']), namespace) if given['nav2_params'] else None
    folder = tempfile.TemporaryDirectory()
    actions: list[Any] = [RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))]
    given['params_file'] = str(path := own_file(given, nav2, distro, Path(folder.name, USUAL_FILE)))
    config = load(path, f'{namespace}/{PACKAGE if behind else MONITOR}')
    LOG.info(f'in force, from {path}: {config.summary}')
    watching = given['watch_only'].lower() == 'true' if given['watch_only'] else config.watch_only
    topics = stack.topics(nav2, behind, rewired)
    outputs = list(
        dict.fromkeys([topics.cmd_vel_safe, given['cmd_vel_safe'] or topics.cmd_vel_safe])
    )
    if watching:  # the stack stays as it is
        topics, outputs, behind = topics._replace(cmd_vel=outputs[-1]), [], True
    topics = stack.Topics(*(given[name] or topic for name, topic in topics._asdict().items()))
    polygons = stack.replaced(nav2, config) if nav2 and not watching else {}
    if nav2:
        report_guesses(config, nav2, distro)
        report_polygons(polygons, behind, rewired)
    switches = {f'{name}.enabled': False for name, is_done in polygons.items() if is_done}
    rewiring = Rewiring(namespace, outputs, topics.cmd_vel, switches if behind else None)
    if rewired:
        actions += rewiring.changed([nav2_stack(given)])
    else:
        rewiring.is_complete = False
        if behind and nav2 and nav2.has(MONITOR) and not watching:
            LOG.warning(f"the monitor's cmd_vel_out_topic must be {topics.cmd_vel}")
    may_be_managed = not behind and (not nav2 or nav2.has(MONITOR))
    given['watch_only'] = str(watching)
    return [
        *actions,
        OpaqueFunction(function=partial(safety_filter, given, topics, rewiring, may_be_managed)),
    ]


def nav2_stack(given: dict[str, str]) -> Any:
    """The user's own launch file. It gets every argument but those that are ours alone."""
    arguments = {name: given[name] for name in ('namespace', 'use_sim_time')}
    arguments['params_file'] = given['nav2_params']
    if given['namespace']:
        arguments['use_namespace'] = 'True'
    included = IncludeLaunchDescription(given['nav2_launch'], launch_arguments=arguments.items())
    return GroupAction([*map(UnsetLaunchConfiguration, stack.Topics._fields), included])


def safety_filter(
    given: dict[str, str], topics: stack.Topics, rewiring: Rewiring, may_be_managed: bool, _: Any
) -> list[Any]:
    """Where it has taken a monitor's place, it takes its name, its manager and its remappings."""
    is_met, is_watching = rewiring.monitor_rules is not None, given['watch_only'] == 'True'
    is_managed = given['place'] == 'instead' and not is_watching
    is_managed &= is_met or (may_be_managed and not rewiring.is_complete)
    rules = {'/tf': 'tf', '/tf_static': 'tf_static', **dict(reversed(rewiring.monitor_rules or []))}
    moved = {rewiring.resolved(old): new for old, new in rules.items()}
    names = {
        name: given[name] or moved.get(rewiring.resolved(topic), topic)
        for name, topic in topics._asdict().items()
    }
    if not is_watching:
        LOG.info('the base must follow {cmd_vel_safe}, which is {cmd_vel} filtered'.format(**names))
    arguments = {
        **names,
        **{key: given[key] for key in ('params_file', 'namespace', 'use_sim_time', 'watch_only')},
        'node_name': MONITOR if is_managed else PACKAGE,
        **{'autostart': str(not is_managed), 'bond': str(is_managed)},
    }
    included = IncludeLaunchDescription(
        str(SHARE / 'launch' / 'safety_filter.launch.py'), launch_arguments=arguments.items()
    )
    kept = [SetRemap(old, new) for old, new in rules.items() if old.rpartition('/')[2] not in names]
    return [GroupAction([*kept, included])]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments."""
    arguments = [
        ('nav2_params', '', "Nav2's parameter file"),
        ('params_file', '', f"The filter's parameters; by default {USUAL_FILE}, if there is one"),
        ('nav2_launch', '', "Nav2's launch file, to start it too with room for the filter"),
        ('namespace', '', 'Namespace of the stack'),
        ('use_sim_time', 'false', 'Follow /clock'),
        ('watch_only', '', 'true leaves the stack as it is, and publishes no command'),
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
