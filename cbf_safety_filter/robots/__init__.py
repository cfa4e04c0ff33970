"""The kinds of robot, each a folder behind the base in `base.py`."""

from ..config import Config
from .base import Robot
from .double_integrator import DoubleIntegrator
from .wheeled import WheeledRobot

__all__ = ['Robot', 'make_robot']


def make_robot(config: Config, in_shadow: bool = False) -> Robot:
    """The robot that a configuration describes, with its state unknown. See `Motion`."""
    return (WheeledRobot if config.is_wheeled else DoubleIntegrator)(config, in_shadow)
