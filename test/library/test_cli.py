import csv
import subprocess
import sys

import numpy as np
import pytest
from scenes import PAPER, ROOT, limited, write

from cbf_safety_filter.config import from_parameters, load
from cbf_safety_filter.filters.safety_filter import SafetyFilter
from cbf_safety_filter.offline.cli import main
from cbf_safety_filter.offline.simulate import simulate
from cbf_safety_filter.reports.summary import summary

ROOM, CAGE = (ROOT / 'config' / f'{name}.yaml' for name in ('room_with_shelves', 'drone_cage'))


@pytest.fixture
def cli(capsys):
    def run(*arguments, code=0):
        try:
            assert main(list(map(str, arguments))) == code
        except SystemExit as stop:
            assert stop.code == code
        return ''.join(capsys.readouterr())

    return run


def test_check_explains_a_file(cli):
    text = cli('check', ROOM)
    for part in 'room: polygon, a fence', 'max_accel[0] to max_accel[23]', '0.37 m at full braking':
        assert part in text
    assert 'The guarantee applies' in text
    assert 'The guarantee does not apply: hocbf assumes' in cli('check', PAPER)


def test_check_fails_with_the_cause(cli, tmp_path):
    path = write(tmp_path / 'bad.yaml', limited(max_sped=1))
    assert "Did you mean 'max_speed'" in cli('check', path, code=1)


def test_simulate_runs_the_paper_scene_by_default(cli, tmp_path):
    text = cli('simulate', '--csv', tmp_path / 'run.csv')
    assert all(part in text for part in ('3057', '888', '55', '0.0726 m', '(10.916, 0.030)'))
    rows = list(csv.DictReader((tmp_path / 'run.csv').read_text().splitlines()))
    assert (len(rows), rows[0]['status'], rows[0]['leading_row']) == (
        4000,
        'CERTIFIED',
        'obstacle_1',
    )


@pytest.mark.parametrize(
    'arguments',
    [[ROOM, '--goal', 10, 0, '--duration', 25], [CAGE, '--start', 0, 0, 1, '--goal', 6, 0, 2]],
)
def test_the_examples_run_and_plot(cli, tmp_path, arguments):
    pytest.importorskip('matplotlib', reason='the plot extra is not installed')
    text = cli('simulate', *arguments, '--plot', tmp_path)
    assert 'Distance from the goal: 0.0' in text
    assert 'INFEASIBLE            0' in text
    assert [path.stat().st_size > 10_000 for path in tmp_path.glob('*.png')] == [True] * 3


@pytest.mark.parametrize('path', [ROOM, CAGE])
def test_drawn_margins_lie_at_the_margin(path):
    config = load(path)
    for name, shape in config.obstacles.items():
        keys = SafetyFilter(config).parameters['obstacles'][name]
        alone = SafetyFilter.from_dict({'dimension': config.dimension, 'obstacles': {name: keys}})
        rest, z = np.zeros(config.dimension), np.mean(shape.heights() or 0)
        for x, y in shape.outline(0.3):
            clearance = alone.step([x, y, z][: config.dimension], rest, rest).min_clearance
            assert clearance == pytest.approx(0.3)


@pytest.mark.parametrize(
    ('arguments', 'code', 'message'),
    [
        (['simulate', '--start', 3, 0.5], 3, 'COLLISION'),
        (['simulate', '--goal', 1, 2, 3], 2, '--goal takes 2'),
        (['simulate', '--goal', 'nan', 2], 2, '--goal takes 2'),
        (['simulate', '--duration', -1], 2, '--duration must'),
        (['simulate', '--duration', 1, '--csv', '/no/such/folder.csv'], 1, 'No such file'),
        (['--help'], 0, 'exit codes'),
        ([], 2, 'usage'),
    ],
)
def test_exit_codes(cli, arguments, code, message):
    assert message in cli(*arguments, code=code)


@pytest.mark.parametrize(
    ('arguments', 'package'),
    [(['simulate', '--plot', 'x'], 'matplotlib'), (['report', 'x'], 'rosbags')],
)
def test_a_missing_extra_is_named_and_ros_is_not_needed(arguments, package):
    code = (
        'import sys; sys.modules.update(rclpy=None, matplotlib=None, rosbags=None)\n'
        f'from cbf_safety_filter.offline.cli import main; sys.exit(main({arguments}))'
    )
    run = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=60)
    assert run.returncode == 1
    assert f'pip install {package}' in run.stderr
    assert 'Traceback' not in run.stderr


def test_a_simulated_run_is_judged_by_the_room_and_not_by_stray_points():
    wall = {'type': 'wall', 'start': [1, -5], 'end': [1, 5]}
    config = load(ROOT / 'config' / 'wheeled_robot.yaml')
    trace = simulate(config, (0, 0), (3, 0), 0.1, from_parameters({'obstacles': {'wall': wall}}))
    trace.samples[-1] = trace.samples[-1]._replace(min_clearance=-0.1)
    assert trace.clearances() == pytest.approx(0.79, abs=0.02)
    assert 'COLLISION' not in summary(trace)
    trace.circles['people'] = [(0.0, np.array([[0.3, 0, 0, 0, 0.2, 0]]))]
    assert 'COLLISION' in summary(trace)
