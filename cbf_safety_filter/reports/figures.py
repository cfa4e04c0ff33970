"""The paper's three figures, for any trace. Needs matplotlib."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import LogFormatterMathtext, SymmetricalLogLocator

from ..basics.status import Status
from ..basics.vectors import Array, Vector
from ..config import Config
from ..geometry.footprint import Footprint
from ..geometry.points import with_radius
from ..geometry.transform import Transform
from ..robots import make_robot
from ..simulation.forest import Forest
from .summary import located
from .trace import Trace

MOST_CURVES = 5
PALETTE = ['#0072B2', '#D55E00', '#009E73', '#CC79A7', '#E69F00']  # safe for colour-blind readers
DASHES = ['-', '--', '-.', ':', (0, (5, 1, 1, 1, 1, 1))]
STYLE: Any = {
    'font.family': 'STIXGeneral',
    'mathtext.fontset': 'stix',
    'font.size': 10,
    'axes.grid': True,
    'axes.axisbelow': True,
    'grid.color': '0.92',
    'legend.frameon': False,
    'legend.fontsize': 9,
    'lines.linewidth': 1.3,
    'pdf.fonttype': 42,
    'savefig.dpi': 200,
    'savefig.bbox': 'tight',
}


def save_figures(trace: Trace, folder: Path, suffix: str) -> list[Path]:
    """Write the trajectory, barriers and certificate figures, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f'{name}.{suffix}' for name in ('trajectory', 'barriers', 'certificate')]
    _save(paths[0], trace, _trajectory, 3.6, 1)
    _save(paths[1], trace, _barriers, 3.8, 2, sharex=True)
    _save(paths[2], trace, _certificate, 5.2, 3, sharex=True)
    return paths


def overview(trace: Trace, path: Path) -> None:
    """Write the trajectory above the barriers and the status."""

    def draw(trace: Trace, axes: Any) -> None:
        _trajectory(trace, axes[:1])
        if trace.forest:
            _from_the_side(trace, trace.forest, axes[1])
            axes[1].set_xlim(axes[0].get_xlim())
        _barriers(trace, axes[-2:])

    heights = [2, *[1.0] * bool(trace.forest), 1, 1]
    _save(
        path, trace, draw, 1.55 * sum(heights), len(heights), gridspec_kw={'height_ratios': heights}
    )


def _save(
    path: Path,
    trace: Trace,
    draw: Callable[[Trace, Any], None],
    height: float,
    panels: int,
    **grid: Any,
) -> None:
    with rc_context(STYLE):
        figure = Figure(figsize=(6, height), constrained_layout=True)
        draw(trace, figure.subplots(panels, 1, squeeze=False, **grid)[:, 0])
        figure.savefig(path)


def draw_shapes(config: Config, plot: Any, margin: float) -> None:
    """A configuration's obstacles, and a dashed line that far around them."""
    shapes = config.obstacles.values()
    solid = [shape.outline() for shape in shapes if not shape.keep_in]
    plot.add_collection(PolyCollection(solid, facecolors='0.85', edgecolors='0.35', lw=0.8))
    fences = [shape.outline() for shape in shapes if shape.keep_in]
    plot.add_collection(LineCollection(fences, colors='0.2', lw=1.2))
    if margin and shapes:
        style: Any = {'colors': '0.55', 'lw': 0.6, 'ls': '--', 'label': 'radius + margin'}
        plot.add_collection(LineCollection([shape.outline(margin) for shape in shapes], **style))


def draw_world(trace: Trace, plot: Any) -> None:
    """The obstacles, whether the filter was told of them or had to see them, and the goal."""
    if config := trace.config:
        draw_shapes(config, plot, 0.0 if config.is_wheeled else config.inflation)
    if trace.room:
        draw_shapes(trace.room, plot, 0.0)
    if trace.forest:
        for center, radius in trace.forest.trunks.posts[['center', 'radius']].tolist():
            plot.add_patch(Circle((center.real, center.imag), radius, color='0.35', lw=0))
        branches = trace.forest.branches[:, [[0, 1], [3, 4]]]
        plot.add_collection(LineCollection(list(branches), colors='0.6', lw=0.8))
    if trace.goal:
        plot.plot(*trace.goal[:2], 'k*', ms=9, label='goal')
    plot.autoscale_view()
    plot.set(xlabel='$x$ (m)', ylabel='$y$ (m)', aspect='equal')


def placed(body: Footprint, pose: Vector) -> Array:
    """A footprint's outline at (x, y, yaw)."""
    return Transform.planar(*pose).points(with_radius(body.outline()))[:, :2]


def _trajectory(trace: Trace, axes: Any) -> None:
    (plot,), config, samples = axes, trace.config, located(trace)
    if config and config.is_wheeled and samples:
        body, poses = make_robot(config).body, np.array([sample.position for sample in samples])
        way = np.r_[0, np.cumsum(np.hypot(*np.diff(poses[:, :2], axis=0).T))]
        stops = np.searchsorted(
            way, np.arange(0, way[-1], max(1.6 * body.reach, way[-1] / 60, 0.1))
        )
        outlines = [placed(body, pose) for pose in poses[[*stops, -1]]]
        plot.add_collection(LineCollection(outlines, colors='0.5', lw=0.5))
    if samples:
        x, y, _ = np.array([sample.position for sample in samples]).T
        statuses = np.array([sample.status for sample in samples])
        kinds = np.where(statuses >= Status.CUT_BACK, 4, np.minimum(statuses, Status.INFEASIBLE))
        labels = ['nominal', 'certified', 'active set', 'braking', 'held back']
        for kind, label in enumerate(labels):
            shown = (kinds == kind) | np.r_[False, kinds[:-1] == kind]
            if shown.any():
                colour = PALETTE[(0, 2, 1, 3, 4)[kind]]
                plot.plot(
                    np.where(shown, x, np.nan),
                    y,
                    color=colour,
                    lw=1.5 + min(kind, 3) / 2,
                    label=label,
                )
        plot.plot(x[0], y[0], 'ko', ms=5, label='start')
    draw_world(trace, plot)
    _legend(plot, 6)


