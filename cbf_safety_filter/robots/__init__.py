"""The kinds of robot, each a folder behind the base in `base.py`."""

from ..config import Config
from .base import Robot
from .double_integrator import DoubleIntegrator
from .multirotor import Multirotor
from .wheeled import WheeledRobot

__all__ = ['Robot', 'make_robot']


def make_robot(config: Config, in_shadow: bool = False) -> Robot:
    """The robot that a configuration describes. `Motion` explains `in_shadow`."""
    if config.is_wheeled:
        return WheeledRobot(config, in_shadow)
    return (Multirotor if config.takes_velocities else DoubleIntegrator)(config, in_shadow)
