"""A wheeled robot's run as a short animated GIF. Needs matplotlib."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure

from ..geometry.arcs import pose_after
from ..robots import make_robot
from .figures import PALETTE, STYLE, draw_world, placed
from .summary import located
from .trace import Trace

FRAMES_A_SECOND = 12
SPEED_UP = 2


def animate(trace: Trace, path: Path) -> None:
    """Show the footprint, the way so far, and the arcs of the command and of the output."""
    assert trace.config
    samples, body = located(trace), make_robot(trace.config).body
    times, poses = (np.array([getattr(s, name) for s in samples]) for name in ('time', 'position'))
    shown = np.searchsorted(times, np.arange(times[0], times[-1], SPEED_UP / FRAMES_A_SECOND))
    with rc_context({**STYLE, 'axes.grid': False, 'savefig.bbox': None}):
        figure = Figure(figsize=(7, 3.2), constrained_layout=True)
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
        plot.set_axis_off()
        plot.legend(loc='lower center', bbox_to_anchor=(0.5, 0.97), ncol=3)

        def frame(i: int) -> tuple[()]:
            way.set_data(*poses[: i + 1, :2].T)
            outline.set_data(*placed(body, poses[i]).T)
            for line, twist in (wanted, samples[i].nominal), (given, samples[i].safe):
                arc = np.array([pose_after(poses[i], twist, t / 10) for t in range(11)])
                line.set_data(arc[:, 0], arc[:, 1])
            return ()

        film = FuncAnimation(figure, frame, shown.tolist())
        film.save(path, PillowWriter(FRAMES_A_SECOND), dpi=100)
