"""Decides what to publish from inputs that may be late or wrong. It is handed the time."""

from ..basics.messages import Command, Odometry
from .faults import Fault, Level, Problem
from .supervisor import COMMANDS, OBSTACLES, ODOMETRY, SOURCE, Output, Supervisor

__all__ = [
    'COMMANDS',
    'OBSTACLES',
    'ODOMETRY',
    'SOURCE',
    'Command',
    'Fault',
    'Level',
    'Odometry',
    'Output',
    'Problem',
    'Supervisor',
]
