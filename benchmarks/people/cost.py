"""What tracking costs: in processor time among many people, and in driving time among none."""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from cbf_safety_filter import VelocityFilter
from cbf_safety_filter.simulation.catalogue import LIDARS
from cbf_safety_filter.simulation.lidar import Lidar
from cbf_safety_filter.simulation.trail import Trail
from cbf_safety_filter.simulation.walkers import Crowd

from ..tables import column, heading, row
from ..wheeled.episode import IDEAL, JACKAL
from ..wheeled.scenarios import barn_run
from ..worlds import barn_records
from .scenes import walls


def among(count: int, lidar: Lidar) -> tuple[float, float]:
    """The median seconds for a scan and a step, and the mean number of tracks.

    The people walk in rings around a robot that drives on the spot, as on a treadmill.
    """
    rng, times = np.random.default_rng(0), np.arange(0, 21, 0.2)
    radii, phases = rng.uniform(1.2, 6, count), rng.uniform(0, math.tau, count)
    rings = radii[:, None] * np.exp(
        1j * (phases[:, None] + np.outer(rng.choice([-1.2, 1.2], count) / radii, times))
    )
    crowd = Crowd([np.column_stack([times, ring.real, ring.imag]) for ring in rings])
    safety = VelocityFilter.from_dict(
        {**JACKAL, 'control_period': lidar.period, 'sources': {'lidar': lidar.source}}
    )
    hall, trail, twist, spent, tracks = (
        walls(-7 - 7j, 7 + 7j),
        Trail((0, 0, 0)),
        np.zeros(3),
        [],
        [],
    )
    reports = [
        lidar.measure(crowd.within(hall, t), trail, t, rng) for t in np.arange(0, 20, lidar.period)
    ]
    for report in reports:
        start = time.perf_counter()
        lidar.tell(safety, 'lidar', report, report.arrival)
        twist = safety.step((0, 0, 0), twist, (1, 0, 0)).u
        spent.append(time.perf_counter() - start)
        tracks.append(len(safety.tracks))
    return float(np.median(spent)), float(np.mean(tracks))


def main() -> None:
    """Print the figures of docs/people.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--barn', type=Path, help="BARN's worlds.jsonl")
    options = parser.parse_args()
    heading('people', 'tracks', 'a scan and a step (us; target 1,000 for 30)', 'over that for 30')
    costs = {count: min(among(count, IDEAL) for _ in range(3)) for count in (0, 30, 300)}
    for count, (seconds, tracks) in costs.items():
        row(count, tracks, f'{1e6 * seconds:.0f}', seconds / costs[30][0])
    heading('BARN', 'goals without tracking', 'with it', 'time over that without (target 1.01)')
    worn = replace(LIDARS['RPLIDAR A1'], dropouts=0.25, strays=0.001)
    for name, lidar, jitter in (
        ('ideal', IDEAL, 0.0),
        ('ideal, noisy odometry', IDEAL, 0.005),
        ('a worn RPLIDAR', worn, 0.0),
    ):
        more = {
            'sensors': lidar,
            'odometry_errors': (4 * jitter, 4 * jitter, jitter),
            'patience': 8.0,
        }
        robots = ({**JACKAL, 'safety_margin': 0.03, 'track_motion': flag} for flag in (False, True))
        records = barn_records(options.barn) if options.barn else []
        without, tracking = (
            column([barn_run(r, robot, 1.0, **more) for r in records], 'time') for robot in robots
        )
        if (both := np.isfinite(without + tracking)).any():
            ratio = tracking[both].sum() / without[both].sum()
            row(name, np.isfinite(without).sum(), np.isfinite(tracking).sum(), f'{ratio:.3f}')


if __name__ == '__main__':
    main()
