"""A drone whose autopilot takes velocities: a double integrator behind a velocity loop."""

from .robot import Multirotor

__all__ = ['Multirotor']
