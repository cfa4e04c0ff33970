"""Decides what to publish from inputs that may be late or wrong. It is handed the time."""

from ..basics.messages import Command, Odometry
from .faults import Fault, Level, Problem
from .supervisor import Output, Supervisor

__all__ = ['Command', 'Fault', 'Level', 'Odometry', 'Output', 'Problem', 'Supervisor']
