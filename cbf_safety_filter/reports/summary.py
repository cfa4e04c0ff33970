"""A trace in words."""

from collections import Counter
from itertools import groupby

from ..basics.status import Status
from .trace import Sample, Trace

MOST_LINES = 40

_REASONS = {
    Status.INFEASIBLE: 'no command met every row; braked',
    Status.STALE_ODOMETRY: 'odometry was missing or too old',
    Status.STALE_COMMAND: 'no fresh command, or the filter was stopping',
    Status.INVALID_INPUT: 'an input was non-finite or in a wrong frame',
    Status.STALE_OBSTACLES: 'a source or the live obstacles were missing, too old or invalid',
    Status.GIVING_WAY: 'it gave way to something that moved',
    Status.ZONE: 'a zone held the command back',
    Status.SET_ASIDE: 'obstacles were set aside on request',
}


def located(trace: Trace) -> list[Sample]:
    """The samples from the first odometry on; before it, a status has no real position."""
    blind = Status.STALE_ODOMETRY, Status.INVALID_INPUT
    first = next((i for i, s in enumerate(trace.samples) if s.status not in blind), len(trace))
    return trace.samples[first:]


def summary(trace: Trace) -> str:
    """The count of each status, the least clearance, and where the robot ended."""
    counts = Counter(sample.status for sample in trace.samples)
    lines = [f'{len(trace)} steps in {trace.duration:.2f} s']
    lines += [
        f'  {status.name:<16}{counts[status]:>7}  {counts[status] / len(trace):6.1%}'
        for status in Status
        if counts[status] or status <= Status.INFEASIBLE
    ]
    if samples := located(trace):
        gaps = trace.clearances()[len(trace) - len(samples) :]
        least, when = gaps.min(), samples[gaps.argmin()].time - trace.samples[0].time
        end = samples[-1].position[: trace.config.dimension if trace.config else 3]
        lines += [
            f'Least clearance: {least:.4f} m at {when:.2f} s' + ' (COLLISION)' * bool(least < 0),
            f'Final position: ({", ".join(f"{x:.3f}" for x in end)})',
        ]
        if samples[-1].stuck:
            lines.append("The robot ended stuck against an obstacle; see the parameter 'sidestep'.")
    return '\n'.join(lines)


def interventions(trace: Trace) -> str:
    """When, why and by how much the output differed from the command."""

    def kind(sample: Sample) -> Status:
        corrected = sample.status in (Status.ACTIVE_SET, Status.CUT_BACK)
        return Status.CERTIFIED if corrected else sample.status

    spells = [list(run) for status, run in groupby(trace.samples, kind) if status != Status.NOMINAL]
    if not spells:
        return 'The filter never intervened.'
    lines = [f'{len(spells)} intervention(s); the change is |safe - nominal|']
    if len(spells) > MOST_LINES:
        lines[0] += f'. These {MOST_LINES} are the faults and the longest; --csv has every step'
        ranked = sorted(spells, key=lambda run: (run[0].status in _REASONS, len(run)))
        spells = sorted(ranked[-MOST_LINES:], key=lambda run: run[0].time)
    lines.append('   from (s)    to (s)  peak change  mean change  why')
    for run in spells:
        changes = [sample.correction_norm for sample in run]
        peak, mean = max(changes), sum(changes) / len(run)
        start, end = (sample.time - trace.samples[0].time for sample in (run[0], run[-1]))
        lines.append(f'{start:11.2f}{end:10.2f}{peak:13.3f}{mean:13.3f}  {_why(run)}')
    return '\n'.join(lines)


def _why(run: list[Sample]) -> str:
    if run[0].status in _REASONS:
        return f'{run[0].status.name}: {_REASONS[run[0].status]}'
    rows = Counter(sample.leading_row for sample in run if sample.leading_row)
    statuses = Counter(sample.status.name for sample in run)
    return (
        ', '.join(name for name, _ in rows.most_common(3))
        + f' ({", ".join(f"{n} {name}" for name, n in statuses.items())})'
        + ('; stuck' if any(sample.stuck for sample in run) else '')
    )
