"""Decides what to publish from inputs that may be late or wrong. It is handed the time."""

from ..basics.messages import Command, Odometry
from .faults import Fault, Level, Problem
from .supervisor import COMMANDS, FOOTPRINT, OBSTACLES, ODOMETRY, SOURCE, ZONE, Output, Supervisor

__all__ = [
    'COMMANDS',
    'FOOTPRINT',
    'OBSTACLES',
    'ODOMETRY',
    'SOURCE',
    'ZONE',
    'Command',
    'Fault',
    'Level',
    'Odometry',
    'Output',
    'Problem',
    'Supervisor',
]
