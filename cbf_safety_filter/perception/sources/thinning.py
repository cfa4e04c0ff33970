"""From a cloud's bytes to the nearest echo in each square degree. kernel/cloud.c is its twin."""

import math

import numpy as np

from ...basics.kernel import compiled
from ...basics.messages import Cloud
from ...basics.vectors import Array
from ..viewpoint import Viewpoint

MOST_POINTS = 4_000_000
FARTHEST = 1e4
COLUMNS, ROWS = 360, 180

TIME_FIELDS = 't', 'time', 'timestamp', 'offset_time'
"""As the drivers of Ouster, Velodyne, Livox and Hesai name them."""
LONGEST_SWEEP = 0.25

_TYPES = dict(enumerate(['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8'], 1))


def thinned(cloud: Cloud, at: Viewpoint, min_range: float, padding: float) -> tuple[Array, Array]:
    """The way from the sensor to each such echo along the robot's axes, and the points' numbers.

    Points on the robot's own body are left out. Raises ValueError.
    """
    columns, body, frame = check(cloud), at.rig.body, at.frame or at.mount
    origin, m = np.array(at.mount.translation), at.rig.dimension
    shift = frame.translation - origin
    if compiled:
        layout = cloud.height, cloud.width, cloud.row_step, cloud.point_step, cloud.big_endian
        place = np.concatenate(
            [*frame.table()[:3], shift, origin, (min_range, body.radius, padding, m)]
        )
        return compiled.thin_cloud(cloud.data, (*layout, *sum(columns, ())), place, body.vertices)
    with np.errstate(all='ignore'):
        raw = np.column_stack(
            [field_values(cloud, *column).ravel().astype(float) for column in columns]
        )
        offsets = raw @ frame.axes() + shift
        squares = (offsets**2).sum(axis=1)
    numbers = np.flatnonzero(raw.any(axis=1) & (squares > min_range**2) & (squares < FARTHEST**2))
    points = offsets[numbers] + origin
    if m == 2:
        numbers = numbers[~body.covers(points, padding)]
    else:
        numbers = numbers[np.linalg.norm(points, axis=1) > body.radius + padding]
    numbers = numbers[np.argsort(squares[numbers], kind='stable')]
    x, y, z = offsets[numbers].T
    column = np.minimum((np.arctan2(y, x) / math.tau + 0.5) * COLUMNS, COLUMNS - 1).astype(int)
    row = np.minimum((np.arctan2(z, np.hypot(x, y)) / math.pi + 0.5) * ROWS, ROWS - 1).astype(int)
    numbers = numbers[np.unique(column * ROWS + row, return_index=True)[1]]
    return offsets[numbers], numbers


def time_field(cloud: Cloud) -> tuple[int, int] | None:
    """The offset and the type of the field that says when each point was measured."""
    fields = (cloud.fields[name] for name in TIME_FIELDS if name in cloud.fields)
    return next((field for field in fields if _fits(cloud, *field)), None)


def point_times(cloud: Cloud, numbers: Array) -> Array | None:
    """The seconds after the stamp at which those points were measured, if the cloud makes sense."""
    if not (len(numbers) and (field := time_field(cloud))):
        return None
    table = field_values(cloud, *field)
    with np.errstate(all='ignore'):
        times = table[np.divmod(numbers, cloud.width)].astype(float)
        if table.dtype.kind == 'f' and np.abs(times).max() > 1:  # absolute, from the stamp on
            times -= min(times.min(), float(table[0, 0]) or math.inf)
        times /= 1e9 if np.abs(times).max() > 1e3 else 1
    return times if np.abs(times).max() <= LONGEST_SWEEP else None


def field_values(cloud: Cloud, at: int, kind: int) -> Array:
    """One field of every point, in rows and columns, without a copy."""
    if not cloud.height * cloud.width:
        return np.empty((0, 0))
    number = ('>' if cloud.big_endian else '<') + _TYPES[kind]
    steps = cloud.row_step, cloud.point_step
    return np.ndarray((cloud.height, cloud.width), number, cloud.data, at, steps)


def _fits(cloud: Cloud, at: int, kind: int) -> bool:
    return kind in _TYPES and at + int(_TYPES[kind][1]) <= cloud.point_step


def check(cloud: Cloud) -> list[tuple[int, int]]:
    """The offset and the type of x, y and z, once the header is found to fit the data."""
    count = cloud.height * cloud.width
    if count > MOST_POINTS:
        raise ValueError(f'it has {count} points, over the limit of {MOST_POINTS}')
    if not count:
        return [(0, 7)] * 3
    for name in 'xyz':
        if name not in cloud.fields:
            raise ValueError(
                f'it has no field {name}, only {", ".join(cloud.fields)[:200] or "none"}'
            )
        at, kind = cloud.fields[name]
        if not _fits(cloud, at, kind):
            raise ValueError(f'its field {name}, of type {kind} at {at}, does not fit point_step')
    row = cloud.width * cloud.point_step
    needed = (cloud.height - 1) * cloud.row_step + row
    fits = needed <= len(cloud.data) <= cloud.height * max(cloud.row_step, row)
    if not fits or (cloud.height > 1 and cloud.row_step < row):
        raise ValueError(
            f'its {len(cloud.data)} bytes contradict its header: {cloud.height} rows of '
            f'{cloud.width} points, with point_step {cloud.point_step} and '
            f'row_step {cloud.row_step}'
        )
    return [cloud.fields[name] for name in 'xyz']
