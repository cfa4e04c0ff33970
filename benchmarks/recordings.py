"""Replays public recordings of robots that were driven without trouble, and draws what was read.

The folder holds scans/turtlebot3_jazzy, scans/three_lidars.bag, scans/people_walking.bag,
scans/fr079.clf.bz2, clouds/ and maps/. They are not shipped here.
"""

import argparse
import bz2
import math
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cbf_safety_filter.basics.messages import Cloud, Command, Grid, Odometry, Scan
from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.footprint import Footprint
from cbf_safety_filter.geometry.rotation import from_yaw
from cbf_safety_filter.offline.recording import open_recording
from cbf_safety_filter.offline.replay import run
from cbf_safety_filter.offline.replay.findings import findings, slowing
from cbf_safety_filter.offline.replay.picture import draw
from cbf_safety_filter.offline.replay.shadow import Shadow
from cbf_safety_filter.offline.replay.topics import Event
from cbf_safety_filter.perception.sources import MapSource
from cbf_safety_filter.perception.sources.cloud import CloudSource
from cbf_safety_filter.perception.viewpoint import Rig, Viewpoint
from cbf_safety_filter.ros import wire
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY

from .judge import Parameters
from .tables import heading, row
from .wheeled.maps import read_map

COMMON = {'model': 'differential', 'safety_margin': 0.02, 'control_period': 0.05}
TURTLEBOT = {
    **COMMON,
    'footprint': [[0.038, 0.089], [-0.1, 0.089], [-0.1, -0.089], [0.038, -0.089]],
    **{'max_speed': 0.22, 'max_accel': 1.0, 'max_turn_rate': 2.84, 'max_turn_accel': 3.2},
    **{'delay': 0.25, 'judge_by_arrival': True, 'sources': {'scan': {'type': 'scan'}}},
}
PIONEER = {
    **COMMON,
    'footprint': [[0.235, 0.205], [-0.235, 0.205], [-0.235, -0.205], [0.235, -0.205]],
    **{'max_speed': 1.0, 'max_accel': 1.0, 'max_turn_rate': 2.0, 'max_turn_accel': 3.0},
    'max_decel': 3.0,  # as the log's own header says
    **{'odom_timeout': 1.0, 'command_timeout': 1.0, 'obstacle_timeout': 1.0},
    'sources': {'scan': {'type': 'scan', 'mount': [-0.04, 0, 0, 0, 0, 0]}},
}


def carmen(path: Path) -> Iterator[Event]:
    """The log has no commands and its speeds are wrong, so both are taken from the poses.

    The twist is the motion since the last scan, and the command is the motion until the next.
    """
    frames: list[tuple[float, Vector, Array]] = []
    with bz2.open(path, 'rt') as file:
        for words in (line.split() for line in file if line.startswith('FLASER')):
            count = int(words[1])
            *pose, time = map(float, words[count + 5 : count + 9])
            if not frames or time - frames[-1][0] > 0.1:  # some stamps bunch up or run backwards
                frames.append((time, pose, np.array(words[2 : 2 + count], float)))
    twists = [twist_between(a[1], b[1], b[0] - a[0]) for a, b in pairwise(frames)]
    for (time, (x, y, yaw), ranges), twist, command in zip(
        frames[1:], twists, twists[1:], strict=False
    ):
        scan = Scan(time, '', ranges, -math.pi / 2, math.pi / len(ranges), 0, 81.9)
        yield Event(time, ODOMETRY, Odometry(time, (x, y, 0), *twist, from_yaw(yaw)))
        yield Event(time, 'sources.scan', scan)
        yield Event(time, COMMANDS, Command(time, *command))


def twist_between(start: Vector, end: Vector, duration: float) -> tuple[Vector, Vector]:
    """The linear and the angular velocity of a differential drive."""
    turn = math.remainder(end[2] - start[2], 2 * math.pi)
    heading = start[2] + turn / 2
    way = (end[0] - start[0]) * math.cos(heading) + (end[1] - start[1]) * math.sin(heading)
    return (way / duration, 0, 0), (0, 0, turn / duration)