def _from_the_side(trace: Trace, forest: Forest, plot: Any) -> None:
    """The flight among the branches that it passed within a metre."""
    path = trace.column('position')
    for branch in forest.branches:
        if Forest(branches=branch[None]).gaps(path).min() < 1.3:
            plot.plot(branch[[0, 3]], branch[[2, 5]], color='0.6', lw=0.8)
            plot.axvline(branch[0], color='0.35', lw=1.5)
    plot.plot(path[:, 0], path[:, 2], color=PALETTE[0])
    plot.set(xlabel='$x$ (m)', ylabel='$z$ (m)', ylim=(0, 5), aspect='equal')


def _barriers(trace: Trace, axes: Any) -> None:
    values, statuses = axes
    if trace.config and trace.config.sources:  # the points behind its rows change from step to step
        values.plot(trace.times, np.minimum(trace.clearances(), 2), 'k')
        values.set(ylabel='clearance (m)', ylim=(min(0, values.get_ylim()[0]), None))
    else:
        _plot_rows(values, trace, 0, '$h_j$')
        _compress(values)
    _legend(values, MOST_CURVES)
    status = trace.column('status')
    levels = sorted({0, 1, 2, *status.tolist()})
    statuses.step(trace.times, np.searchsorted(levels, status), 'k', where='post', lw=1)
    statuses.set_yticks(
        range(len(levels)), [Status(s).name.lower().replace('_', ' ') for s in levels]
    )
    statuses.set(xlabel='time (s)', ylim=(-0.3, len(levels) - 0.7))


def _certificate(trace: Trace, axes: Any) -> None:
    residuals, multipliers, violation = axes
    times, status = trace.times, trace.column('status')
    acting = np.flatnonzero((status != Status.NOMINAL) & (status <= Status.INFEASIBLE))
    window = np.ones(len(times), bool)
    if len(acting) > 1:  # only the stretch in which there is a candidate says anything
        first, last = times[acting[0]], times[acting[-1]]
        window = np.abs(times - (first + last) / 2) <= 0.55 * (last - first)
    _plot_rows(residuals, trace, 1, 'residual $r_j$', window)
    _plot_rows(multipliers, trace, 2, r'candidate $\lambda_{\mathcal{V},j}$', window)
    violation.plot(times[window], trace.column('primal_violation')[window], 'k')
    violation.set(xlabel='time (s)', ylabel=r'$\max_i\,(A_i u_\mathcal{V} - b_i)$')
    for plot in axes:
        _compress(plot)
    searched = (status == Status.ACTIVE_SET)[window]
    for plot in axes if searched.any() else ():
        style = {'color': PALETTE[4], 'alpha': 0.2, 'lw': 0, 'label': 'active-set search'}
        plot.fill_between(
            times[window], 0, 1, searched, transform=plot.get_xaxis_transform(), **style
        )
    _legend(residuals, 3)


def _plot_rows(
    plot: Any, trace: Trace, column: int, label: str, window: Array | None = None
) -> None:
    """The rows that acted most often, or else came nearest."""
    acted: defaultdict[str, int] = defaultdict(int)
    lowest: dict[str, float] = {}
    for sample in trace.samples:
        acted[sample.leading_row] += 1
        for name, value in zip(sample.rows, sample.curves[:, 0].tolist(), strict=True):
            lowest[name] = min(lowest.get(name, value), value)
    names = sorted(sorted(lowest, key=lambda name: (-acted[name], lowest[name]))[:MOST_CURVES])
    shown = slice(None) if window is None else window
    plot.axhline(0, color='0.4', lw=0.6)
    for name, colour, dash in zip(names, PALETTE, DASHES, strict=False):
        curve = np.array(
            [
                s.curves[s.rows.index(name), column] if name in s.rows else np.nan
                for s in trace.samples
            ]
        )
        text = name.replace('$', r'\$')
        plot.plot(trace.times[shown], curve[shown], color=colour, ls=dash, label=text)
    plot.set_ylabel(label)


def _compress(plot: Any) -> None:
    """Where large values would hide what happens near zero, use a smooth signed-log scale."""
    if np.abs(plot.dataLim.intervaly).max() > 10:
        plot.set_yscale(
            'function', functions=(lambda y: np.arcsinh(3 * y), lambda z: np.sinh(z) / 3)
        )
        plot.yaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=1))
        plot.yaxis.set_major_formatter(LogFormatterMathtext())


def _legend(plot: Any, columns: int) -> None:
    if plot.get_legend_handles_labels()[0]:
        plot.legend(loc='lower center', bbox_to_anchor=(0.5, 1), ncol=columns, columnspacing=1.0)
