"""A control-barrier safety filter whose projection is certified exact.

The names below and those of `cbf_safety_filter.paper` are the public interface. Every other module
is internal.
"""

from pkgutil import extend_path

# Run from the repository root, this folder hides the built package; find its kernel and messages.
__path__ = extend_path(__path__, __name__)

from .errors import ConfigError, ProjectionError, SafetyFilterError
from .kernel import KERNEL
from .live import LiveObstacle
from .projection import project, project_batch
from .projection.results import BatchProjection, Projection
from .safety_filter import SafetyFilter
from .status import Status
from .step_result import StepResult

__all__ = [
    'KERNEL',
    'BatchProjection',
    'ConfigError',
    'LiveObstacle',
    'Projection',
    'ProjectionError',
    'SafetyFilter',
    'SafetyFilterError',
    'Status',
    'StepResult',
    'project',
    'project_batch',
]
