"""Finds in a recording how a lidar and its driver behave, and the setting for each thing."""

import math

import numpy as np

from ...basics.messages import Scan
from ...basics.vectors import Array
from ...geometry.rotation import yaw_of
from ...perception.records import KIND, RANGE
from ...perception.scene import REMEMBERED
from ...perception.sources.scan import Learnt, ScanSource
from ...perception.timing import NAMES
from ...perception.viewpoint import Viewpoint

ECHO, ZERO, FAR, FILTERED, CODE = range(5)
"""What a beam gave. ZERO includes NaN, and FILTERED is laser_filters' range_max + 1."""
LARGEST_CODE = 0.02
"""Drivers pass on error codes as ranges below this, in m."""
NARROWEST_MASK = 5
"""In degrees."""
NEAR = 0.3
BEARINGS = 180
"""The robot's body is looked for within NEAR of its footprint, in m, in this many directions."""


class LidarSurvey:
    """`lines` gives the findings as YAML with comments."""

    def __init__(self, name: str, source: ScanSource) -> None:
        self._name, self._source = name, source
        self._counts = np.zeros((360, 5), int)
        """For each degree of the scan's frame, how often a beam gave what."""
        self._yaws: list[float] = []
        self._vanished: list[tuple[float, float]] = []
        """For each scan, the nearest remembered point that gave no echo, and its last range."""
        self._near: list[Array] = []
        self._own: list[int] = []

    def note(self, scan: Scan, at: Viewpoint, learnt: Learnt, records: Array) -> None:
        """Take a scan, with what is known after it."""
        self._scan, self._learnt = scan, learnt
        ranges = scan.ranges.astype(float)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        tests = ~(ranges > 0), np.abs(ranges - scan.range_max - 1) < 1e-3, ranges >= scan.range_max
        kinds = np.select([*tests, ranges < LARGEST_CODE], [ZERO, FILTERED, FAR, CODE], ECHO)
        degrees = np.floor(np.degrees(angles)).astype(int) % 360
        np.add.at(self._counts, (degrees, kinds), 1)
        self._yaws.append(yaw_of(at.robot.rotation))

        records = records[records[:, KIND] == REMEMBERED]
        x, y, _ = at.mount.inverted().points(at.own(records)).T
        is_mute = np.bincount(degrees, minlength=360) > 0
        is_mute[degrees[kinds == ECHO]] = False
        mute = is_mute[np.floor(np.degrees(np.arctan2(y, x))).astype(int) % 360]
        pairs = zip(np.hypot(x, y)[mute].tolist(), records[mute, RANGE].tolist(), strict=True)
        self._vanished.append(min(pairs, default=(math.inf, math.inf)))

        near = (kinds == ECHO) & (ranges > scan.range_min) & (ranges < 2 * at.rig.body.reach + NEAR)
        ways = np.c_[np.cos(angles[near]), np.sin(angles[near]), 0 * angles[near]]
        points = at.mount.points(ranges[near, None] * ways)
        gaps, nearest = at.rig.body.distance(points)[0], np.full(BEARINGS, np.inf)
        outside = (gaps > self._source.body_padding) & (gaps < NEAR)
        bearings = np.arctan2(points[outside, 1], points[outside, 0]) * BEARINGS / math.tau
        np.minimum.at(nearest, np.floor(bearings).astype(int) % BEARINGS, gaps[outside])
        self._near.append(nearest)
        self._own.append(int((gaps <= self._source.body_padding).sum()))

    def lines(self) -> list[str]:
        """Keys where they could be found, and comments for the rest."""
        if not self._yaws:
            return []
        masks = self._masks()
        found = *self._zeros(masks), *self._least_range(), *self._order(), *self._masked(masks)
        return [
            f'# {self._name}: {line[2:]}' if line[0] == '#' else f'sources.{self._name}.{line}'
            for line in (*found, *self._own_body())
        ]

    def _masks(self) -> list[Array]:
        """Runs of degrees that never echo, and have a code of their own or turn with the robot."""
        totals = self._counts.sum(axis=1)
        mute = (totals > 0) & (self._counts[:, ECHO] <= 0.002 * totals)
        if not (echoing := (totals > 0) & ~mute).any():
            return []
        degrees = np.roll(np.flatnonzero(totals), -int(echoing[totals > 0].argmax()))
        breaks = np.diff(mute[degrees]) | (np.diff(degrees) % 360 > NARROWEST_MASK)
        turned, masks = math.degrees(np.ptp(np.unwrap(self._yaws))), []
        for run in np.split(degrees, np.flatnonzero(breaks) + 1):
            if mute[run[0]] and (width := (run[-1] - run[0]) % 360 + 1) >= NARROWEST_MASK:
                code, elsewhere = self._counts[run].sum(axis=0).argmax(), self._counts[echoing]
                is_special = code == FILTERED or (code == ZERO and not elsewhere[:, ZERO].any())
                if is_special or turned > min(width, 90) + 30:
                    masks.append(run)
        return masks

    def _masked(self, masks: list[Array]) -> list[str]:
        ends = [
            math.remainder(math.radians(x), math.tau)
            for run in masks
            for x in (run[0], run[-1] + 1)
        ]
        listed = ', '.join(f'{end:.2f}' for end in ends)
        return [f'masked: [{listed}]  # these beams never echo'] if masks else []

    def _zeros(self, masks: list[Array]) -> list[str]:
        counts = self._counts.sum(axis=0) - sum(self._counts[run].sum(axis=0) for run in masks)
        zero, far = counts[ZERO] / counts.sum(), counts[FAR] / counts.sum()
        if zero < 0.005 or zero < 10 * far:
            return []
        return [f'zero_is_free: true  # {zero:.0%} of the beams are zero or NaN, {far:.1%} too far']

    def _least_range(self) -> list[str]:
        declared, least = self._scan.range_min, self._learnt.least_echo
        vanished = sum(now < least - 0.02 and then < least + 0.15 for now, then in self._vanished)
        if vanished >= 3 and least > declared + 0.03:
            why = f'what comes nearer stops echoing, although it declares {declared:.2f}'
            return [f'min_range: {math.floor(100 * least) / 100:.2f}  # {why}']
        if self._counts[:, CODE].any() and declared < LARGEST_CODE - 0.005:
            return [f'min_range: {LARGEST_CODE}  # smaller ranges are error codes']
        if declared + 0.03 < least < math.inf:
            return [f'# no surface came within {least:.2f} m, so its least range is unproved.']
        return []

    def _order(self) -> list[str]:
        if not self._source.duration(self._scan):
            return ['# it has no time_increment, so all beams count as measured at once.']
        names = [NAMES[i] if i < len(NAMES) else None for i in self._learnt.timing.possible]
        if names == [None]:
            return ['# its scans are straightened already.']
        lines = []
        for i, key in enumerate(('stamped_at', 'beam_order')):
            found = {name and name[i] for name in names}
            if len(found) == 1:
                lines.append(f'{key}: {found.pop()}')
            else:
                lines.append(f'# the robot did not turn and speed up enough to show {key}.')
        return lines

    def _own_body(self) -> list[str]:
        lines, gaps = [], np.minimum(self._near, 10 * NEAR)
        usual = np.median(gaps, axis=0)
        steady = (usual < NEAR) & ((np.abs(gaps - usual) < 0.03).mean(axis=0) > 0.5)
        if own := np.median(self._own):
            lines.append(f'# {own:.0f} returns a scan lie on the footprint, and are ignored.')
        if steady.any():
            bearings = (np.flatnonzero(steady) * 360 // BEARINGS + 180) % 360 - 180
            listed = ', '.join(map(str, sorted(bearings.tolist())[:12]))
            more = ', ...' if len(bearings) > 12 else ''
            lines.append(f'# returns move with the robot at {listed}{more} degrees.')
            padding = usual[steady].max() + 0.03
            lines.append(f'body_padding: {padding:.2f}  # if they are its own body')
        return lines
