"""A replay in words."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from .shadow import MOVING, Moment, Shadow

SLOWED = 0.2
MOST_LINES = 25
OBSTACLE = 'obstacle'


class Slowing(NamedTuple):
    """How much the obstacles would have held the robot back."""

    driven: float
    """The seconds of motion without a fault."""
    share: float
    """The share of those in which they took over SLOWED off the command."""
    clear_share: float
    """The same without the interventions in which the recorded robot came inside the margin."""


def slowing(shadow: Shadow) -> Slowing:
    """Sum up a replay."""
    spans = [(a, b.time - a.time) for a, b in pairwise(shadow.moments)]
    driven = sum(span for each, span in spans if each.free_speed > MOVING and not each.fault)
    slowed = clear = 0.0
    for why, group in groupby(spans, lambda pair: _why(pair[0])):
        if why == OBSTACLE:
            moments, lengths = zip(*group, strict=True)
            slowed += sum(lengths)
            clear += sum(lengths) * all(m.clearance >= shadow.config.safety_margin for m in moments)
    return Slowing(driven, slowed / (driven or 1), clear / (driven or 1))


def findings(shadow: Shadow) -> str:
    """When and why the filter would have acted, and the measured parameters."""
    moments, (driven, share, clear_share) = shadow.moments, slowing(shadow)
    lines = [
        f'The robot was driven for {driven:.1f} s with every input good. Obstacles would have '
        f'taken over {SLOWED:.0%} off its command for {share:.2%} of that time.'
    ]
    if clear_share < share:
        lines.append(
            f'Leaving out where it really came inside the margin, that is {clear_share:.2%}.'
        )
    if shadow.tracked:
        most = max(map(len, shadow.tracked))
        lines.append(
            f'In {len(shadow.tracked)} readings something was tracked; at most {most} at once.'
        )
    runs = [list(run) for why, run in groupby(moments, _why) if why]
    if runs:
        shown = sorted(sorted(runs, key=len)[-MOST_LINES:])
        some = f'; the {MOST_LINES} longest' if len(shown) < len(runs) else ''
        lines += '', f'{len(runs)} intervention(s){some}', '   from (s)    to (s)  why'
        lines += (_line(run, moments[0].time) for run in shown)
    if shadow.problems:
        lines += '', 'The node would have said:', *(f'  {t}' for t in shadow.problems.values())
    lines += '', 'Measured, for the parameter file:', *(f'  {t}' for t in shadow.survey.lines())
    return '\n'.join(lines)


def _line(run: Sequence[Moment], origin: float) -> str:
    when = f'{run[0].time - origin:11.2f}{run[-1].time - origin:10.2f}'
    if run[0].fault:
        return f'{when}  brakes: {run[0].fault}'
    change, (x, y) = min(max(moment.change for moment in run), 1), run[0].position[:2]
    least = min(moment.clearance for moment in run)
    where = f'({x:.2f}, {y:.2f})'
    why = ', for remembered points' * (2 * sum(moment.remembered for moment in run) > len(run))
    return f'{when}  up to {change:.0%} off at {where}{why}; the least clearance is {least:.2f} m'


def _why(moment: Moment) -> str:
    return moment.fault or OBSTACLE * (moment.change > SLOWED)
