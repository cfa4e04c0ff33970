"""What Nav2's controllers say of the robot, under each one's own names."""

from typing import NamedTuple

from .parameters import Keys, Nav2Parameters

TURN_RATES = 'max_vel_theta wz_max max_rot_vel max_angular_vel v_angular_max'
STRAIGHT_ONLY = 'purepursuit', 'graceful', 'vectorpursuit'
"""These never drive sideways."""


class Controller(NamedTuple):
    """Sizes of limits; None where it gives none."""

    forward: float | None
    backward: float | None
    sideways: float | None
    """Zero if it cannot, and None if that is unknown."""
    turn_rate: float | None
    accel: float | None
    decel: float | None
    turn_accel: float | None
    turning_radius: float
    turns_on_the_spot: bool


def controllers(nav2: Nav2Parameters) -> list[Controller]:
    """All that the server loads. Raises ValueError."""
    server = nav2.of('controller_server')
    return [
        _read(server.under(name)) for name in server.names('controller_plugins') or ['FollowPath']
    ]


def _read(keys: Keys) -> Controller:
    """A rotation shim holds its controller's keys beside its own, or under primary_controller."""
    nested = keys.under('primary_controller')
    own = nested if nested.get('plugin') else keys
    plugin = (
        nested.word('plugin') or keys.word('primary_controller') or keys.word('plugin')
    ).replace('_', '')
    model = own.word('motion_model')
    model += own.under(str(own.get('motion_model'))).word('plugin')
    is_mppi = 'mppi' in plugin or bool(model)

    def size(names: str, default: float | None = None) -> float | None:
        value = own.number(names, default)
        return None if value is None else abs(value)

    forward = size(
        'max_vel_x vx_max desired_linear_vel max_linear_vel v_linear_max', 0.5 if is_mppi else None
    )
    least = own.number('min_vel_x vx_min min_linear_vel', -0.35 if is_mppi else None)
    backward = size('max_vel_x_backwards') if least is None else max(-least, 0.0)
    if backward is None and (own.get('allow_reversing') or own.get('allow_backward')):
        backward = forward
    if is_mppi:
        sideways = size('vy_max', 0.5) if 'omni' in model else 0.0
    elif any(name in plugin for name in STRAIGHT_ONLY) or own.get('differential_drive'):
        sideways = 0.0
    else:
        sideways = size('max_vel_y', 0.0 if 'dwb' in plugin or 'teb' in plugin else None)
    radius = own.number('min_turning_radius', 0.0) * ('teb' in plugin)
    if 'ackermann' in model:
        radius = own.number(
            f'AckermannConstraints.min_turning_r {own.get("motion_model")}.min_turning_r', 0.2
        )
    return Controller(
        forward,
        backward,
        sideways,
        size(f'{TURN_RATES} rotate_to_heading_angular_vel'),
        size('acc_lim_x ax_max max_linear_accel'),
        size('decel_lim_x ax_min max_linear_decel acc_lim_x'),
        size('acc_lim_theta az_max max_angular_accel'),
        radius,
        own is not keys
        or 'shim' in keys.word('plugin')
        or own.get('use_rotate_to_heading') is not False,
    )
