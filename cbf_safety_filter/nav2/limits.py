"""The robot's model and limits: those of Nav2's velocity smoother, or else of its controllers."""

from collections.abc import Iterator

from .controllers import Controller, controllers
from .parameters import Keys, Line, Nav2Parameters

SMOOTHER_DEFAULTS = {
    'max_velocity': [0.5, 0.0, 2.5],
    'min_velocity': [-0.5, 0.0, -2.5],
    'max_accel': [2.5, 0.0, 3.2],
    'max_decel': [-2.5, 0.0, -3.2],
}
GUESSES = {'forward': 0.5, 'turn_rate': 1.0, 'accel': 1.0, 'decel': 1.0, 'turn_accel': 2.0}
"""For what no controller gives."""
BACKING_UP = 0.15
"""The speed of Nav2's own recovery, in m/s."""
PERIODS = 0.02, 0.05
GUESSED_DELAY = 0.1


def limits(nav2: Nav2Parameters, notes: list[str]) -> Iterator[Line]:
    """Raises ValueError."""
    every, smoother = controllers(nav2), nav2.of('velocity_smoother')
    known = [each.sideways for each in every if each.sideways is not None]
    if nav2.has('velocity_smoother'):
        lines, sideways = _of_smoother(smoother, max(known, default=1.0) > 0, notes)
    else:
        notes.append("there is no velocity_smoother, so the limits are the controllers'")
        lines, sideways = list(_of_controllers(every)), max(known, default=0.0)
    model = 'omnidirectional' if sideways else 'differential'
    yield Line('model', model, 'by whether Nav2 drives it sideways', is_guess=not known)
    yield from lines
    if sideways and sideways < lines[0].value:
        yield Line('max_sideways_speed', sideways, 'the same sideways')
    elif sideways > lines[0].value:
        notes.append(f'the sideways speed of {sideways:g} m/s, which is above max_speed')
    rate = max(smoother.number('smoothing_frequency', 20), 1e-3)
    period = round(min(max(1 / rate, PERIODS[0]), PERIODS[1]), 4)
    yield Line('control_period', period, "the smoother's rate, within 20 to 50 Hz")
    yield Line('delay', GUESSED_DELAY, 'from a command to the wheels following it', is_guess=True)
    if not sideways:
        yield from _turning_radius(nav2, every, notes)


def _of_smoother(smoother: Keys, may_slide: bool, notes: list[str]) -> tuple[list[Line], float]:
    """The lines, and the speed sideways."""
    top, low, accel, decel = (_axes(smoother, name) for name in SMOOTHER_DEFAULTS)
    sideways = (min(top[1], low[1]) or max(top[1], low[1])) * bool(accel[1])
    if sideways and not may_slide:
        notes.append("the smoother's sideways limits, as no controller drives sideways")
    if not low[0]:
        notes.append('any way to back up, as min_velocity allows none')
    if low[0] > top[0] or (low[2] and low[2] != top[2]):
        notes.append("the smoother's limits differ by direction; see the comments in the file")
    linear = slice(0, 1 + bool(sideways and may_slide))
    lines = [
        Line('max_speed', top[0], "the smoother's top speed"),
        Line('max_reverse_speed', low[0], 'the same backward'),
        Line('max_turn_rate', min(top[2], low[2]) or top[2], 'the lesser of left and right'),
        Line('max_accel', min(accel[linear]), 'its acceleration'),
        Line('max_decel', min(filter(None, decel[linear]), default=0), 'its deceleration', True),
        Line('max_turn_accel', min(accel[2], decel[2]), 'the lesser of those, for turning', True),
    ]
    return lines, sideways * may_slide


def _of_controllers(every: list[Controller]) -> Iterator[Line]:
    """Each of them must get its speed, and can count only on the weakest brake."""

    def line(name: str, field: str) -> Line:
        values = list(filter(None, (getattr(each, field) for each in every)))
        if not values:
            return Line(name, GUESSES[field], 'Nav2 gives none', is_guess=True)
        is_brake = field in ('decel', 'turn_accel')
        return Line(name, (min if is_brake else max)(values), "the controller's", is_brake)

    yield (forward := line('max_speed', 'forward'))
    if backward := max(each.backward or 0.0 for each in every):
        yield Line('max_reverse_speed', backward, "the controller's")
    else:
        yield Line('max_reverse_speed', min(BACKING_UP, forward.value), 'for backing up', True)
    yield line('max_turn_rate', 'turn_rate')
    yield line('max_accel', 'accel')
    yield line('max_decel', 'decel')
    yield line('max_turn_accel', 'turn_accel')


def _turning_radius(
    nav2: Nav2Parameters, every: list[Controller], notes: list[str]
) -> Iterator[Line]:
    """A planner's radius may be a mere wish for wide curves, so a controller must agree."""
    server = nav2.of('planner_server')
    planners = map(server.under, server.names('planner_plugins') or ['GridBased'])
    planned = [
        p.number('minimum_turning_radius', 0.4) for p in planners if 'hybrid' in p.word('plugin')
    ]
    is_car = not any(each.turns_on_the_spot and not each.turning_radius for each in every)
    radii = [each.turning_radius for each in every if each.turning_radius] or planned
    if radii and is_car:
        yield Line('min_turning_radius', min(radii), 'delete it if it can turn on the spot', True)
    elif radii:
        notes.append(f'a turning radius of {min(radii):g} m. For a car, set min_turning_radius')


def _axes(smoother: Keys, name: str) -> list[float]:
    """The sizes for x, y and yaw, of three values or of six."""
    values = smoother.get(name, SMOOTHER_DEFAULTS[name])
    if not isinstance(values, list) or len(values) not in (3, 6):
        raise ValueError(f"the smoother's {name} is {values!r}, not three numbers")
    return [abs(float(values[i])) for i in (0, 1, -1)]
