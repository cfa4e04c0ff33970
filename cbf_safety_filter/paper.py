"""The method of "Exactness Certificates for Closed-Form CBF Safety-Filter Projections" (A. Goel).

| In the paper         | Here                                                 |
|----------------------|------------------------------------------------------|
| Theorem 1            | `certify`, which returns a `Certificate`             |
| Algorithm 1          | `certified_projection`; `project` is its fast twin   |
| Algorithm 2          | `active_set_search`                                  |
| Theorem 2            | `structural_condition`                               |
| its two corollaries  | `orthogonal_condition`, `single_violation_condition` |
"""

from .projection.algorithms import active_set_search, certified_projection, certify
from .projection.results import Certificate
from .projection.structure import (
    orthogonal_condition,
    single_violation_condition,
    structural_condition,
)

__all__ = [
    'Certificate',
    'active_set_search',
    'certified_projection',
    'certify',
    'orthogonal_condition',
    'single_violation_condition',
    'structural_condition',
]
