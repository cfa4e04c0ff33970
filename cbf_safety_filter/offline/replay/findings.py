"""A replay in words."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from .shadow import MOVING, Moment, Shadow

SLOWED = 0.2
MOST_LINES = 25


def slowed_share(moments: Sequence[Moment]) -> tuple[float, float]:
    """The seconds of motion without a fault, and the share slowed by over SLOWED."""
    spans = [
        (b.time - a.time, a) for a, b in pairwise(moments) if a.free_speed > MOVING and not a.fault
    ]
    moving = sum(span for span, _ in spans)
    return moving, sum(span for span, moment in spans if moment.change > SLOWED) / (moving or 1)


def findings(shadow: Shadow) -> str:
    """When and why the filter would have acted, and the measured parameters."""
    moments, lines = shadow.moments, []
    moving, share = slowed_share(moments)
    lines.append(
        f'The robot was driven for {moving:.1f} s with every input good. '
        'Obstacles would have taken '
        f'over {SLOWED:.0%} off its command for {share:.2%} of that time.'
    )
    runs = [list(run) for why, run in groupby(moments, _why) if why]
    if runs:
        lines += [
            '',
            f'{len(runs)} intervention(s)'
            + f'; the {MOST_LINES} longest' * (len(runs) > MOST_LINES),
        ]
        lines.append('   from (s)    to (s)  why')
    for run in sorted(sorted(runs, key=len)[-MOST_LINES:]):
        start, end = (moment.time - moments[0].time for moment in (run[0], run[-1]))
        x, y = run[0].position[:2]
        why = (
            f'brakes: {run[0].fault}'
            if run[0].fault
            else (
                f'up to {min(max(m.change for m in run), 1):.0%} off at ({x:.2f}, '
                f'{y:.2f}); the least clearance '
                f'is {min(m.clearance for m in run):.2f} m'
            )
        )
        lines.append(f'{start:11.2f}{end:10.2f}  {why}')
    if shadow.problems:
        lines += [
            '',
            'The node would have said:',
            *(f'  {text}' for text in shadow.problems.values()),
        ]
    return '\n'.join(
        [
            *lines,
            '',
            'Measured, for the parameter file:',
            *(f'  {line}' for line in shadow.survey.lines()),
        ]
    )


def _why(moment: Moment) -> str:
    return moment.fault or 'obstacle' * (moment.change > SLOWED)
