"""Robots with sensors: in a closed loop, or as a supervisor that is given their messages."""

import math
from dataclasses import asdict

import numpy as np

from benchmarks.wheeled.episode import IDEAL, JACKAL, run
from cbf_safety_filter.basics.messages import Cloud, Command, Odometry, Scan
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.rotation import from_yaw
from cbf_safety_filter.perception.scene import GUESSED
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.simulation.wheeled import KinematicBase
from cbf_safety_filter.simulation.world import World
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY, SOURCE, Supervisor

REST = (0.0, 0.0, 0.0)
LEVEL = [0.0] * 6
OPTICAL = [0.2, 0, 0.3, -math.pi / 2, 0, -math.pi / 2]


class Known:
    """Transforms from a dictionary of (parent, child): (transform, stamp or None)."""

    def __init__(self):
        self.poses = {}

    def lookup(self, parent, child, stamp):
        if (parent, child) not in self.poses:
            raise LookupError('nobody has sent it')
        return self.poses[parent, child]


class Bench:
    """`tick` moves time on and reports the robot; `give` hands over a source's message."""

    def __init__(self, source, base=JACKAL, **changes):
        self.tf = Known()
        sources = (
            source
            if 'type' not in source
            else {'it': {'mount': LEVEL, **source} if source['type'] != 'map' else source}
        )
        self.supervisor = Supervisor(
            make_robot(from_parameters({**base, 'sources': sources, **changes})), self.tf
        )
        self.now, self.skew = 100.0, 0.0
        self.tick()

    def tick(self, pose=(0, 0, 0), twist=(0, 0, 0), seconds=0.05):
        self.now += seconds
        state = (*pose[:2], 0), (*twist[:2], 0), (0, 0, twist[2]), from_yaw(pose[2])
        self.supervisor.hear(
            self.now, ODOMETRY, Odometry(self.now + self.skew, *state, 'odom', 'base')
        )

    def give(self, message, name='it', age=0.0):
        message = message._replace(stamp=self.now + self.skew - age)
        self.supervisor.hear(self.now, SOURCE + name, message)

    def step(self, vx=0.0, vy=0.0, wz=0.0):
        self.supervisor.hear(self.now, COMMANDS, Command(0, (vx, vy, 0), (0, 0, wz)))
        return self.supervisor.step(self.now)

    @property
    def points(self):
        """What was seen, without the guesses."""
        return self.scene.points[self.scene.kinds != GUESSED, :3]

    @property
    def scene(self):
        return self.supervisor.scene(self.now)

    def top_speed(self, degrees=0):
        return self.supervisor.robot.in_view.top_speed(self.scene, math.radians(degrees))


def scan(returns=(), rest=np.inf, count=360, **changes):
    """One beam a degree from -180 on; `returns` maps degrees to ranges."""
    ranges = np.full(count, rest, np.float32)
    for degrees, distance in dict(returns).items():
        ranges[degrees + 180] = distance
    return Scan(0.0, 'laser', ranges, -math.pi, math.pi / 180, 0.1, 10.0)._replace(**changes)


def cloud(points, layout=(('x', '<f4'), ('y', '<f4'), ('z', '<f4')), height=1, row_padding=0):
    """`layout` is a NumPy record type without alignment."""
    record, points = np.dtype(list(layout)), np.reshape(points, (-1, 3))
    table = np.zeros(len(points), record)
    for name, column in zip('xyz', points.T, strict=True):
        table[name] = column
    numbers = dict(zip(['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8'], range(1, 9), strict=True))
    fields = {name: (at, numbers[kind.str[1:]]) for name, (kind, at) in record.fields.items()}
    rows = [row.tobytes() + bytes(row_padding) for row in table.reshape(height, -1)]
    big = record['x'].str[0] == '>'
    return Cloud(
        0.0,
        'camera',
        height,
        len(points) // height,
        fields,
        big,
        record.itemsize,
        len(rows[0]),
        b''.join(rows),
    )


def drive(world, command, seconds, start=REST, lidar=IDEAL, base=None, **changes):
    """`lidar` is any sensor, or several by name. `world` and `command` may be functions."""
    robot = {**JACKAL, **changes}
    base = base or KinematicBase(robot, start)
    outcome = run(
        world, base, robot, command if callable(command) else lambda *_: command, seconds, lidar
    )
    return base, outcome, np.array([result.u for result in outcome.results])


def gap(world, outcome, robot=JACKAL):
    return outcome.judge(world, robot)['clearance']


def room(*more, size=3.0):
    """Four walls around the origin, and some posts."""
    corners = size * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    world = World(walls=np.column_stack([corners, np.roll(corners, 1)]))
    return world.having(np.concatenate([world.posts, *more]))


def spoilt(sensor, change):
    """The sensor, with `change(now, fields)` called on each message before it is sent."""

    class Spoilt(type(sensor)):
        def measure(self, world, trail, now, rng):
            report = super().measure(world, trail, now, rng)
            change(now, report.fields)
            return report

    return Spoilt(**asdict(sensor))
