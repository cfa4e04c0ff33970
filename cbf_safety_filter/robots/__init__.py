"""The kinds of robot, each a folder behind the base in `base.py`."""

from ..config import Config
from .base import Robot
from .double_integrator import DoubleIntegrator

__all__ = ['Robot', 'make_robot']


def make_robot(config: Config) -> Robot:
    """The robot that a configuration describes, with its state unknown."""
    return DoubleIntegrator(config)
