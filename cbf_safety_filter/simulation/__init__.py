"""The worlds, bases, sensors and drivers that the demos, `simulate`, tests and benchmarks share.

None of it asks the filter how a sensor behaves: catalogue.py follows the drivers' own source.
"""
