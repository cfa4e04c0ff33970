"""Flights of drones: `python -m benchmarks.drones`."""
