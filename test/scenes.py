"""Configurations and small closed loops that several test files share."""

from pathlib import Path

import numpy as np
import yaml

from cbf_safety_filter import SafetyFilter

ROOT = Path(__file__).resolve().parent.parent
PAPER = ROOT / 'config' / 'two_obstacles.yaml'
PILLAR = {'type': 'circle', 'center': [3.0, 0.0], 'radius': 1.0}
FAR_AWAY = {'far': {'type': 'circle', 'center': [500.0, 500.0], 'radius': 1.0}}


def limited(**changes):
    """A robot with limits, facing a pillar."""
    base = {'robot_radius': 0.2, 'max_accel': 2.0, 'max_speed': 1.5}
    return {**base, 'obstacles': {'pillar': PILLAR}, **changes}


def make(**changes):
    return SafetyFilter.from_dict(limited(**changes))


def write(path, parameters):
    path.write_text(yaml.safe_dump({'/**': {'ros__parameters': parameters}}))
    return path


def accelerate(safety, start, planner, seconds, velocity=None):
    """Step a filter without delay on an exact double integrator; the planner may be a constant."""
    T = safety.parameters['control_period']
    p = np.array(start, float)
    v = np.zeros(len(p)) if velocity is None else np.array(velocity, float)
    results = []
    for _ in range(round(seconds / T)):
        results.append(safety.step(p, v, planner(p, v) if callable(planner) else planner))
        p, v = p + T * v + T * T / 2 * results[-1].u, v + T * results[-1].u
    return results


def toward(goal):
    return lambda p, v: 1.0 * (np.array(goal) - p) - 2.0 * v
