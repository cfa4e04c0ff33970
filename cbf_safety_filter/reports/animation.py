"""A wheeled robot's run as a short animated GIF. Needs matplotlib."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure

from ..basics.vectors import Array
from ..geometry.arcs import pose_after
from ..robots import make_robot
from .figures import PALETTE, STYLE, draw_world, placed
from .summary import located
from .trace import Trace

FRAMES_A_SECOND = 12
SPEED_UP = 2


def animate(trace: Trace, path: Path) -> None:
    """Show the footprint, the way so far, the arcs of the command and the output, and people."""
    assert trace.config
    samples, body = located(trace), make_robot(trace.config).body
    times, poses = (np.array([getattr(s, name) for s in samples]) for name in ('time', 'position'))
    shown = np.searchsorted(times, np.arange(times[0], times[-1], SPEED_UP / FRAMES_A_SECOND))
    with rc_context({**STYLE, 'axes.grid': False, 'savefig.bbox': None}):
        figure = Figure(
            figsize=(7, 3.9 if trace.circles['people'] else 3.2), constrained_layout=True
        )
        plot = figure.subplots()
        draw_world(trace, plot)
        way, outline, wanted, given = (
            plot.plot([], [], color=colour, lw=width, label=label)[0]
            for colour, width, label in (
                ('0.6', 1, None),
                ('k', 1.2, None),
                (PALETTE[1], 2, "the driver's command"),
                (PALETTE[2], 2, "the filter's output"),
            )
        )
        crowds = {
            name: plot.plot([], [], color=colour, lw=width, label=label)[0]
            for name, colour, width, label in (
                ('people', '0.25', 3, 'people'),
                ('tracks', PALETTE[0], 1, 'tracks'),
            )
            if trace.circles['people']
        }
        plot.set_axis_off()
        plot.legend(loc='lower center', bbox_to_anchor=(0.5, 0.97), ncol=5, columnspacing=1)

        def frame(i: int) -> tuple[()]:
            way.set_data(*poses[: i + 1, :2].T)
            outline.set_data(*placed(body, poses[i]).T)
            for line, twist in (wanted, samples[i].nominal), (given, samples[i].safe):
                arc = np.array([pose_after(poses[i], twist, t / 10) for t in range(11)])
                line.set_data(arc[:, 0], arc[:, 1])
            for name, line in crowds.items():
                rings = _rings(trace.circles[name], times[i], with_ways=name == 'tracks')
                line.set_data(rings.real, rings.imag)
            return ()

        film = FuncAnimation(figure, frame, shown.tolist())
        film.save(path, PillowWriter(FRAMES_A_SECOND), dpi=100)


def _rings(record: list[tuple[float, Array]], time: float, with_ways: bool) -> Array:
    """One line, broken by NaN, around each of the circles that were nearest in time."""
    stamp, rows = min(
        record, key=lambda each: abs(each[0] - time), default=(time, np.empty((0, 6)))
    )
    places, velocities, sizes = rows.view(complex).T[:, :, None]
    places, gap = places + (time - stamp) * velocities, np.full((len(rows), 1), np.nan)
    rings = places + (sizes.real if with_ways else sizes.real - 0.06) * np.exp(
        1j * np.linspace(0, 2 * np.pi, 25)
    )
    ways = [places, places + velocities, gap] * with_ways
    return np.hstack([rings, gap, *ways]).ravel()
