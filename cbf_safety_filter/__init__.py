"""A control-barrier safety filter whose projection is certified exact.

The names below and those of `cbf_safety_filter.paper` are the public interface. Every other module
is internal.
"""

from pkgutil import extend_path

# Run from the repository root, this folder hides the built package; find its kernel and messages.
__path__ = extend_path(__path__, __name__)

from .affine.result import AffineResult
from .basics.errors import ConfigError, ProjectionError, SafetyFilterError
from .basics.kernel import KERNEL
from .basics.status import Status
from .filters.affine_filter import AffineFilter
from .filters.safety_filter import SafetyFilter
from .filters.velocity_filter import VelocityFilter
from .projection import project, project_batch
from .projection.results import BatchProjection, Projection
from .robots.step_result import StepResult
from .world.live import LiveObstacle

__all__ = [
    'KERNEL',
    'AffineFilter',
    'AffineResult',
    'BatchProjection',
    'ConfigError',
    'LiveObstacle',
    'Projection',
    'ProjectionError',
    'SafetyFilter',
    'SafetyFilterError',
    'Status',
    'StepResult',
    'VelocityFilter',
    'project',
    'project_batch',
]
