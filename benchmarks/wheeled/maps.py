"""Worlds from map_server files."""

from pathlib import Path

import numpy as np
import yaml

from cbf_safety_filter.basics.vectors import Array, Vector
from cbf_safety_filter.simulation.world import World


def read_map(path: Path) -> tuple[Array, float, Vector]:
    """A map_server file's cells, as in an OccupancyGrid, with their size and their origin."""
    from matplotlib.image import imread

    about = yaml.safe_load(path.read_text())
    darkness = 1 - imread(path.with_name(about['image']))[::-1] / 255
    cells = np.where(
        darkness > about['occupied_thresh'], 100, np.where(darkness < about['free_thresh'], 0, -1)
    )
    return cells.astype(np.int8), about['resolution'], about['origin']


def from_map(path: Path) -> tuple[World, Array]:
    """A cylinder for each occupied cell at the edge of a wall; and the free cells' centres."""
    cells, size, origin = read_map(path)
    solid = np.pad(cells == 100, 1)
    edge = solid[1:-1, 1:-1] & ~(
        solid[:-2, 1:-1] & solid[2:, 1:-1] & solid[1:-1, :-2] & solid[1:-1, 2:]
    )
    walls, free = (
        size * (np.argwhere(each)[:, ::-1] + 0.5) + origin[:2] for each in (edge, cells == 0)
    )
    return World.of(walls, 0.75 * size), free
