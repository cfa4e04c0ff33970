import math
import re
from functools import partial

import numpy as np
import pytest
from scenes import write

pytest.importorskip('rosbags', reason='the bag extra is not installed')
pytest.importorskip('mcap', reason='the bag extra is not installed')
pytest.importorskip('matplotlib', reason='the plot extra is not installed')

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from cbf_safety_filter.basics.messages import Command, Odometry
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.offline.cli import main
from cbf_safety_filter.offline.replay.survey import Survey
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.supervisor import Supervisor

ROBOT = {
    'model': 'differential',
    'robot_radius': 0.2,
    **{'max_speed': 0.5, 'max_accel': 1, 'max_turn_rate': 1, 'max_turn_accel': 2},
    'sources': {'lidar': {'type': 'scan', 'mount': [0] * 6}},
}
ANGLES = np.linspace(-math.pi, math.pi, 180, endpoint=False)


def drive(make, wall, ahead):
    """Four seconds at 0.4 m/s toward a wall at x = `wall`, with stamps `ahead` of the recorder."""
    vector = partial(make, 'geometry_msgs/Vector3', y=0.0, z=0.0)
    twist = make('geometry_msgs/Twist', linear=vector(x=0.4), angular=vector(x=0.0))
    for t in np.arange(0, 4, 0.05).tolist():
        sec, nanosec = divmod(round((100 + t + ahead) * 1e9), 10**9)
        stamp = make('builtin_interfaces/Time', sec=sec, nanosec=nanosec)
        header = partial(make, 'std_msgs/Header', seq=0, stamp=stamp)
        pose = make(
            'geometry_msgs/Pose',
            position=make('geometry_msgs/Point', x=0.4 * t, y=0.0, z=0.0),
            orientation=make('geometry_msgs/Quaternion', x=0.0, y=0.0, z=0.0, w=1.0),
        )
        odometry = make(
            'nav_msgs/Odometry',
            header=header(frame_id='odom'),
            child_frame_id='base_link',
            pose=make('geometry_msgs/PoseWithCovariance', pose=pose, covariance=np.zeros(36)),
            twist=make('geometry_msgs/TwistWithCovariance', twist=twist, covariance=np.zeros(36)),
        )
        scan = make(
            'sensor_msgs/LaserScan',
            header=header(frame_id='laser'),
            **{'angle_min': ANGLES[0], 'angle_max': ANGLES[-1], 'angle_increment': math.pi / 90},
            **{'time_increment': 0.0, 'scan_time': 0.05, 'range_min': 0.05, 'range_max': 8.0},
            ranges=((wall - 0.4 * t) / np.maximum(np.cos(ANGLES), 1e-9)).astype('f4'),
            intensities=np.zeros(0, 'f4'),
        )
        yield from ((t, '/wheels', odometry), (t, '/front', scan), (t, '/drive', twist))


def record(path, wall, ahead=0.0):
    old = path.suffix == '.bag'
    store = get_typestore(Stores.ROS1_NOETIC if old else Stores.ROS2_JAZZY)

    def make(name, **fields):
        cls = store.types[name.replace('/', '/msg/')]
        return cls(**{key: v for key, v in fields.items() if key in cls.__dataclass_fields__})

    serialise, topics = store.serialize_ros1 if old else store.serialize_cdr, {}
    with rosbag1.Writer(path) if old else rosbag2.Writer(path, version=8) as writer:
        for t, topic, message in drive(make, wall, ahead):
            kind = message.__msgtype__
            if topic not in topics:
                topics[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(topics[topic], round((100 + t) * 1e9), serialise(message, kind))
    return path


@pytest.fixture
def replay(tmp_path, capsys):
    def run(bag, **changes):
        params, picture = write(tmp_path / 'robot.yaml', {**ROBOT, **changes}), tmp_path / 'a.png'
        assert main(['replay', str(bag), '--params', str(params), '--plot', str(picture)]) == 0
        assert picture.stat().st_size > 10_000
        return capsys.readouterr().out

    return run


def slowed(text):
    return float(re.search(r'([\d.]+)% of that time', text)[1])


@pytest.mark.parametrize('name', ['ros2', 'ros1.bag'])
def test_it_finds_the_topics_and_says_when_it_would_have_acted(tmp_path, replay, name):
    text = replay(record(tmp_path / f'far_{name}', wall=5))
    assert slowed(text) == 0 and 'intervention' not in text
    text = replay(record(tmp_path / f'near_{name}', wall=1.8))
    assert 3 < slowed(text) < 25 and '/front' in text


def test_a_clock_offset_is_measured_and_its_setting_named(tmp_path, replay):
    bag = record(tmp_path / 'bag', wall=1.8, ahead=0.78)
    text = replay(bag)
    assert 'judge_by_arrival: true' in text and '0.78' in text
    assert slowed(replay(bag, judge_by_arrival=True)) > 3


def test_the_delay_is_that_of_the_slowest_axis_and_the_noise_is_measured():
    survey = Survey(Supervisor(make_robot(from_parameters(ROBOT))))
    rng = np.random.default_rng(0)

    def square(t):
        return 0.3 + 0.1 * (t % 4 < 2)

    for t in np.arange(0, 40, 0.02).tolist():
        survey.note_command(t, Command(t, (square(t), 0, 0), (0, 0, 5 * square(t))))
        twist = (square(t - 0.25) + rng.normal(0, 0.03), 0, 0), (0, 0, 5 * square(t - 0.1))
        survey.note_odometry(t, Odometry(t, (0, 0, 0), *twist))
    text = '\n'.join(survey.lines())
    assert float(re.search(r'delay: ([\d.]+)', text)[1]) == pytest.approx(0.25, abs=0.02)
    assert float(re.search(r'noisy by ([\d.]+)', text)[1]) == pytest.approx(0.03, abs=0.004)
    assert 'at rest' not in text
