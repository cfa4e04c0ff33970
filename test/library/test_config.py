import re

import pytest
from scenes import ROOT

from cbf_safety_filter import ConfigError, SafetyFilter
from cbf_safety_filter.config import load
from cbf_safety_filter.config.parameters import PARAMETERS
from cbf_safety_filter.config.store import ParameterStore, split_arguments
from cbf_safety_filter.config.validation import validate
from cbf_safety_filter.robots import make_robot

HEAD = '/**:\n  ros__parameters:\n'
CLEAN = f"""{HEAD}    safety_margin: 0.01  # café, 1 cm
    max_speed: 2.0
    obstacles:
      pillar: {{type: circle, center: [3.0, 0.5], radius: 1.0}}
      rock: {{type: polygon, points: [5.0, 0.0, 6.0, 0.0, 6.0, 1.0]}}
"""
PILLAR = '{type: circle, center: [3.0, 0.5], radius: 1.0}'
OTHER = 'planner:\n  ros__parameters:\n    gains: [[1, 2], {a: b}]\n    x: 1\n    x: 2\n'


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / 'world.yaml'
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(path, **options)

    return read


@pytest.mark.parametrize('path', sorted(ROOT.glob('config/*.yaml')), ids=lambda path: path.name)
def test_every_shipped_file_makes_a_robot(path):
    make_robot(load(path))


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


@pytest.mark.parametrize(
    'text',
    [
        edited('2.0', '2'),
        edited('[3.0, 0.5]', '[3, .5]'),
        edited('0.01', '1e-2'),
        edited('[5.0, 0.0, 6.0, 0.0, 6.0, 1.0]', '[[5, 0], [6, 0], [6, 1]]'),
        edited('[3.0, 0.5]', '!!python/tuple [3.0, 0.5]'),
        edited('circle', 'Circle'),
        edited('radius: 1.0', 'radius: &r 1.0').replace('6.0, 1.0', '6.0, *r'),
        'shapes: &round {type: circle, radius: 9}\n' + edited('type: circle', '<<: *round'),
        edited('/**', 'cbf_safety_filter'),
        edited('/**', '/cbf_safety_filter'),
        edited('/**', '/**/cbf_safety_filter'),
        edited('    max_speed', '    use_sim_time: true\n    max_accel: null\n    max_speed'),
        edited(f'pillar: {PILLAR}', 'pillar.type: circle\n      pillar.center: [3, 0.5]')
        + '    obstacles.pillar.radius: 1\n',
        'cbf_safety_filter: {ros__parameters: {max_speed: 2}}\n' + edited('2.0', '7'),
        OTHER + CLEAN,
        f'---\n{CLEAN}{OTHER}---\n',
        CLEAN.replace('\n', '\r\n'),
        *(CLEAN.encode(name) for name in ('utf-8-sig', 'utf-16', 'utf-16-be', 'utf-32', 'cp1252')),
        edited('café', '柱子').encode('gbk'),
    ],
    ids=lambda _: '',
)
def test_variants_read_as_the_clean_file(read, text):
    assert read(text) == read(CLEAN)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (edited('max_speed', 'max_sped'), r":4: max_sped: .*Did you mean 'max_speed'"),
        (edited('obstacles', 'obstacle'), "Did you mean 'obstacles'"),
        (edited('radius', 'raduis'), r"pillar\.raduis: .*Did you mean 'radius'"),
        (edited('type: circle', 'typ: circle'), "Did you mean 'type'"),
        (edited('circle', 'cirle'), r"pillar\.type: .*Did you mean 'circle'"),
        (edited('type: circle, ', ''), r'pillar\.type: is missing'),
        (edited(', radius: 1.0', ''), r'pillar\.radius: is missing'),
        (edited(PILLAR, '{}'), 'pillar: must hold named shapes'),
        (edited('rock', 'pillar'), r':7: obstacles\.pillar: is given twice, first on line 6'),
        (CLEAN + '    max_speed: 3\n', 'max_speed: is given twice'),
        (CLEAN + '    obstacles.pillar.radius: 3\n', 'radius: is given twice'),
        (CLEAN + CLEAN, r'/\*\*: is given twice'),
        (edited('[3.0, 0.5]', '[3, 0,5]'), 'center: .*2 numbers here, not 3.*with a point'),
        (edited('radius: 1.0', 'radius: 1,5'), r'pillar\.5: .*with a point'),
        (edited('0.01', '0,01'), 'safety_margin: .*with a point'),
        (edited('[3.0, 0.5]', '[3,05]'), 'center: .*leading zeros'),
        (edited('6.0, 1.0]', '6.0, 1,0]'), 'points: has an odd length'),
        (edited('radius: 1.0', 'radius: -1'), 'radius: must be a number from'),
        (edited('radius: 1.0', 'radius: .nan'), 'radius: must be a number from'),
        (edited('2.0', '.inf'), 'max_speed: must be a number from'),
        (edited('2.0', 'true'), 'max_speed: must be a number from'),
        (edited('0.01', ''), 'safety_margin: .*not an empty value'),
        (edited('6.0, 0.0, 6.0, 1.0', '6, 1, 6, 0, 5, 1'), 'points: the polygon crosses itself'),
        (edited('6.0, 1.0]', '7.0, 0.0]'), 'points: the polygon crosses itself'),
        (edited('6.0, 0.0, 6.0, 1.0', '5, 0, 5, 0'), 'points: needs from 3'),
        (edited('radius: 1.0', 'radius: 0.005, keep_in: true'), 'pillar: leaves no room'),
        (edited(PILLAR, '{type: wall, start: [0, 0], end: [0, 0]}'), 'end: equals start'),
        (edited(PILLAR, '{type: wall, start: [0, 0], end: [1, 0], keep_in: true}'), 'no inside'),
        (CLEAN + '    odom_timeout: 0.01\n', 'odom_timeout: .*shorter than control_period'),
        (CLEAN + '    control_period: 0.4\n', 'odom_timeout: .*shorter than control_period'),
        (CLEAN + '    barrier: stopping\n', 'barrier: .*needs both'),
        (CLEAN + '    dimension: 4\n', 'dimension: must be one of 2, 3'),
        (CLEAN + '  max_accel: 1\n', "max_accel: is outside the node's parameters"),
        (CLEAN + 'max_accel: 1\n', "max_accel: is outside the node's parameters"),
        (edited('ros__', 'ros_'), "Did you mean 'ros__parameters'"),
        (edited('/**', 'filter') + OTHER, 'no section .*found: filter, planner'),
        ('', 'no section .*found: none'),
        (HEAD + '    obstacles: {}\n', 'obstacles: there are none.*allow_no_obstacles'),
        (HEAD + f'    obstacles: [{PILLAR}]\n', 'obstacles: must hold named shapes'),
        (edited('    max_speed', '\tmax_speed'), ':4: is not valid YAML.*not tabs'),
        (edited('margin: ', 'margin:\xa0'), 'no-break space'),
        (CLEAN + '---\n' + CLEAN, '2 YAML documents'),
        (b'\x89PNG\x00\x01\x02', 'is not YAML text'),
        ('a: &a [*a]', r'\*a must come after'),
        ('a: ' + '[' * 100_000, 'nesting'),
        ('a0: &a0 1\n' + ''.join(f'a{i + 1}: &a{i + 1} [*a{i}]\n' for i in range(99)), 'nesting'),
        (
            'a0: &a0 1\n' + ''.join(f'a{i + 1}: &a{i + 1} [*a{i},*a{i}]\n' for i in range(30)),
            'alias',
        ),
        ('#' * (9 << 20), 'larger than the limit'),
        (
            HEAD
            + '    obstacles:\n      a: &a {type: circle, center: [0, 0], radius: 9, keep_in: on}\n'
            + ''.join(f'      a{i}: *a\n' for i in range(1600)),
            'limit of 100000 rows',
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else None,
)
def test_refusals_name_the_file_the_key_and_the_fix(read, text, message):
    with pytest.raises(ConfigError, match=message) as refusal:
        read(text)
    assert 'world.yaml' in str(refusal.value)
    assert isinstance(refusal.value, ValueError)


