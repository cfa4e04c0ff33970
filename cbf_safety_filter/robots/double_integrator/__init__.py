"""A disc or a ball that takes accelerations in any direction."""

from .robot import DoubleIntegrator

__all__ = ['DoubleIntegrator']
