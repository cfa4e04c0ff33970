"""The robot's limits: those of Nav2's velocity smoother, or else of its controller."""

from collections.abc import Iterator
from typing import Any

from .parameters import Line, Nav2Parameters, names, under

SMOOTHER_DEFAULTS = {
    'max_velocity': [0.5, 0.0, 2.5],
    'min_velocity': [0.5, 0.0, 2.5],
    'max_accel': [2.5, 0.0, 3.2],
    'max_decel': [2.5, 0.0, 3.2],
}
CONTROLLER_KEYS = {
    'max_velocity': (
        'max_vel_x vx_max desired_linear_vel max_linear_vel',
        'max_vel_y vy_max',
        'max_vel_theta wz_max max_rot_vel',
    ),
    'max_accel': ('acc_lim_x ax_max', 'acc_lim_y ay_max', 'acc_lim_theta az_max'),
    'max_decel': (
        'decel_lim_x ax_min acc_lim_x',
        'decel_lim_y acc_lim_y',
        'decel_lim_theta az_max',
    ),
}
"""For x, y and yaw, what the controllers call each limit."""
PERIODS = 0.02, 0.05
GUESSED_DELAY = 0.1


def limits(nav2: Nav2Parameters, notes: list[str]) -> Iterator[Line]:
    """Raises ValueError."""
    smoother, controller = nav2.of('velocity_smoother'), _controller(nav2)
    whose = 'smoother' if nav2.has('velocity_smoother') else 'controller'
    if whose == 'controller':
        smoother = _as_smoother(controller)
        notes.append("there is no velocity_smoother, so the limits are the controller's, or usual")
    top, low, accel, decel = (_axes(smoother, name) for name in SMOOTHER_DEFAULTS)
    sideways = bool(top[1] or low[1]) and bool(accel[1])
    linear, model = slice(0, 1 + sideways), 'omnidirectional' if sideways else 'differential'
    period = min(max(1 / float(smoother.get('smoothing_frequency', 20)), PERIODS[0]), PERIODS[1])
    yield 'model', model, f"by the {whose}'s sideways limit"
    yield 'max_speed', max(top[linear]), 'its top speed'
    yield 'max_reverse_speed', low[0], 'the same backward'
    yield 'max_turn_rate', min(top[2], low[2]) or top[2], 'the lesser of left and right'
    yield 'max_accel', min(accel[linear]), 'its acceleration'
    yield 'max_decel', min(decel[linear]), 'its deceleration; check that the base can'
    yield 'max_turn_accel', min(accel[2], decel[2]), 'the lesser of those two, for turning'
    yield 'control_period', round(period, 4), 'its rate, within 20 to 50 Hz'
    yield 'delay', GUESSED_DELAY, 'a guess: measure it'
    radius = next((v for name, v in controller.items() if name.endswith('min_turning_r')), None)
    if radius and 'ackermann' in str(controller.get('motion_model')).lower() and not sideways:
        yield 'min_turning_radius', radius, "the controller's min_turning_r"


def _controller(nav2: Nav2Parameters) -> dict[str, Any]:
    """The values of the first controller."""
    server = nav2.of('controller_server')
    return under(server, (names(server.get('controller_plugins')) or ['FollowPath'])[0])


def _as_smoother(controller: dict[str, Any]) -> dict[str, Any]:
    smoother = {
        limit: [
            next((controller[key] for key in keys.split() if key in controller), default)
            for keys, default in zip(axes, SMOOTHER_DEFAULTS[limit], strict=True)
        ]
        for limit, axes in CONTROLLER_KEYS.items()
    }
    if 'omni' not in str(controller.get('motion_model', 'omni')).lower():
        smoother['max_velocity'][1] = 0.0
    for limit in 'max_accel', 'max_decel':
        smoother[limit][1] = smoother[limit][1] or smoother[limit][0]
    return {**smoother, 'min_velocity': smoother['max_velocity']}


def _axes(smoother: dict[str, Any], name: str) -> list[float]:
    """The sizes for x, y and yaw, of three values or of six."""
    values = smoother.get(name, SMOOTHER_DEFAULTS[name])
    if not isinstance(values, list) or len(values) not in (3, 6):
        raise ValueError(f"the smoother's {name} is {values!r}, not three numbers")
    return [abs(float(values[i])) for i in (0, 1, -1)]