@pytest.mark.parametrize(('name', 'message'), [('absent.yaml', 'No such file'), ('.', 'regular')])
def test_a_path_that_is_no_file(tmp_path, name, message):
    with pytest.raises(ConfigError, match=message):
        SafetyFilter.from_yaml(tmp_path / name)


def test_sections_follow_the_namespace(read):
    text = CLEAN + 'one:\n  cbf_safety_filter:\n    ros__parameters: {max_speed: 1}\n'
    assert read(text, node='/one/cbf_safety_filter').max_speed == 1
    assert read(text, node='/two/cbf_safety_filter').max_speed == 2
    assert read(edited('/**', 'cbf_safety_filter'), node='/two/cbf_safety_filter') == read(CLEAN)


def test_a_polygon_may_repeat_its_first_vertex(read):
    closed = read(edited('6.0, 1.0]', '6.0, 1.0, 5, 0]'))
    assert closed.obstacles['rock'].pieces == read(CLEAN).obstacles['rock'].pieces


def test_ten_thousand_obstacles(read):
    lines = (
        f'      o{i}: {{type: circle, center: [{i}, 5], radius: 0.2}}\n' for i in range(10_000)
    )
    safety = SafetyFilter(read(f'{HEAD}    obstacles:\n{"".join(lines)}'))
    assert safety.step([9999, 0], [0, 0], [0, 0]).min_clearance == pytest.approx(4.8)


