"""Feeds each reader of serialised messages seeded truncations and mutations of a good one.

Whatever a reader lets through goes on to a robot's supervisor, and so through the kernel. A refusal
is fine; any other exception, a hang, or an output that is not finite is a failure.
scripts/sanitize runs a million for each reader, and test_fuzz.py a few.
"""

import faulthandler
import math
import random
import struct
import sys
from contextlib import suppress
from functools import partial

import numpy as np
from sensing import LEVEL, Bench

from cbf_safety_filter.basics.messages import Obstacles
from cbf_safety_filter.ros import wire
from cbf_safety_filter.supervisor import COMMANDS, FOOTPRINT, OBSTACLES, ODOMETRY

ODD_NUMBERS = [
    struct.pack(f'<{kind}', value)
    for kinds, values in [
        ('I', [0, 1, 255, 65536, 2**31 - 1, 2**31, 2**32 - 1]),
        ('fd', [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-40, 3e38, -3e38]),
        ('d', [1e-310, 1e11, 1.7e308]),
    ]
    for kind in kinds
    for value in values
]
STEP_EVERY = 16
"""After this many messages the robot takes a step; most of the time would go to steps otherwise."""


def serialised(*fields):
    """A header and then the fields: text, or a type in the notation of `struct` with values."""
    data = b''
    for field in ('iI', 0, 0), 'odom', *fields:
        if isinstance(field, str):
            field = (f'I{len(field) + 1}s', len(field) + 1, field.encode())
        data += bytes(-len(data) % struct.calcsize(field[0].lstrip('0123456789')[0]))
        data += struct.pack(f'<{field[0]}', *field[1:])
    return b'\0\1\0\0' + data


POSE = ('7d', 0, 0, 0, 0, 0, 0, 1)
TWIST = ('6d', 0.3, 0, 0, 0, 0, 0.1)
COVARIANCE = ('36d', *[0] * 36)
POINTS = np.random.default_rng(0).uniform(-1, 1, 48)
FIELDS = [part for i, name in enumerate('xyz') for part in (name, ('IB', 4 * i, 7), ('I', 1))]

READERS = {
    'command': (partial(wire.command, stamped=True), serialised(TWIST)),
    'unstamped command': (
        partial(wire.command, stamped=False),
        struct.pack('<xB2x6d', 1, *TWIST[1:]),
    ),
    'odometry': (wire.odometry, serialised('base', POSE, COVARIANCE, TWIST, COVARIANCE)),
    'obstacles': (
        partial(wire.obstacles, dimension=2),
        serialised(('I', 2), *[('B', 1), ('7d', 1, 0, 0, 0.1, 0, 0, 0.2)] * 2),
    ),
    'scan': (
        wire.scan,
        serialised(
            ('7f', -2, 2, 0.25, 1e-3, 0.1, 0.05, 8), ('I16f', 16, *1 + POINTS[:16]), ('I', 0)
        ),
    ),
    'pointcloud': (
        wire.cloud,
        serialised(('3I', 2, 8, 3), *FIELDS, ('?', 0), ('3I48f?', 12, 96, 192, *POINTS, 0)),
    ),
    'range': (wire.sonar, serialised(('B', 0), ('4f', 0.3, 0.05, 4, 0.5))),
    'map': (wire.grid, serialised(('2If2I', 0, 0, 0.3, 4, 4), POSE, ('I16b', 16, *[0, 100] * 8))),
    'costmap': (
        wire.costmap,
        serialised(
            ('4I', 0, 0, 0, 0), 'layer', ('f2I', 0.3, 4, 4), POSE, ('I16B', 16, *[0, 254] * 8)
        ),
    ),
    'footprint': (wire.polygon, serialised(('I9f', 3, 0.3, 0, 0, -0.2, 0.2, 0, -0.2, -0.2, 0))),
    'transforms': (
        wire.transforms,
        b'\0\1\0\0\1\0\0\0'
        + struct.pack('<iII5s3xI5s7x7d', 0, 0, 5, b'odom', 5, b'base', *POSE[1:]),
    ),
}


def spoilt(good, rng):
    data = bytearray(good)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data))
        if rng.random() < 0.5:
            data[at] = rng.randrange(256)
        else:
            number, at = rng.choice(ODD_NUMBERS), at - at % 4
            data[at : at + len(number)] = number
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.2 else data)


def deliver(name, bench, content):
    supervisor = bench.supervisor
    if name.endswith('command'):
        supervisor.hear(bench.now, COMMANDS, content._replace(stamp=0.0))
    elif name == 'odometry':
        supervisor.hear(bench.now, ODOMETRY, content._replace(stamp=0.0))
    elif name == 'obstacles':
        supervisor.hear(bench.now, OBSTACLES, Obstacles(0.0, *content[1:]))
    elif name == 'footprint':
        supervisor.hear(bench.now, FOOTPRINT, content._replace(stamp=0.0))
    elif name == 'transforms':
        assert all(math.isfinite(sum(pose.translation + pose.rotation)) for *_, pose in content)
    else:
        bench.give(content)


def fuzz(name, count):
    """Returns how many messages the reader let through."""
    (read, good), rng, passed = READERS[name], random.Random(name), 0
    source = {'type': name} if name.endswith('map') else {'type': name, 'mount': LEVEL}
    is_source = name in ('scan', 'pointcloud', 'range', 'map', 'costmap')
    post = {'post': {'type': 'circle', 'center': [0.6, 0], 'radius': 0.2}}
    bench = Bench(
        {'it': source} if is_source else {},
        obstacles=post,
        live_obstacles=name == 'obstacles',
        footprint_topic='outline',
    )
    deliver(name, bench, read(good))
    assert not bench.step(0.5).fault
    for i in range(1, count + 1):
        content = None
        with suppress(ValueError):
            content = read(spoilt(good, rng))
        if content is not None:
            passed += 1
            deliver(name, bench, content)
        if i % STEP_EVERY == 0:
            output = bench.supervisor.step(bench.now) if 'command' in name else bench.step(0.5)
            assert not output or np.abs(output.result.u).max() < 2
            bench.tick()
    return passed


if __name__ == '__main__':
    for name in READERS:
        faulthandler.dump_traceback_later(3600, exit=True)
        with np.errstate(all='ignore'):
            print(f'{name}: {fuzz(name, int(sys.argv[1]))} of {sys.argv[1]} were read', flush=True)
