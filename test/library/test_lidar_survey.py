"""What a replay finds out about a lidar, and what it says of a trail."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from sensing import room, spoilt

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter.basics.messages import Odometry, Scan
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.geometry.rotation import from_yaw
from cbf_safety_filter.offline.replay.findings import findings
from cbf_safety_filter.offline.replay.shadow import Shadow
from cbf_safety_filter.offline.replay.topics import Event
from cbf_safety_filter.simulation.catalogue import LDS_01, LIDARS, RPLIDAR_A1
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.wheeled import TICK, KinematicBase
from cbf_safety_filter.simulation.world import World, posts


def weaving(now):
    return 0.5 * math.sin(2 * now), 0, 1.4 * math.sin(1.3 * now)


def replayed(lidar, world, command=weaving, seconds=5):
    def events():
        base, rng = KinematicBase(JACKAL, (0, 0, 0)), np.random.default_rng(0)
        trail = Trail(base.pose, 100)
        for tick in range(round(seconds / TICK)):
            now, (x, y, yaw), (vx, _, wz) = 100 + tick * TICK, base.pose, base.twist
            trail.add(now, base.pose)
            if tick % 2 == 0:
                yield Event(
                    now, 'odom', Odometry(now, (x, y, 0), (vx, 0, 0), (0, 0, wz), from_yaw(yaw))
                )
            if tick % max(round(lidar.period / TICK), 5) == 0:
                there = world(now - 100) if callable(world) else world
                stamp, _, fields, _ = lidar.measure(there, trail, now, rng)
                yield Event(now, 'sources.it', Scan(stamp, '', **fields))
            base.drive(command(now - 100))

    shadow = Shadow(from_parameters({**JACKAL, 'sources': {'it': lidar.source}}), True, False)
    shadow.play(events())
    return findings(shadow)


def settings(text):
    return dict(re.findall(r'sources\.it\.(\w+): ([^#\n]*[^#\s])', text))


@pytest.mark.parametrize(
    ('lidar', 'expected'),
    [
        (LDS_01, {'stamped_at': 'end', 'beam_order': 'backward', 'zero_is_free': 'true'}),
        (RPLIDAR_A1, {'stamped_at': 'start', 'beam_order': 'backward'}),
        (LIDARS['SICK TiM561'], {'stamped_at': 'start', 'beam_order': 'forward'}),
        (Lidar(), {}),
    ],
)
def test_each_driver_gets_its_own_settings_and_no_others(lidar, expected):
    found = settings(
        replayed(lidar, room(posts([[1.5, 1], [-1, 1.2], [0.4, -1.4]], 0.1), size=2.6))
    )
    assert found == expected


def test_the_true_least_range_is_found_once_something_has_come_that_near():
    lidar, world = replace(RPLIDAR_A1, range_min=0.4), room(posts([1.0, 0.3], 0.03))
    text = replayed(lidar, world, lambda now: (0.3, 0, 0))
    assert float(settings(text)['min_range']) == pytest.approx(0.4, abs=0.03)
    assert 'least range is unproved' in replayed(lidar, world, lambda now: (0.1, 0, 0), 2)


@pytest.mark.parametrize('code', [math.nan, 13.0, 0.0, math.inf])
def test_a_masked_sector_is_found_and_an_open_side_is_not(code):
    def masked(now, fields):
        fields['ranges'][:45] = fields['ranges'][-45:] = code

    found = settings(replayed(spoilt(Lidar(), masked), room()))
    assert (list(found), json.loads(found['masked'])) == (
        ['masked'],
        pytest.approx([2.62, -2.62], abs=0.03),
    )
    assert not settings(replayed(Lidar(), World.post_rows((2, -2, 2, 2)), lambda now: (0, 0, 0), 1))


def test_the_trail_of_someone_who_is_followed_is_no_intrusion():
    def world(now):
        return World.of([1.0 + 0.8 * now, 0], 0.1)

    text = replayed(replace(LDS_01, relative_noise=0), world, lambda now: (0.8, 0, 0))
    assert 'really came inside' not in text
    assert all(float(gap) > 0.5 for gap in re.findall(r'least clearance is (\S+)', text))
