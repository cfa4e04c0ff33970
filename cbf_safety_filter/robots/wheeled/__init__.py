"""Differential, omnidirectional and car-like bases, which take velocities."""

from .robot import WheeledRobot

__all__ = ['WheeledRobot']
