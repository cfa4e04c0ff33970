"""Decides what to publish from inputs that may be late or wrong. It is handed the time."""

from .inputs import Command, Fault, Odometry
from .supervisor import Output, Supervisor

__all__ = ['Command', 'Fault', 'Odometry', 'Output', 'Supervisor']
