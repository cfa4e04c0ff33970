"""Distances to obstacles, by code that shares no geometry with the filter."""

import math
from typing import Any

import numpy as np

from cbf_safety_filter.basics.vectors import Array

Parameters = dict[str, Any]

ACCELS = 'max_accel', 'max_accel_up', 'max_accel_down'
SPEEDS = 'max_speed', 'max_climb_speed', 'max_descent_speed'


def _segment_distance(points: Array, a: Array, b: Array) -> Array:
    t: Array = ((points - a) @ (b - a) / ((b - a) @ (b - a))).clip(0, 1)
    return np.asarray(np.linalg.norm(points - a - t[:, None] * (b - a), axis=1))


def signed_distance(shape: Parameters, points: Array) -> Array:
    """From each point to one obstacle as the YAML file describes it; negative where forbidden."""
    flat = points[:, :2]
    if shape['type'] == 'wall':
        distance = _segment_distance(flat, np.array(shape['start']), np.array(shape['end']))
        distance -= shape.get('thickness', 0) / 2
    elif shape['type'] == 'polygon':
        ring = np.reshape(shape['points'], (-1, 2))
        edges = zip(ring, np.roll(ring, -1, axis=0), strict=True)
        distance = np.min([_segment_distance(flat, a, b) for a, b in edges], axis=0)
        rays = (ring[None] - flat[:, None]) @ np.array([1, 1j])
        winding = np.angle(np.roll(rays, -1, axis=1) * rays.conj()).sum(axis=1)
        distance *= np.where(np.abs(winding) > np.pi, -1, 1)
    else:
        offset = points[:, : len(shape['center'])] - shape['center']
        if shape['type'] == 'box':
            turned = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(-1j * shape.get('yaw', 0))
            offset[:, 0], offset[:, 1] = turned.real, turned.imag
            over = np.abs(offset) - np.array(shape['size']) / 2
            distance = np.linalg.norm(over.clip(min=0), axis=1) + over.max(axis=1).clip(max=0)
        else:
            distance = np.linalg.norm(offset, axis=1) - shape['radius']
    return -distance if shape.get('keep_in') else distance


def gaps_to_posts(robot: Parameters, posts: Array, poses: Array, most: float = 1.0) -> Array:
    """For each pose, the gap between a wheeled robot and the nearest post, up to `most`."""
    corners = np.reshape(robot.get('footprint') or [0, 0], (-1, 2))
    radius = 0 if robot.get('footprint') else robot['robot_radius']
    reach, parts = np.hypot(*corners.T).max() + radius, []
    for part in np.array_split(poses, len(poses) // 50 + 1):
        places = part[:, 0] + 1j * part[:, 1]
        within = np.abs(places - places[0]).max() + reach + most + posts['radius']
        near = posts[np.abs(posts['center'] - places[0]) < within]
        local = (near['center'] - places[:, None]) * np.exp(-1j * part[:, 2:])
        gaps = np.abs(local) - near['radius'] - radius
        chosen = gaps - reach < np.minimum(gaps.min(axis=1, initial=most)[:, None], most)
        if len(corners) > 1 and chosen.any():
            points = np.column_stack([local[chosen].real, local[chosen].imag])
            distances = signed_distance({'type': 'polygon', 'points': corners}, points)
            gaps[chosen] = distances - near['radius'][chosen.nonzero()[1]]
        parts.append(gaps.min(axis=1, initial=most))
    return np.concatenate(parts)


def use_of_limit(robot: Parameters, vectors: Array, *names: str) -> float:
    """The peak share of a limit that vectors use. `names` are those level, up and down."""
    level, up, down = (robot.get(name) or robot[names[0]] for name in names)
    flat, z = np.linalg.norm(vectors[:, :2], axis=1), vectors[:, 2:].sum(axis=1)
    return float(np.max([np.hypot(flat / level, z / max(level, up, down)), z / up, -z / down]))


def clearance(world: Parameters, points: Array) -> float:
    """The least distance from the robot's surface, at any of the points, to any obstacle."""
    best = math.inf
    coarse = points[::32]
    stride = 32 * np.linalg.norm(np.diff(points, axis=0), axis=1).max(initial=0)
    shapes = list(world['obstacles'].values())
    if all(shape['type'] == 'circle' and not shape.get('keep_in') for shape in shapes):  # at once
        centers, radii = (
            np.array([shape[key] for shape in shapes]) for key in ('center', 'radius')
        )
        gaps = np.abs((coarse[:, :2] @ (1, 1j))[:, None] - centers @ (1, 1j)).min(axis=0) - radii
    else:
        gaps = np.array([signed_distance(shape, coarse).min() for shape in shapes])
    bounds = zip((gaps - stride).tolist(), shapes, strict=True)
    for bound, shape in sorted(bounds, key=lambda pair: pair[0]):
        if bound < best:
            best = min(best, signed_distance(shape, points).min())
    return float(best - world.get('robot_radius', 0))