def test_overrides_and_changes_apply_in_order(tmp_path):
    (path := tmp_path / 'a.yaml').write_text(CLEAN)
    rest, sources = split_arguments(
        f'node -p x --ros-args -p max_speed:=9 --params-file {path} -r a:=b '
        '-p obstacles.pillar.center:=[1,2.5] -p other:delay:=1 -- -p y'.split()
    )
    assert rest == ['node', '-p', 'x', '--ros-args', '-r', 'a:=b', '--', '-p', 'y']
    store = ParameterStore(sources, '/cbf_safety_filter')
    store.load()
    changes = {'obstacles.rock': None, 'obstacles.new': PILLAR}
    store.accept(changes, store.propose(changes))
    store.load()
    config = validate(store.values, store.name)
    assert (config.max_speed, config.delay) == (2, 0)
    assert {n: o.center for n, o in config.obstacles.items()} == {
        'new': (3, 0.5),
        'pillar': (1, 2.5),
    }


def test_the_manual_lists_every_parameter_with_its_default():
    manual = (ROOT / 'docs' / 'reference.md').read_text()
    for name, (_, default) in PARAMETERS.items():
        shown = 'unset' if default is None else str(default).lower()
        assert re.search(rf'^\| `{name}` \| `?{re.escape(shown)}`? \|', manual, re.MULTILINE), name


def stored(tmp_path, *sources):
    """The configuration of a node that is given CLEAN, and then files' texts and overrides."""
    arguments = []
    for i, source in enumerate((CLEAN, *sources)):
        if ':=' in source:
            arguments.append(('-p', source))
        else:
            (path := tmp_path / f'{i}.yaml').write_text(source)
            arguments.append(('--params-file', str(path)))
    store = ParameterStore(arguments, '/cbf_safety_filter')
    store.load()
    return validate(store.values, store.name)


@pytest.mark.parametrize('node', ['/**', '**', '/*', '/cbf_safety_filter', '/cbf_*', '/**/*filter'])
def test_overrides_and_sections_that_rcl_refuses_are_applied(tmp_path, node):
    assert stored(tmp_path, f'{node}:max_speed:=0.5').max_speed == 0.5
    both = CLEAN.replace('/**', '/**/cbf_safety_filter')
    both += f'"{node}": {{ros__parameters: {{max_accel: 0.5}}}}'
    assert stored(tmp_path, both).max_accel == 0.5


@pytest.mark.parametrize(
    ('source', 'ignored'),
    [
        ('qos_overrides./odom.subscription.depth:=5', 1),
        (
            'cbf_safety_filter: {ros__parameters: {qos_overrides: {/tf: {publisher: {depth: 1}}}}}',
            1,
        ),
        ('robot_name:=r2', 1),
        ('robot_description:=<robot a="b: [c"/>', 1),
        (HEAD + '    {wheel_radius: 0.1, odom_frame: odom, base_frame_id: b, odom_topic: o}', 4),
        (HEAD + '    {bond_heartbeat_period: 0.1, transform_tolerance: 1, map: {size: 3}}', 3),
        (OTHER, 0),
        ('velocity_smoother: {ros__parameters: {max_accel: [2.5, 0, 3.2]}}', 0),
        (CLEAN.replace('/**', '/robot2/cbf_safety_filter').replace('2.0', '9'), 0),
    ],
)
def test_what_is_plainly_not_ours_is_passed_over(tmp_path, source, ignored):
    config = stored(tmp_path, source)
    assert config == stored(tmp_path)
    assert len(config.ignored) == ignored


@pytest.mark.parametrize(
    ('source', 'message'),
    [
        ('/robot2/cbf_safety_filter:max_speed:=0.5', 'is not this node'),
        ('cbf_safety_fliter:max_speed:=0.5', 'is not this node'),
        *((f'{name}:=1', "mean 'max_speed'") for name in ('maxSpeed', 'max_vel_x', 'speed_limit')),
        *((f'{name}:=1', "mean 'max_accel'") for name in ('max_acel', 'max_acceleration')),
        ('margin:=1', "mean 'safety_margin'"),
        ('dealy:=1', "mean 'delay'"),
        ('use_simtime:=true', "mean 'use_sim_time'"),
        (f'{HEAD}    obstacels: {{crate: {PILLAR}}}', "mean 'obstacles'"),
        (f'{HEAD}    crate: {PILLAR}', "indent it under 'obstacles:'"),
        (f'{HEAD}    keep_in: true', "indent it under 'obstacles:'"),
        ('cbf_safety_filter: {ros__parameters: {robot_name: r2}}', 'is not a parameter'),
        ('safety_filter: {ros__parameters: {max_speed: 1}}', 'has no section'),
        (CLEAN.replace('/**', 'guard'), 'has no section'),
        ('max_speed: 1\n' + OTHER, 'has no section'),
    ],
)
def test_a_near_miss_is_still_refused(tmp_path, source, message):
    with pytest.raises(ConfigError, match=message):
        stored(tmp_path, source)


def test_other_nodes_files_alone_leave_the_world_empty(tmp_path):
    (path := tmp_path / 'other.yaml').write_text(OTHER)
    store = ParameterStore([('--params-file', str(path)), ('-p', 'autostart:=true')], '/a')
    with pytest.raises(ConfigError, match='sections found: planner'):
        store.load()
