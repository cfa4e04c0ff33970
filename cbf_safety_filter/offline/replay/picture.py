"""A replay from above. Needs matplotlib."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from ...config import Config
from ...reports.figures import PALETTE, STYLE, draw_shapes
from .findings import SLOWED
from .shadow import GRAIN, Shadow

MOST_ARROWS = 1500


def draw(shadow: Shadow, config: Config, path: Path) -> None:
    """Write what the sensors saw, what moved, the path, and where the filter would have acted."""
    with rc_context(STYLE):
        figure = Figure(figsize=(8, 7), constrained_layout=True)
        plot = figure.subplots()
        draw_shapes(config, plot, config.inflation)
        for i, (name, cells) in enumerate(shadow.seen.items()):
            points = GRAIN * np.array(list(cells), complex)
            colour = ('0.35', PALETTE[2], PALETTE[4])[i % 3]
            plot.plot(points.real, points.imag, '.', ms=1.2, mew=0, color=colour, label=name)
        if shadow.tracked:
            movers = np.concatenate(shadow.tracked)
            x, y, vx, vy = movers[:: 1 + len(movers) // MOST_ARROWS, :4].T
            plot.quiver(
                x, y, vx, vy, color=PALETTE[4], angles='xy', scale_units='xy', scale=5, width=0.002
            )
            plot.plot([], [], color=PALETTE[4], label='tracks')
        if moments := shadow.moments:
            x, y = np.array([moment.position[:2] for moment in moments]).T
            plot.plot(x, y, color=PALETTE[0], lw=1, label='path')
            for chosen, colour, label in (
                (np.array([m.change > SLOWED for m in moments]), PALETTE[1], 'slowed'),
                (np.array([bool(m.fault) for m in moments]), PALETTE[3], 'braked on a fault'),
            ):
                plot.plot(x[chosen], y[chosen], 'o', ms=3, color=colour, label=label)
        plot.set(xlabel='$x$ (m)', ylabel='$y$ (m)', aspect='equal')
        plot.legend(loc='lower center', bbox_to_anchor=(0.5, 1), ncol=6, markerscale=2.5)
        figure.savefig(path)
