"""What a wheeled robot's step and sensors cost in the library, and whether memory stays flat."""

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cbf_safety_filter import KERNEL, VelocityFilter
from cbf_safety_filter.basics.messages import Cloud, Command, Grid, Odometry, Scan
from cbf_safety_filter.basics.vectors import ZERO, Vector
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.catalogue import RPLIDAR_A1
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.wheeled import TICK, KinematicBase
from cbf_safety_filter.simulation.world import World
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY, SOURCE, Supervisor

from ..judge import Parameters
from ..memory import resident_megabytes
from ..peers import daqp_ways
from ..tables import heading, row
from ..timing import Contestant, mean_call, race
from ..worlds import barn_records, barn_route
from .episode import JACKAL, run
from .rooms import room_points, room_ranges
from .scenarios import follower, toward

Step = tuple[Any, Vector, Vector, Vector]
"""The fields of a new scan or None, and the arguments of `step`."""


def follower_steps(record: Parameters) -> list[Step]:
    """What the filter is given along one BARN path: 20 steps and 10 scans a second."""
    world, route = World.of(record['centers'], record['radius']), barn_route(record)
    base, drive = KinematicBase(JACKAL, (*route[0], math.pi / 2)), follower(route, 1.0, 1.5)
    rng, steps = np.random.default_rng(0), list[Step]()

    def noting(t: float, pose: Vector) -> Vector:
        scan = None if len(steps) % 2 else Lidar().measure(world, Trail(pose), 0, rng).fields
        command = drive(t, pose)
        pose, twist, command = (list(map(float, each)) for each in (pose, base.twist, command))
        steps.append((scan, pose, twist, command))
        return command

    run(world, base, JACKAL, noting, 15, done=lambda pose: math.dist(pose[:2], record['goal']) <= 1)
    return steps


def timed_steps(steps: list[Step], between: Callable[[], object]) -> list[float]:
    """The microseconds of each, with the scan that comes before it."""
    safety, times = VelocityFilter.from_dict(JACKAL), []
    for scan, pose, twist, command in steps:
        between()
        start = time.perf_counter()
        if scan:
            safety.set_scan('lidar', pose=pose, **scan)
        safety.step(pose, twist, command)
        times.append(1e6 * (time.perf_counter() - start))
    return times


def against_daqp(records: list[Parameters]) -> None:
    """Each world's steps take turns with DAQP on ready rows. Reading 64 MB cools the caches."""
    rng = np.random.default_rng(0)
    problems = [
        (rng.normal(size=(1000, 3)), rng.uniform(0.5, 5, 1000), rng.normal(size=3))
        for _ in range(40)
    ]
    ways, paths = daqp_ways(problems).values(), list(map(follower_steps, records))
    heading('`VelocityFilter`', 'caches', 'mean (us)', 'slowest (us)', "over DAQP's (a step: 2)")
    for caches, between, rounds in ('warm', tuple, 5), ('cold', np.ones(8_000_000).sum, 1):
        plain, scanned, peer = list[float](), list[float](), []
        for steps in paths:
            turns = []
            for _ in range(rounds):
                turns.append(timed_steps(steps, between))
                peer.append(min(mean_call(way, between) for way in ways))
            times = np.median(turns, axis=0).tolist()
            scanned += times[::2]
            plain += times[1::2]
        daqp = float(np.median(peer))
        for name, times in ('a step', plain), ('a step with a new scan', scanned):
            row(name, caches, float(np.mean(times)), max(times), float(np.mean(times)) / daqp)
        row('DAQP, 1,000 ready rows', caches, daqp, '', 1.0)


def scan_of(count: int) -> Scan:
    """A room as a planar lidar sees it."""
    return Scan(0.0, '', room_ranges(count), -math.pi, 2 * math.pi / count, 0.05, 12.0)