def replay(path: Path, parameters: Parameters, pictures: Path) -> Shadow:
    """Run one recording, and save its findings and its picture."""
    config = from_parameters(parameters)
    if path.suffix == '.bz2':
        (shadow := Shadow(config, True, True)).play(carmen(path))
    else:
        with redirect_stdout(None):
            shadow = run.replay(path, config, {})
    name = path.name.partition('.')[0]
    (pictures / f'{name}.txt').write_text(findings(shadow) + '\n')
    draw(shadow, config, pictures / f'{name}.png')
    return shadow


def read_pcd(path: Path) -> Cloud:
    """A binary or ASCII PCD file as a cloud, with its fields as they are."""
    head, _, rest = path.read_bytes().partition(b'\nDATA ')
    about = {key: values for key, *values in map(str.split, head.decode().splitlines())}
    kinds = [kind.lower() + size for kind, size in zip(about['TYPE'], about['SIZE'], strict=True)]
    record = np.dtype(list(zip(about['FIELDS'], kinds, strict=True)))
    form, _, data = rest.partition(b'\n')
    if form.strip() == b'ascii':
        data = np.loadtxt(data.decode().splitlines(), record).tobytes()
    count, numbers = int(about['POINTS'][0]), ['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8']
    offsets = np.cumsum([0, *map(int, about['SIZE'])]).tolist()
    fields = {
        n: (at, numbers.index(k) + 1)
        for n, at, k in zip(about['FIELDS'], offsets, kinds, strict=False)
    }
    size = record.itemsize
    return Cloud(0, '', 1, count, fields, False, size, size * count, data[: size * count])


def stills(folder: Path) -> Iterator[tuple[str, Array]]:
    """The points that each cloud and each map gives."""
    scene = Viewpoint(Rig(Footprint(radius=0.3)))
    source = CloudSource(min_height=-0.5, max_height=0.5)
    for path in sorted((folder / 'clouds').iterdir()):
        cloud = read_pcd(path) if path.suffix == '.pcd' else wire.cloud(path.read_bytes())
        yield path.stem, source.read(cloud, scene, None).points
    for path in sorted((folder / 'maps').glob('*.yaml')):
        cells, size, origin = read_map(path)
        (height, width), place = cells.shape, ((*origin[:2], 0), from_yaw(origin[2]))
        grid = Grid(0, '', size, width, height, *place, cells.ravel())
        yield path.stem, MapSource().read(grid).points_near((0, 0), 100)


def main() -> None:
    """Print how often each robot would have been slowed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path)
    parser.add_argument('pictures', type=Path, help='a folder for the pictures and the findings')
    options = parser.parse_args()
    scans, pictures = options.folder / 'scans', options.pictures
    pictures.mkdir(exist_ok=True)
    heading('recording', 'driven (s)', 'slowed by over 20% (%)', 'while outside the margin (%)')
    for name, robot in ('turtlebot3_jazzy', TURTLEBOT), ('fr079.clf.bz2', PIONEER):
        for label, tracks in (f'{name}, without tracking', False), (name, True):
            shadow = replay(scans / name, {**robot, 'track_motion': tracks}, pictures)
            driven, share, clear_share = slowing(shadow)
            row(label, f'{driven:.0f}', 100 * share, 100 * clear_share)
    with open_recording(scans / 'three_lidars.bag') as recording:
        topics = [topic for topic, kind in recording.types.items() if kind.endswith('LaserScan')]
    apart = {f's{i}': {'type': 'scan', 'topic': t, 'mount': [0] * 6} for i, t in enumerate(topics)}
    replay(
        scans / 'three_lidars.bag',
        {**PIONEER, 'footprint': None, 'robot_radius': 0.02, 'sources': apart},
        pictures,
    )

    lidar = {'scan': {'type': 'scan', 'mount': [0] * 6}}
    replay(
        scans / 'people_walking.bag',
        {**PIONEER, 'footprint': None, 'robot_radius': 0.02, 'sources': lidar},
        pictures,
    )

    found = list(stills(options.folder))
    figure = Figure(figsize=(4 * len(found), 4), constrained_layout=True)
    for plot, (name, points) in zip(figure.subplots(1, len(found)), found, strict=True):
        plot.plot(points[:, 0], points[:, 1], 'k.', ms=1)
        plot.set(title=name, aspect='equal')
    figure.savefig(pictures / 'clouds_and_maps.png')


if __name__ == '__main__':
    main()