def cloud_of(count: int) -> Cloud:
    """A room as a spinning lidar sees it."""
    data = room_points(64, count // 64).tobytes()
    fields = {name: (4 * i, 7) for i, name in enumerate('xyz')}
    return Cloud(0.0, '', 64, count // 64, fields, False, 16, 16 * (count // 64), data)


def map_of(count: int) -> Grid:
    """Posts on a grid of 1 m, around the robot."""
    side = round(math.sqrt(count) / 40) * 40
    cells = np.zeros((side, side), np.int8)
    cells[10::20, 10::20] = 100
    corner = -0.025 * side
    return Grid(0.0, '', 0.05, side, side, (corner, corner, 0.0), (0, 0, 0, 1), cells.ravel())


def source_calls(kind: str, message: Any) -> tuple[Callable[..., None], Callable[..., None]]:
    """Functions that hand the message to a robot's supervisor, and that step it."""
    source = {'type': kind} if kind == 'map' else {'type': kind, 'mount': [0, 0, 0.3, 0, 0, 0]}
    robot = make_robot(from_parameters({**JACKAL, 'sources': {'it': source}}))
    supervisor, now = Supervisor(robot), 100.0

    def take(*_: object) -> None:
        supervisor.hear(now, ODOMETRY, Odometry(now, ZERO))
        supervisor.hear(now, SOURCE + 'it', message)

    def step(*_: object) -> None:
        nonlocal now
        now += 0.01
        supervisor.hear(now, ODOMETRY, Odometry(now, ZERO))
        supervisor.hear(now, COMMANDS, Command(now, (0.5, 0.0, 0.0)))
        output = supervisor.step(now)
        assert output and not output.fault

    return take, step


def scaling() -> None:
    """Each kind of source at one size and at ten times that."""
    heading('source', 'size', 'taking it in (us)', 'ten times the size', 'step (us)', 'ten times')
    for kind, make, size in (
        ('scan', scan_of, 540),
        ('pointcloud', cloud_of, 64 * 1024),
        ('map', map_of, 1_600_000),
    ):
        calls: dict[str, Contestant] = {}
        for times in 1, 10:
            take, step = source_calls(kind, make(times * size))
            calls[f'take {times}'] = take, [(0, 0, 0)] * 3
            calls[f'step {times}'] = step, [(0, 0, 0)] * 15
        cost = race(calls)
        taking, stepping = (
            (cost[f'{part} 1'], cost[f'{part} 10'] / cost[f'{part} 1']) for part in ('take', 'step')
        )
        row(kind, size, *taking, *stepping)


def memory(minutes: int) -> None:
    """Resident memory while the robot wanders through a forest of posts."""
    rng, lidar = (
        np.random.default_rng(0),
        replace(RPLIDAR_A1, period=0.1, dropouts=0.1, strays=0.001),
    )
    posts = rng.uniform(-15, 15, (500, 2))
    world = World.of(posts[np.hypot(*posts.T) > 1], 0.1)
    base, aim, way = KinematicBase(JACKAL, ZERO), 0j, 0.0
    safety, backing_until = VelocityFilter.from_dict(JACKAL), 0
    trail = Trail(base.pose)
    heading('driven (min)', 'way (m)', 'memory (MB)')
    for step in range(1, 1200 * minutes + 1):
        trail.add(now := 5 * TICK * step, base.pose)
        if step % 400 == 1 or step == backing_until:
            aim = complex(*rng.uniform(-14, 14, 2))
        if step % 2:
            lidar.tell(safety, 'lidar', lidar.measure(world, trail, now, rng), now)
        command = (-0.5, 0, 0) if step < backing_until else toward(base.pose, aim, 1.0)
        result = safety.step(base.pose, base.twist, command)
        if result.stuck and step > backing_until:
            backing_until = step + 30
        for _ in range(5):
            base.drive(result.u.tolist())
            way += TICK * abs(base.twist[0])
        if step % (200 * minutes) == 0:
            row(step // 1200, round(way), f'{resident_megabytes():.1f}')


def main() -> None:
    """Print the tables of docs/performance.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, required=True, help="BARN's worlds.jsonl")
    parser.add_argument('--minutes', type=int, default=60, help='of simulated driving')
    options = parser.parse_args()
    print(f'{KERNEL} kernel')
    against_daqp(barn_records(options.barn)[::10])
    scaling()
    memory(options.minutes)


if __name__ == '__main__':
    main()
